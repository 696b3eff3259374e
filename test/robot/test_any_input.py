import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scenes import camera_at

from robot_mode_tracker import RobotModeTracker
from roomtrack_core import Announcement, Image, Mode, Odometry, Robot, Room

CAMERA = camera_at([0, 0, 2.5], [3, 0, 0])
NUMBERS = st.floats(-1e3, 1e3)
STEPS = st.tuples(
    st.sampled_from([0, 0.03, 0.1, 50]),
    st.integers(0, 319),
    st.sampled_from([0, 1, 40, 400]),
    st.sampled_from(Mode) | st.tuples(NUMBERS, NUMBERS),
)


@given(st.lists(STEPS, max_size=10), st.tuples(NUMBERS, NUMBERS), st.booleans())
def test_no_picture_mode_or_start_makes_it_raise_or_report_nan(steps, start, by_pixel):
    robot = Robot("r", start_pixels={"c": start}) if by_pixel else Robot("r", start_position=start)
    tracker = RobotModeTracker(room=Room(robots=(robot,)))
    t = 0.0
    for seconds, left, size, told in steps:
        t = t + seconds
        pixels = np.full((240, 320, 3), 90, np.uint8)
        pixels[100 : 100 + size, left : left + size] = 255, 0, 30
        motion = Announcement(t, "r", told) if isinstance(told, Mode) else Odometry(t, "r", *told)
        for track in tracker.update([motion, Image(t, "c", CAMERA, pixels)]):
            assert np.isfinite([*track.pixel, track.confidence]).all()
            assert np.isfinite([track.x, track.y, track.vx, track.sigma]).all() or not track.sources
