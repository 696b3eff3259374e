"""The recorded cases that have a truth: how each is read, run and scored."""

import dataclasses
import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from cases import DATA, PETS_RETURNS, is_among, joined, positions
from lasers import clear_mot
from scipy.optimize import linear_sum_assignment

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Image, RobotPose, Room, Track
from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_sensing.colour.empty_room import EmptyRoom
from roomtrack_wiring.hindsight import opinions_of
from trajectory_filter import filter_trajectories

IN_95_PERCENT = 5.991


class Input(NamedTuple):
    """What a tracker is given."""

    room: Room
    moments: list
    seed: int = 0


@dataclasses.dataclass
class People:
    """Scored on the floor plane, by MOTA and IDF1."""

    file: Path
    tracker: str = "occlusion"
    gate: float = 1.0
    truth: str = "truth.csv"
    returns: dict = dataclasses.field(default_factory=dict)
    """The first label of those who get a second when they come back."""

    def read(self):
        room_file = load_room_file(self.file)
        bags = [*self.file.parent.glob("scans*"), *self.file.parent.glob("bag"), None]
        with Recording(room_file, bags[0]) as recording:
            return Input(room_file.to_room(), list(recording.moments(end=self.end())))

    def end(self):
        return None

    def started(self, given, backwards):
        """The input, with what a user would say about the moment at which it starts."""
        return given

    def run(self, given):
        """By stamp, the tracks."""
        room_file = load_room_file(self.file)
        vars(room_file)["to_room"] = lambda: given.room
        steps = Pipeline(room_file, given.seed).run(given.moments)
        return {step.t: step.tracks[self.tracker] for step in steps if self.tracker in step.tracks}

    def opinions(self, given):
        """The forward and backward tracks from which `track --refine` works."""
        room_file, rooms = load_room_file(self.file), defaultdict(EmptyRoom)
        vars(room_file)["to_room"] = lambda: given.room
        for image in (one for now in given.moments for one in now if isinstance(one, Image)):
            rooms[image.sensor].take(image.pixels)
        empty = {name: room.picture() for name, room in rooms.items()}
        return opinions_of(room_file, given.moments, given.seed, None, empty)

    def labels(self, stamps):
        """The rows of the truth at the stamps that were run."""
        truth = pd.read_csv(self.file.with_name(self.truth))
        return truth[is_among(truth.t, stamps)]

    def scorer(self, stamps):
        """A function that gives the MOTA and IDF1 of positions."""
        truth = read_positions(self.file.with_name(self.truth))
        kept = is_among(list(truth), stamps)
        truth = {t: now for (t, now), keep in zip(truth.items(), kept, strict=True) if keep}
        truth = joined(truth, self.returns)
        area = load_room_file(self.file).to_room().area

        def score(found):
            scores = evaluate(found, truth, self.gate, area)
            return scores.mota, scores.idf1

        return score

    def score(self, tracks, stamps):
        mota, idf1 = self.scorer(stamps)(positions(tracks))
        return {"MOTA": mota, "IDF1": idf1, **self.honesty(tracks, stamps)}

    def matches(self, tracks, stamps):
        """Each label that has a track within the gate, with that track."""
        times = np.array(list(tracks))
        for t, real in self.labels(stamps).dropna(subset="x").groupby("t"):
            found = tracks[times[np.abs(times - t).argmin()]]
            places = np.array([complex(one.x, one.y) for one in found])
            apart = np.abs(np.subtract.outer((real.x + 1j * real.y).to_numpy(), places))
            pairs = zip(*linear_sum_assignment(np.minimum(apart, self.gate)), strict=True)
            rows = list(real.itertuples())
            yield from ((rows[a], found[b]) for a, b in pairs if apart[a, b] < self.gate)

    def honesty(self, tracks, stamps):
        """The share inside the stated 95% ellipse, and the median sigma over the mean error."""
        rows = []
        for label, track in self.matches(tracks, stamps):
            error = np.array([label.x - track.x, label.y - track.y])
            squared = error @ np.linalg.solve(track.position_covariance, error)
            rows.append((squared < IN_95_PERCENT, track.sigma, math.hypot(*error)))
        if not rows:
            return {}
        inside, sigmas, errors = np.array(rows).T
        return {"Inside": inside.mean(), "Sigma": np.median(sigmas) / errors.mean()}


@dataclasses.dataclass
class Heads(People):
    """Not every head has a label, so the score is the share of the labels that is found."""

    def score(self, tracks, stamps):
        labels = self.labels(stamps)
        whole = labels.index[labels.whole] if "whole" in labels else labels.index
        found = whole.isin([label.Index for label, _ in self.matches(tracks, stamps)])
        return {"Recall": found.mean(), "Ids": count_ids(tracks)}


@dataclasses.dataclass
class Scans(People):
    """Labelled in a sector of each scan."""

    gate: float = 0.75

    def score(self, tracks, stamps):
        labelled, mota, _, false, _, ids = clear_mot(self.file.parent, tracks, stamps)
        scores = {"MOTA": mota, **self.honesty(tracks, stamps)} if labelled else {}
        return scores | {"False": false, "Ids": ids}


@dataclasses.dataclass
class Robots(People):
    """Scored by the share of frames in which the estimate is on the robot."""

    tracker: str = "robot_mode"

    def end(self):
        return pd.read_csv(self.file.with_name(self.truth)).t.max() + 0.01

    def started(self, given, backwards):
        images = [one for moment in given.moments for one in moment if isinstance(one, Image)]
        labels, robots = self.labels([image.t for image in images]), []
        for robot in given.room.robots:
            first = _of(labels, robot).iloc[-1 if backwards else 0]
            start = {images[0].sensor: (first.u, first.v)}
            robots.append(dataclasses.replace(robot, start_time=first.t, start_pixels=start))
        return given._replace(room=dataclasses.replace(given.room, robots=tuple(robots)))

    def score(self, tracks, stamps):
        times, hits = np.array(list(tracks)), []
        for label in self.labels(stamps).itertuples():
            found = tracks[times[np.abs(times - label.t).argmin()]]
            own = [one for one in found if one.name == getattr(label, "id", one.name)]
            hits.append(bool(own) and math.dist(own[0].pixel, (label.u, label.v)) <= label.radius)
        return {"Success": np.mean(hits)}


def _of(labels, robot):
    return labels[labels.id == robot.name] if "id" in labels else labels


@dataclasses.dataclass
class Fixes(People):
    """One tag's positions, scored by the root of the mean squared distance."""

    def read(self):
        rows = pd.read_csv(self.file).itertuples()
        return Input(Room(), [[RobotPose(one.t, "tag", one.x, one.y)] for one in rows])

    def run(self, given):
        rows = np.array([(one.t, one.x, one.y) for (one,) in given.moments])
        places = filter_trajectories(rows[:, 0], rows[:, 1:], seed=given.seed).positions
        rest = 0.0, 0.0, 0.0, 0.0, np.eye(2), np.eye(2), 0.0, True
        return {
            t: [Track(t, 1, *place, *rest)] for t, place in zip(rows[:, 0], places, strict=True)
        }

    def score(self, tracks, stamps):
        places = [(now[0].x, now[0].y) for _, now in sorted(tracks.items())]
        errors = self.labels(stamps)[["x", "y"]].to_numpy() - places
        return {"RMSE": math.sqrt(2 * np.mean(errors**2))}


def count_ids(tracks):
    return len({track.id for now in tracks.values() for track in now})


def _rooms(folder, *names):
    return {name: DATA / folder / name / "room.yaml" for name in names}


_ROOMS = _rooms(
    "rooms", "three_people", "ten_people", "ten_people_one_camera", "wildtrack", "shelf",
    "fisheye_lunch", "fisheye_edges", "terrace",
)  # fmt: skip
_LASERS = _rooms("fixed_lasers", "legs1", "legs4", "legs6", "torso", "nobody") | _rooms(
    "moving_lasers", "wheelchair", "following", "empty_rooms", "corridors"
)
_PETS = "seven_views", "four_low_views", "one_video"
CASES = {
    **{name: People(DATA / f"pets/{name}.yaml", returns=PETS_RETURNS) for name in _PETS},
    **{name: People(file) for name, file in _ROOMS.items()},
    **{name: Scans(file) for name, file in _LASERS.items()},
    **{
        f"slice_{name}": People(DATA / f"lidars/{name}/as_slice.yaml", gate=0.5)
        for name in ("lab_one", "lab_two", "yard", "factory")
    },
    **{
        f"lidar_{name}": People(file, gate=0.5)
        for name, file in _rooms("lidars", "lab_one", "lab_two", "yard", "factory").items()
    },
    **{
        f"radar_{name}": People(file, "position", 0.75)
        for name, file in _rooms("radars", "crossing", "60ghz", "77ghz").items()
    },
    "floor_walkers": People(DATA / "floor_walkers/room.yaml", "floor", 0.5),
    **{
        f"depth_{name}": People(
            DATA / f"depth/rendered/{name}.yaml", "fused", 0.5, "everyone_truth.csv"
        )
        for name in ("one", "two", "room")
    },
    "classroom_head": Heads(DATA / "depth/classroom/room.yaml", "head", 0.25),
    "classroom_fused": Heads(DATA / "depth/classroom/room.yaml", "fused", 0.5),
    "stumble_head": Heads(DATA / "depth/stumble/room.yaml", "head", 0.25),
    "five_robots": Robots(DATA / "five_robots/room.yaml"),
    **{
        file.stem: Robots(file, truth=f"{file.stem}_truth.csv")
        for file in sorted(DATA.glob("pets_robot/walker*.yaml"))
    },
    **{f"uwb{n}": Fixes(DATA / f"uwb/{n}/points.csv") for n in range(1, 5)},
}
CAMERA_CASES = [*_PETS, *_ROOMS]
