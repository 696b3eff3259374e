"""Plain positions and tags: how they are read, tracked, and matched with their wearers."""

import messages
import numpy as np
import pandas as pd
import pytest
import replay

from position_tracker import PositionTracker
from roomtrack_core import InputError, Positions, Track, TrackList
from roomtrack_io import Recording, load_room_file
from track_fusion import TrackFusion

ROOM = "locators: {uwb: {positions: {%s}, %s}}\ntrackers: {position: {}, fused: {}}"
AT = {"x": 1.0, "y": 2.0}
SURE = {"pose": {"position": AT}, "covariance": np.diag([0.04, 0.09, 1, 1, 1, 1]).ravel()}
DETECTIONS = [
    {"id": "ada", "bbox": {"center": {"position": AT}}},
    {"results": [{"hypothesis": {"class_id": "chair", "score": 0.9}}]},
]


def located(t, places, names=()):
    places = np.reshape([(one.real, one.imag) for one in places], (-1, 2))
    return Positions(t, "uwb", places, np.full((len(places), 2, 2), np.nan), names)


def read(room, bag=None):
    with Recording(load_room_file(room), bag) as recording:
        return [seen for moment in recording.moments() for seen in moment]


@pytest.mark.parametrize(
    ("kind", "fields", "name", "variances"),
    [
        ("geometry_msgs/PoseArray", {"poses": [{"position": AT}]}, "", [np.nan] * 2),
        ("geometry_msgs/PointStamped", {"point": AT}, "uwb", [np.nan] * 2),
        ("geometry_msgs/PoseWithCovarianceStamped", {"pose": SURE}, "uwb", [0.09, 0.04]),
        ("vision_msgs/Detection3DArray", {"detections": DETECTIONS}, "ada", [np.nan] * 2),
    ],
)
def test_each_message_is_put_into_the_room_by_tf(tmp_path, kind, fields, name, variances):
    turned = messages.tf(0, "map", "anchors", (10.0, 0.0, 0.0), (0, 0, 0.5**0.5, 0.5**0.5))
    message = messages.built(kind, header=messages.stamped(5, "anchors"), **fields)
    bag = messages.write_bag(tmp_path / "bag", [("/tf_static", 4, turned), ("/uwb", 5, message)])
    (seen,) = read(replay.write(tmp_path, ROOM % ("topic: /uwb", "")), bag)
    assert (seen.places.tolist(), seen.names) == ([pytest.approx([8, 1])], (name,))
    assert seen.covariances[0].diagonal() == pytest.approx(variances, nan_ok=True)


def test_a_frame_that_tf_lacks_is_named(tmp_path):
    message = messages.built("geometry_msgs/PointStamped", header=messages.stamped(5, "anchors"))
    bag = messages.write_bag(tmp_path / "bag", [("/uwb", 5, message)])
    with pytest.raises(InputError, match="give the locator a `pose`"):
        read(replay.write(tmp_path, ROOM % ("topic: /uwb", "")), bag)


@pytest.mark.parametrize(
    ("row", "said"), [("2,,1,,", "line 3.*only one of x and y"), ("2,1,1,a,-1", "sigma is -1")]
)
def test_a_faulty_row_is_named(tmp_path, row, said):
    (tmp_path / "p.csv").write_text(f"t,x,y,id,sigma\n1,0,0,a,0.1\n{row}\n")
    with pytest.raises(InputError, match=said):
        read(replay.write(tmp_path, ROOM % ("file: p.csv", "")))


def test_a_file_of_tags_is_tracked_and_names_stay_text(roomtrack, tmp_path):
    tags = {"=1+1": 0, "<b>Zoë</b>": 3}
    rows = [(t / 5, t / 5, y, name) for t in range(30) for name, y in tags.items()]
    pd.DataFrame(rows, columns=["t", "x", "y", "id"]).to_csv(tmp_path / "p.csv", index=False)
    roomtrack("track", replay.write(tmp_path, ROOM % ("file: p.csv", "")), "-o", tmp_path / "out")
    fused = pd.read_csv(tmp_path / "out/fused.csv")
    assert fused.groupby("name").id.nunique().to_dict() == {"'=1+1": 1, "<b>Zoë</b>": 1}
    assert "<b>Zo" not in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("sigma", [0.05, 0.5])
@pytest.mark.parametrize("rate", [1, 10])
def test_a_sources_noise_is_learnt(sigma, rate):
    tracker, noise, inside, sigmas, ids = PositionTracker(), np.random.default_rng(0), [], [], set()
    for t in np.arange(300) / rate:
        place = 6 * np.exp(1j * t / 6)
        for track in tracker.update([located(t, [place + complex(*noise.normal(0, sigma, 2))])])[
            :1
        ]:
            error = np.array([track.x - place.real, track.y - place.imag])
            inside.append(error @ np.linalg.solve(track.position_covariance, error) < 5.99)
            sigmas.append(track.sigma)
            ids.add(track.id)
    assert np.mean(inside[100:]) > 0.93
    assert np.median(sigmas[100:]) < 1.3 * sigma + 0.1 / rate
    assert len(ids) <= 2


def test_a_burst_of_outliers_is_waited_out_and_a_lasting_jump_is_followed():
    tracker, places = PositionTracker(), {}
    for step in range(120):
        off = 3j * (30 <= step < 42) + 5j * (step >= 80)
        (track,) = tracker.update([located(step / 10, [step / 10 + off], ("ada",))])
        places[step] = track.y
        assert (track.id, track.name) == (1, "ada")
    assert (places[41], places[79], places[119]) == pytest.approx((0, 0, 5), abs=0.2)


def person(t, number, place):
    sure = 0.05**2 * np.eye(2)
    return Track(t, number, place.real, place.imag, 0.0, 0.0, 0.0, 0.0, sure, sure, 1.0, True)


def fused(seen, worn, seconds):
    """`seen` gives by id the places that cameras have, and `worn` the place of the tag."""
    tags, fusion, steps = PositionTracker(), TrackFusion(), []
    for t in np.arange(0, seconds, 0.1):
        people = [person(t, number, place) for number, place in seen(t).items()]
        own = tags.update([located(t, [worn(t)], ("ada",))])
        steps.append(
            fusion.update([TrackList(t, "occlusion", people), TrackList(t, "position", own)])
        )
    return steps


def test_a_tag_stays_on_its_wearer_while_it_is_nearer_to_someone_who_passes():
    def seen(t):
        return {1: t - 5 + 0j, 2: 5 - t + 0.7j}

    steps = fused(seen, lambda t: t - 5 + 0.6j + 3 * (7 < t < 8), 10)
    assert all([(one.y, one.name) for one in now] == [(0, "ada"), (0.7, "")] for now in steps[5:])


def test_when_cameras_swap_two_people_the_name_goes_back():
    def seen(t):
        return {1: complex(-abs(t - 5), 0), 2: complex(abs(t - 5), 0.4)}

    steps = fused(seen, lambda t: t - 5 + 0.2j, 8)
    assert [next(one.id for one in steps[at] if one.name) for at in (30, 70)] == [1, 2]


def test_a_wearer_whom_nobody_else_sees_is_a_person_and_only_once():
    steps = fused(
        lambda t: {1: 8 + 3j} | ({2: complex(t, 0)} if t > 3 else {}), lambda t: t + 0.4j, 6
    )
    assert sorted((one.name, round(one.y, 1)) for one in steps[25]) == [("", 3), ("ada", 0.4)]
    assert sorted((one.name, round(one.y, 1)) for one in steps[45]) == [("", 3), ("ada", 0)]
