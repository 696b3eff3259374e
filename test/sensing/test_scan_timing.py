"""A robot turns to and fro from its first scan, and its driver is wrong about the beams' times."""

import math

import driving
import numpy as np
import pytest

from occlusion_tracker import FrontEnd, OcclusionTracker
from roomtrack_core import Pose, Scan

BEAMS = np.linspace(-math.pi, math.pi, 720, endpoint=False)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("is_stamped_at_the_end", [False, True])
@pytest.mark.parametrize("is_clockwise", [False, True])
def test_the_walker_is_followed_and_no_post_is_taken_for_one(
    is_clockwise, is_stamped_at_the_end, seed
):
    noise = np.random.default_rng(seed)
    swing, sweep = noise.uniform([1.0, 0.1], [1.6, 0.16])
    delays = np.linspace(0, sweep, len(BEAMS))[:: -1 if is_clockwise else 1]
    front_end, tracker, errors = FrontEnd(), OcclusionTracker(), []
    for t in np.arange(0, 12, sweep).tolist():
        walker, stamp = complex(4 + 2 * math.cos(0.5 * t), 1.5), t + sweep * is_stamped_at_the_end
        bearings = BEAMS + swing * np.sin(0.6 * (t + delays))
        ranges = driving.ranges_from(2, bearings, driving.legs(t, walker, 1))
        pose = Pose.from_yaw((2, 0, 0.3), swing * math.sin(0.6 * stamp))
        scan = Scan(stamp, "l", pose, BEAMS, ranges + noise.normal(0, 0.01, 720), 20.0, True, sweep)
        tracks = tracker.update([front_end.update(scan)])
        if t > 6:
            errors.append(max((abs(complex(k.x, k.y) - walker) for k in tracks), default=9))
    assert max(errors) < 0.35
