"""What a user would assemble today for people in cameras: feet on the floor, into Norfair or Stone Soup."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

import cv2
import norfair
import numpy as np
from scipy.cluster.hierarchy import fclusterdata
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import GaussianParticleInitiator, SimpleMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.particle import ParticlePredictor
from stonesoup.resampler.particle import SystematicResampler
from stonesoup.tracker.simple import MultiTargetTracker
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.particle import ParticleUpdater

from roomtrack_core import Image, Mask

EPOCH = datetime(2009, 1, 1)


class NorfairSettings(NamedTuple):
    """What can be tuned."""

    cluster: float = 1.0
    """Metres within which feet in different views are one person's."""
    views: int = 2
    """That must agree, where there are several."""
    gate: float = 1.5
    lifetime: int = 8
    delay: int = 2
    agility: float = 0.1
    """The Kalman filter's process noise."""
    unrest: float = 1.0
    """The variance of a new track's velocity."""
    shown: int | None = None
    """A track that goes unseen for this many frames is kept, but not reported."""
    least_score: float = 0.9
    """Of a box."""


class RegionSettings(NamedTuple):
    """What can be tuned in finding people with MOG2. Sizes are in pixels."""

    history: int = 500
    threshold: float = 16
    shadows: bool = True
    opening: int = 3
    closing: tuple[int, int] = (15, 3)
    least_area: int = 250


def regions(mask, settings):
    """The boxes around the foreground of MOG2's mask."""
    mask = cv2.threshold(mask, 200, 1, cv2.THRESH_BINARY)[1]
    mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((settings.opening,) * 2, np.uint8))
    mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones(settings.closing, np.uint8))
    stats = cv2.connectedComponentsWithStats(mask)[2][1:]
    return stats[stats[:, 4] > settings.least_area]


def feet(moments, least_score=0.9, mog2=None, middle=0.0):
    """For each stamp and view, points on the floor: from sure boxes, or from a mask's or MOG2's regions.

    With `middle`, as under a ceiling camera, a box's centre is taken to be that many metres up.
    """
    mog2 = mog2 or RegionSettings()
    subtractors = defaultdict(
        lambda: cv2.createBackgroundSubtractorMOG2(mog2.history, mog2.threshold, mog2.shadows)
    )
    for observations in moments:
        views = []
        for seen in observations:
            if isinstance(seen, Image):
                boxes = regions(subtractors[seen.sensor].apply(seen.pixels), mog2)
            elif isinstance(seen, Mask):
                boxes = regions(np.uint8(255) * (seen.pixels > 0), mog2)
            else:
                boxes = seen.boxes[seen.boxes[:, 4] > least_score]
            pixels = boxes[:, :2] + boxes[:, 2:4] * [0.5, 0.5 if middle else 1]
            points = seen.camera.to_plane(pixels, middle)
            views.append(points[np.isfinite(points).all(axis=1)])
        yield observations[0].t, views


def clustered(views, within=1.0, least=2):
    """One point for each place on which enough views agree."""
    points = np.concatenate(views)
    if len(views) == 1 or len(points) < 2:
        return points
    labels = fclusterdata(points, within, "distance", method="average")
    groups = [points[labels == label] for label in np.unique(labels)]
    return [np.median(group, axis=0) for group in groups if len(group) >= least]


def footfalls(moments, memory, stuck, cluster, least):
    """For each stamp, the middles of groups of at least `least` tiles within `cluster` metres.

    A tile counts for `memory` frames after it was pressed, unless it has been pressed in more than
    the share `stuck` of the frames so far.
    """
    for frame, (seen,) in enumerate(moments):
        if frame == 0:
            presses, last = np.zeros(seen.floor.tiles), np.full(seen.floor.tiles, -np.inf)
        tiles = tuple(seen.pressed.T)
        presses[tiles] += 1
        last[tiles] = frame
        counted = (frame - last < memory) & (presses <= stuck * (frame + 1))
        points = seen.floor.centres(np.argwhere(counted))
        labels = np.zeros(len(points), int)
        if len(points) > 1:
            labels = fclusterdata(points, cluster, "distance", method="average") - 1
        sizes = np.bincount(labels)
        middles = np.column_stack([np.bincount(labels, axis) / sizes for axis in points.T])
        yield seen.t, [middles[sizes >= least]]


def with_norfair(moments, settings, mog2=None):
    return follow_feet(feet(moments, settings.least_score, mog2), settings)


def follow_feet(frames, settings):
    tracker = norfair.Tracker(
        "euclidean",
        settings.gate,
        hit_counter_max=settings.lifetime,
        initialization_delay=settings.delay,
        pointwise_hit_counter_max=settings.shown or 1,
        filter_factory=norfair.filter.OptimizedKalmanFilterFactory(
            Q=settings.agility, vel_variance=settings.unrest
        ),
        past_detections_length=0,
    )
    found = {}
    for t, views in frames:
        points = clustered(views, settings.cluster, settings.views)
        tracked = tracker.update([norfair.Detection(point[None]) for point in points])
        found[t] = {
            str(one.id): tuple(one.estimate[0])
            for one in tracked
            if not settings.shown or one.live_points[0]
        }
    return found


def with_stone_soup(moments, particles, each_view):
    """A particle filter for each person, updated by `each_view` or by the views' clusters."""
    np.random.seed(0)  # noqa: NPY002 (Stone Soup draws from NumPy's global generator)
    sensing = LinearGaussian(4, (0, 2), (0.4 if each_view else 0.25) ** 2 * np.eye(2))
    predictor = ParticlePredictor(
        CombinedLinearGaussianTransitionModel([ConstantVelocity(1.0)] * 2)
    )
    updater = ParticleUpdater(sensing, resampler=SystematicResampler())
    at_rest = GaussianState(np.zeros((4, 1)), np.diag([0.0, 1, 0, 1]))
    tracker = MultiTargetTracker(
        initiator=GaussianParticleInitiator(
            SimpleMeasurementInitiator(at_rest, sensing), particles
        ),
        deleter=UpdateTimeDeleter(timedelta(seconds=0.5)),
        detector=None,
        data_associator=GNNWith2DAssignment(
            DistanceHypothesiser(predictor, updater, Mahalanobis(), 4)
        ),
        updater=updater,
    )
    found = {}
    for t, views in feet(moments):
        for index, points in enumerate(views if each_view else [clustered(views)]):
            now = EPOCH + timedelta(seconds=t, milliseconds=index)
            detections = {Detection(point, now, sensing) for point in points}
            tracks = tracker.update_tracker(now, detections)[1]
        confirmed = (
            one for one in tracks if one.timestamp - one[0].timestamp > timedelta(seconds=0.6)
        )
        found[t] = {one.id: tuple(np.ravel(one.mean)[::2]) for one in confirmed}
    return found
