"""Every recorded case, with what should not matter varied. Reports the plain, mean and worst scores.

    variations.py [CASES [VARIATIONS]]

Both arguments are regular expressions. With the second, each variation gets a row of its own.
A variation changes the input, and maps the tracks back, so the truth is always the same.
"""

import re
import sys
from dataclasses import replace
from multiprocessing import get_context

import cv2
import numpy as np
import shapely.affinity
from cases import require_data, row, table
from real_cases import CASES

from roomtrack_core import (
    Announcement,
    Camera,
    Cloud,
    Depth,
    Detections,
    Image,
    Mode,
    Odometry,
    Pose,
    Pressure,
    RobotPose,
    Scan,
)

_OTHER_WAY = {Mode.CURVE_LEFT: Mode.CURVE_RIGHT, Mode.CURVE_RIGHT: Mode.CURVE_LEFT}
_HELD = Announcement, Odometry
_MIRROR = np.diag([1.0, -1.0, 1.0])
_LOWER_IS_BETTER = "False", "Ids", "RMSE", "Sigma"


def _each(given, change):
    return given._replace(moments=[[change(one) for one in now] for now in given.moments])


def _robots(given, change):
    return given._replace(room=replace(given.room, robots=tuple(map(change, given.room.robots))))


def _starts(given, change):
    def moved(robot):
        return replace(robot, start_pixels={k: change(*v) for k, v in robot.start_pixels.items()})

    return _robots(given, moved)


def _turning_the_other_way(one):
    if isinstance(one, Announcement):
        return replace(one, mode=_OTHER_WAY.get(one.mode, one.mode))
    return replace(one, turn_rate=-one.turn_rate) if isinstance(one, Odometry) else one


def _pictures(given):
    return [one.pixels for now in given.moments[:500] for one in now if isinstance(one, Image)]


def plain(case, given):
    return given, lambda track: track


def another_seed(case, given):
    return plain(case, given._replace(seed=1))


def _from(share):
    def later(case, given):
        first, last = given.moments[0][0].t, given.moments[-1][0].t
        start = first + share * (last - first)
        moments = [now for now in given.moments if now[0].t >= start]
        return plain(case, case.started(given._replace(moments=moments), backwards=False))

    return later


def half_the_rate(case, given):
    counts, moments = {}, []
    for now in given.moments:
        for one in now:
            counts[one.sensor, type(one)] = counts.get((one.sensor, type(one)), 0) + 1
        moments.append([o for o in now if isinstance(o, _HELD) or counts[o.sensor, type(o)] % 2])
    given = given._replace(moments=[now for now in moments if now])
    return plain(case, case.started(given, backwards=False))


def another_order(case, given):
    cameras = (one for now in given.moments for one in now if hasattr(one, "camera"))
    if len(names := sorted({one.sensor for one in cameras})) < 2:
        return None
    renamed = dict(zip(names, reversed(names), strict=True))
    return plain(case, _each(given, lambda o: replace(o, sensor=renamed.get(o.sensor, o.sensor))))


def backwards(case, given):
    ends = given.moments[0][0].t + given.moments[-1][0].t

    def reversed_one(one):
        one = _turning_the_other_way(replace(one, t=ends - one.t))
        if isinstance(one, Cloud) and one.doppler is not None:
            return replace(one, doppler=-one.doppler)
        return replace(one, sweep=-one.sweep) if isinstance(one, Scan) else one

    given = case.started(given, backwards=True)
    given = _robots(given, lambda robot: replace(robot, start_time=ends - robot.start_time - 0.001))
    given = _each(given._replace(moments=given.moments[::-1]), reversed_one)
    return given, lambda track: replace(track, t=ends - track.t)


def mirrored(case, given):
    """In the room's x axis; pictures from left to right."""
    room, cameras = given.room, {None: None}
    width = next((pixels.shape[1] for pixels in _pictures(given)), 0)

    def shape(polygon):
        return polygon and shapely.affinity.scale(polygon, 1, -1, origin=(0, 0))

    def camera(one):
        if one not in cameras:
            matrix, distortion = one.lens.matrix.copy(), np.ravel(one.lens.distortion).copy()
            matrix[0, 2] = one.lens.size[0] - 1 - matrix[0, 2]
            distortion[3] *= 1 if one.lens.fisheye else -1
            pose = Pose(_MIRROR @ one.pose.position, _MIRROR @ one.pose.rotation * [-1, 1, 1])
            cameras[one] = Camera(replace(one.lens, matrix=matrix, distortion=distortion), pose)
        return cameras[one]

    def mirrored_one(one):
        match one:
            case Image():
                return replace(one, camera=camera(one.camera), pixels=cv2.flip(one.pixels, 1))
            case Depth():
                return replace(one, camera=camera(one.camera), metres=cv2.flip(one.metres, 1))
            case Detections():
                boxes = one.boxes.copy()
                boxes[:, 0] = one.camera.lens.size[0] - 1 - boxes[:, 0] - boxes[:, 2]
                return replace(one, camera=camera(one.camera), boxes=boxes)
            case Scan():
                pose = Pose(_MIRROR @ one.pose.position, _MIRROR @ one.pose.rotation @ _MIRROR)
                return replace(one, pose=pose, angles=-one.angles)
            case Cloud():
                pose = Pose(_MIRROR @ one.pose.position, _MIRROR @ one.pose.rotation @ _MIRROR)
                return replace(one, pose=pose, points=one.points * np.float32([1, -1, 1]))
            case Pressure():
                (x, y), rows = one.floor.origin, one.floor.tiles[1]
                floor = replace(one.floor, origin=(x, -y - rows * one.floor.tile))
                return replace(one, floor=floor, pressed=one.pressed * [1, -1] + [0, rows - 1])
            case RobotPose():
                return replace(one, y=-one.y)
        return _turning_the_other_way(one)

    def back(track):
        covariance = track.position_covariance * [[1, -1], [-1, 1]]
        pixel = width - 1 - track.pixel[0], track.pixel[1]
        return replace(track, y=-track.y, position_covariance=covariance, pixel=pixel)

    obstacles = tuple(replace(one, footprint=shape(one.footprint)) for one in room.obstacles)
    room = replace(room, area=shape(room.area), obstacles=obstacles, grid=None)
    given = _starts(given._replace(room=room), lambda u, v: (width - 1 - u, v))
    return _each(given, mirrored_one), back


def half_the_size(case, given):
    if not _pictures(given):
        return None
    cameras = {None: None}

    def halved(one):
        if not isinstance(one, Image):
            return one
        pixels = cv2.resize(one.pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        if one.camera not in cameras:
            lens = one.camera.lens.resized(pixels.shape[1::-1])
            cameras[one.camera] = replace(one.camera, lens=lens)
        return replace(one, camera=cameras[one.camera], pixels=pixels)

    given = _starts(_each(given, halved), lambda u, v: (u / 2, v / 2))
    return given, lambda track: replace(track, pixel=(2 * track.pixel[0], 2 * track.pixel[1]))


VARIATIONS = {
    "plain": plain,
    "seed": another_seed,
    "from_a_fifth": _from(0.2),
    "from_two_fifths": _from(0.4),
    "mirrored": mirrored,
    "backwards": backwards,
    "half_rate": half_the_rate,
    "half_size": half_the_size,
    "order": another_order,
}


def run(case, given, variation):
    """The tracks by stamp and the stamps of the readings, as in the plain case; None if it does not apply."""
    if (varied := VARIATIONS[variation](case, given)) is None:
        return None
    changed, back = varied
    ends = given.moments[0][0].t + given.moments[-1][0].t
    when = (lambda t: ends - t) if variation == "backwards" else float
    stamps = {when(o.t) for now in changed.moments for o in now if not isinstance(o, _HELD)}
    tracks = {when(t): [back(one) for one in now] for t, now in case.run(changed).items()}
    return dict(sorted(tracks.items())), sorted(stamps)


def scores_of(name, wanted=""):
    """The case's scores, by variation."""
    case, given = CASES[name], CASES[name].read()
    runs = ((one, run(case, given, one)) for one in VARIATIONS if re.search(wanted, one))
    return {one: case.score(*result) for one, result in runs if result}


def _summary(scores, measure):
    values = [own[measure] for own in scores.values() if measure in own]
    worst = max(values) if measure in _LOWER_IS_BETTER else min(values)
    return float(values[0]), float(np.mean(values)), float(worst)


def main(cases="", variations=None):
    require_data()
    names = [name for name in CASES if re.search(cases, name)]
    with get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        jobs = [pool.apply_async(scores_of, (name, variations or "")) for name in names]
        if variations is None:
            table("Case", "Measure", "Plain", "Mean", "Worst")
        for name, scores in zip(names, (job.get() for job in jobs), strict=True):
            if variations is None:
                for measure in scores["plain"]:
                    row(name, measure, *_summary(scores, measure))
            else:
                for variation, own in scores.items():
                    row(name, variation, *(f"{k} {v:.3f}" for k, v in own.items()))


if __name__ == "__main__":
    main(*sys.argv[1:])
