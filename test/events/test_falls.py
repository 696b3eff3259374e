"""Postures and falls: on heights that are given, and on real clips."""

import numpy as np
import pytest
import shapely
from tracked import walker

from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_products.events import Falls, Monitor, Zone
from roomtrack_products.postures import Postures

FALL = (0, 1.75), (2, 1.75), (2.8, 0.35)


def raised(*heights, rate=10, zones=(), number=lambda t: 1, walks=0.0):
    """`heights` are pairs of a time and a height. A `number` of zero means no track."""
    monitor, events = Monitor(zones, falls=Falls()), []
    for t in np.arange(0, heights[-1][0], 1 / rate):
        track = walker(
            t, number(t), 1j, complex(t < walks), height=np.interp(t, *np.transpose(heights))
        )
        events += monitor.update(t, [track] if track.id else [])
    return [one for one in events if one.event in ("fall", "rise")]


@pytest.mark.parametrize("rate", [4, 10, 30])
def test_a_fall_is_raised_at_once_again_and_ends_when_they_get_up(rate):
    events = raised(*FALL, (20, 0.35), (22, 1.75), (25, 1.75), rate=rate)
    assert [one.event for one in events] == ["fall", "fall", "rise"]
    assert [one.t for one in events] == pytest.approx([2.8, 17.9, 21.4], abs=0.4)
    assert events[1].seconds == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize(
    "heights",
    [
        [(2.6, 1.25)],
        [(2.4, 0.9), (3.5, 0.9), (4, 1.75)],
        [(3, 1.0), (5.5, 0.35)],
    ],
    ids=["sitting down", "a quick squat", "lying down on purpose"],
)
def test_these_are_no_falls(heights):
    assert raised(*FALL[:2], *heights, (9, heights[-1][1])) == []


def test_a_fall_from_a_chair_is_one_and_sitting_up_on_the_floor_is_no_rise():
    events = raised((0, 1.3), (2, 1.3), (2.7, 0.35), (4, 0.35), (5, 0.85), (9, 0.85))
    assert [one.event for one in events] == ["fall"]


def test_a_child_who_squats_has_not_fallen():
    assert raised((0, 1.1), (6, 1.1), (6.4, 0.6), (9, 0.6), walks=5) == []
    assert len(raised((0, 1.1), (6, 1.1), (6.4, 0.25), (9, 0.25), walks=5)) == 1


def test_on_a_bed_it_is_none_and_elsewhere_it_names_the_smallest_zone():
    flat, bath = (Zone(name, shapely.box(-s, -s, s, s)) for name, s in (("flat", 9), ("bath", 2)))
    bed = Zone("bed", bath.area, is_bed=True)
    assert raised(*FALL, (5, 0.35), zones=[flat, bed]) == []
    assert [one.place for one in raised(*FALL, (5, 0.35), zones=[flat, bath])] == ["bath"]


def test_someone_who_is_lost_while_down_is_still_down_and_rises_under_their_first_id():
    events = raised(
        *FALL, (25, 0.35), (26, 1.7), (28, 1.7), number=lambda t: (t < 4) + 5 * (t > 24)
    )
    assert [(one.event, one.id) for one in events] == [("fall", 1), ("fall", 1), ("rise", 1)]


def test_a_helper_beside_someone_who_is_down_and_hidden_is_no_rise():
    monitor, events = Monitor(falls=Falls()), []
    for t in np.arange(200) / 10:
        down = walker(t, 1, 0j, 0j, height=np.interp(t, *np.transpose(FALL)), observed=t < 6)
        events += monitor.update(t, [down, walker(t, 2, 0.8 + 0j, 0j, height=1.8)][: 1 + (t > 6)])
    assert [one.event for one in events] == ["fall", "fall"]


def postures_of(heights, speed=0.0):
    postures = Postures()
    tracks = (walker(at / 10, 1, 0j, complex(speed), height=one) for at, one in enumerate(heights))
    return [postures.update([track])[0].posture for track in tracks]


def test_a_posture_follows_the_height_and_does_not_flicker():
    assert postures_of([1.8, 1.2, 0.4, np.nan]) == ["standing", "sitting", "lying", ""]
    assert set(postures_of([1.5, 1.42, 1.44, 1.41])) == {"standing"}


def test_a_child_who_walks_stands():
    assert postures_of([1.1] * 40, speed=1.0)[-1] == "standing"


def real(room):
    file = load_room_file(room).model_copy(update={"falls": Falls()})
    with Recording(file) as recording:
        steps = list(Pipeline(file).run(recording.moments()))
    return [one for step in steps for one in step.events], steps[-1].tracks["occlusion"]


@pytest.mark.parametrize(
    "clip", ["office/fall-06", "office/fall-29", "homes/s1-fall-15", "homes/s3-fall-20"]
)
def test_a_real_faller_keeps_their_track_and_lies(data, clip):
    (fall,), tracks = real(data / "falls" / clip / "room.yaml")
    assert {one.id: one.posture for one in tracks}[fall.id] == "lying"


@pytest.mark.parametrize("clip", ["office/adl-02", "homes/s3-adl-07"])
def test_a_real_squat_is_no_fall(data, clip):
    assert real(data / "falls" / clip / "room.yaml")[0] == []


def test_both_falls_among_three_people_are_raised_and_end(data):
    events = [one for one in real(data / "rooms/falls/room.yaml")[0] if one.t > 21]
    assert [one.event for one in events] == ["fall", "rise"] * 2
    assert [one.t for one in events[::2]] == pytest.approx([22, 28], abs=0.8)
