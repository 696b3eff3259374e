"""A noisy all-round laser in a room of 10 by 8 m."""

import math

import numpy as np

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Pose, Scan

BEAMS = np.linspace(-math.pi, math.pi, 720, endpoint=False)


def outline(*corners):
    return list(zip(corners, [*corners[1:], corners[0]], strict=True))


def oval(middle, long=0.24, short=0.14):
    turns = np.linspace(0, math.tau, 20, endpoint=False)
    return outline(*(middle + short * np.cos(turns) + 1j * long * np.sin(turns)))


WALLS = outline(-5 - 4j, 5 - 4j, 5 + 4j, -5 + 4j) + outline(-3 + 1j, -2 + 1j, -2 + 2j, -3 + 2j)


def cast(sides, beams, origin=0j):
    start, end = (np.array(sides) - origin).T
    rays, along = np.exp(-1j * beams)[:, None], end - start
    with np.errstate(all="ignore"):
        share = -(start * rays).imag / (along * rays).imag
        reach = ((start + share * along) * rays).real
    return np.where((share >= 0) & (share <= 1) & (reach > 0), reach, np.inf).min(axis=1)


def sweep(
    seconds,
    things,
    beams=lambda t: BEAMS,
    mount=lambda t: (0j, 0),
    alter=None,
    height=1.0,
    settings=None,
    restarts=(),
):
    """By scan at 10 Hz, the tracks and the warning."""
    front_end, tracker, noise = (
        FrontEnd(settings),
        OcclusionTracker(settings),
        np.random.default_rng(0),
    )
    pose, history = Pose.from_yaw([0, 0, height]), []
    for t in np.arange(10 * seconds) / 10:
        front_end = FrontEnd(settings) if t in restarts else front_end
        angles, (origin, turn) = beams(t), mount(t)
        ranges = cast(WALLS + things(t), angles + turn, origin) + noise.normal(0, 0.01, len(angles))
        scan = Scan(t, "laser", pose, angles, alter(t, ranges) if alter else ranges, 12.0)
        history.append(
            (tracker.update([front_end.update(scan)]), front_end.warnings.get("laser", ""))
        )
    return history


def everyone(history):
    return {track.id for tracks, _ in history for track in tracks}


def stands(t):
    return oval(2 + 1j * min(t - 3, 0)) if t > 0.5 else []


CHAIRS = {
    "back": (1.0, lambda at: [(at - 0.22j, at + 0.22j)]),
    "box": (1.0, lambda at: outline(at - 0.28, at - 0.28j, at + 0.28, at + 0.28j)),
    "legs": (
        0.3,
        lambda at: [
            s for n in range(4) for s in oval(at + 0.28 * 1j**n * (0.8 + 0.6j), 0.02, 0.02)
        ],
    ),
}
