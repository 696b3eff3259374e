import math

import pytest
from scenes import miss, scan

from occlusion_tracker import BackgroundSettings, FrontEnd, OcclusionSettings, OcclusionTracker


def sweep(scenes, height=1.0, settings=None):
    front_end = FrontEnd(settings)
    tracker = OcclusionTracker(settings)
    return [
        tracker.update([front_end.update(scan(step / 10, circles, height))])
        for step, circles in enumerate(scenes)
    ]


def everyone(history):
    return {track.id for tracks in history for track in tracks}


def test_two_legs_are_one_person_and_two_people_abreast_are_two():
    def legs(x, step):
        swing = 0.25 * math.sin(step * 0.6)
        return [(x - 0.1, -2 + step / 10 + swing, 0.06), (x + 0.1, -2 + step / 10 - swing, 0.06)]

    history = sweep(
        [[]] * 3 + [legs(2, step) + legs(2.9, step + 1) for step in range(40)], height=0.3
    )
    assert len(everyone(history)) == 2
    assert max(miss(history[-1], 2, 1.9), miss(history[-1], 2.9, 2.0)) < 0.25


def test_a_person_close_to_a_wall_is_one_track():
    history = sweep([[]] * 3 + [[(4.7, -2 + step / 10, 0.18)] for step in range(40)])
    assert all(len(tracks) == 1 for tracks in history[8:])
    assert everyone(history) == {1}


def test_people_in_the_first_scan_leave_no_ghost():
    history = sweep([[(2, step / 10, 0.2)] * (step < 30) for step in range(60)])
    assert miss(history[20], 2, 2) < 0.2
    assert len(history[20]) == 1
    assert history[-1] == []


@pytest.mark.long
@pytest.mark.parametrize(("absorb_after", "left"), [(300, 1), (20, 0)])
def test_someone_standing_for_two_minutes_stays_until_taken_for_furniture(absorb_after, left):
    scenes = [[]] * 3 + [[(2, min(-1 + step / 10, 0), 0.2)] for step in range(1220)]
    history = sweep(scenes, settings=OcclusionSettings(background=BackgroundSettings(absorb_after)))
    assert everyone(history) == {1}
    assert len(history[-1]) == left


def test_one_who_passes_behind_another_keeps_the_id():
    history = sweep(
        [[]] * 3 + [[(1.2, 0, 0.22), (3.5, -2.5 + step / 10, 0.2)] for step in range(50)]
    )
    assert len(everyone(history)) == 2
    assert any(not track.observed for track in history[28])
