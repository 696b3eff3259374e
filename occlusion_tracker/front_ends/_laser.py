"""A fixed laser scanner's returns as visual angles, at leg or at chest height.

Returns in front of the background are cut into segments wherever the range jumps. Segments that
together are no larger than one person (two legs, or a torso and an arm) are joined, closest first.
"""

import math

import numpy as np

from occlusion_tracker.front_ends._laser_background import LaserBackground
from occlusion_tracker.settings import OcclusionSettings
from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.observations import Scan, View, ViewKind, VisualAngles

_JUMP = 0.15
"""Metres between neighbouring returns that part two segments."""
_LONGEST_STRIDE = 3.2
"""The extent of one person at leg height, in long semi-axes."""
_DOUBTFUL_GIRTH = 0.55
"""The width of the returns, in short semi-axes, at which they are as likely a rim or a glint."""
_HIP = 0.7
_STEPS = 512


class LaserAngles:
    """The front end of one scanner, mounted level, either way up."""

    def __init__(self, settings: OcclusionSettings) -> None:
        self._settings = settings
        self._layout: tuple[Floats, View, LaserBackground] | None = None

    def update(self, scan: Scan) -> VisualAngles:
        """The angles of one sweep."""
        directions = (
            np.column_stack([np.cos(scan.angles), np.sin(scan.angles)])
            @ scan.pose.rotation[:2, :2].T
        )
        bearings = np.unwrap(np.arctan2(directions[:, 1], directions[:, 0]))
        order = slice(None, None, 1 if bearings[-1] >= bearings[0] else -1)
        ranges = np.where(scan.ranges > 0, scan.ranges, np.nan) * np.hypot(*directions.T)
        bearings = bearings[order]
        ranges = np.ascontiguousarray(ranges[order])
        view, background = self._prepare(scan, bearings, ranges)
        beams = np.flatnonzero(background.update(scan.t, ranges))
        clear = background.hides(ranges)
        all_round = view.span > math.tau - 0.05
        rows = []
        for group in self._people(beams, bearings, ranges):
            turns = (bearings[group] - bearings[group[0]] + math.pi) % math.tau - math.pi
            first, last = group[turns.argmin()], group[turns.argmax()]
            half = view.span / len(bearings) / 2
            lower = bearings[first] - half
            near = ranges[group].min()
            upper = lower + np.ptp(turns) + 2 * half
            # A beam's footprint makes even a point fill two beams.
            girth = (len(group) - 1.5) * 2 * half * near / self._settings.body.semi_axes[1]
            girth *= 1.5 if view.position[2] < _HIP else 1.0
            score = girth**4 / (girth**4 + _DOUBTFUL_GIRTH**4)
            cut = []
            for beside in (first - np.arange(1, 4), last + np.arange(1, 4)):
                outside = not all_round and (beside.min() < 0 or beside.max() >= len(clear))
                cut.append(outside or bool((clear[beside % len(clear)] < near - _JUMP).any()))
            rows.append([lower, upper, near, ranges[group].max(), *cut, False, False, score])
        table = np.array(rows, float).reshape(-1, 9)
        steps = ((np.arange(_STEPS) + 0.5) * len(clear) / _STEPS).astype(int)
        return VisualAngles(
            scan.t,
            scan.sensor,
            view,
            table[:, :4],
            table[:, 4:8] > 0,
            table[:, 8],
            clear=clear[steps],
        )

    def _prepare(
        self, scan: Scan, bearings: Floats, ranges: Floats
    ) -> tuple[View, LaserBackground]:
        known = self._layout
        if (
            known is None
            or known[0].shape != bearings.shape
            or np.abs(known[0] - bearings).max() > 0.02
        ):
            step = max(float(np.ptp(bearings)) / max(len(bearings) - 1, 1), 1e-6)
            x, y, z = scan.pose.position.tolist()
            start = float(bearings[0]) - step / 2
            span = min(step * len(bearings), math.tau)
            reach = np.array([min(scan.max_range - 0.2, self._settings.body.semi_axes[1] / step)])
            view = View(ViewKind.RANGES, (x, y, z), step / 2, start, span, farthest=reach)
            known = (
                bearings,
                view,
                LaserBackground(scan.t, ranges, self._settings.background.absorb_after),
            )
        self._layout = known
        return known[1:]

    def _people(self, beams: Integers, bearings: Floats, ranges: Floats) -> list[Integers]:
        """The foreground `beams`, grouped."""
        points = ranges[beams, None] * np.column_stack(
            [np.cos(bearings[beams]), np.sin(bearings[beams])]
        )
        steps = np.hypot(*np.diff(points, axis=0).T)
        spacing = np.ptp(bearings) / len(bearings) * ranges[beams[1:]]
        segments = np.split(np.arange(len(beams)), np.flatnonzero(steps > _JUMP + 2 * spacing) + 1)
        groups = [segment for segment in segments if len(segment) > 1]
        if len(groups) > 1:
            ends = np.array([points[group[[0, len(group) // 2, -1]]] for group in groups])
            extent = np.linalg.norm(ends[:, None, :, None] - ends[None, :, None], axis=-1).max(
                axis=(2, 3)
            )
            np.fill_diagonal(extent, np.inf)
            while extent.min() < _LONGEST_STRIDE * self._settings.body.semi_axes[0]:
                one, other = np.unravel_index(extent.argmin(), extent.shape)
                groups[one], groups[other] = (
                    np.concatenate([groups[one], groups[other]]),
                    groups[other][:0],
                )
                extent[one] = extent[:, one] = np.maximum(extent[one], extent[other])
                extent[other] = extent[:, other] = np.inf
        return [beams[group] for group in groups if len(group)]
