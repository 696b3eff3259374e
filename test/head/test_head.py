import math

import cv2
import messages
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from replay import replay, write
from scenes import camera_at

from head_tracker import HeadQuery, HeadSettings, HeadTracker, HeadWeigher, RoomModel
from head_tracker._head import Head
from roomtrack_core import Camera, Depth, Image, InputError, Lens, Obstacle, Pose, Room
from roomtrack_io import Recording, load_room_file
from roomtrack_io.messages.images import metres
from roomtrack_io.room.model_file import read_model
from roomtrack_wiring.graph import Graph
from roomtrack_wiring.pipeline import tracks_in
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Chain, Tick


@pytest.fixture(scope="module")
def frames(town):
    with Recording(load_room_file(town / "room.yaml"), town / "bag", ["head"]) as recording:
        return list(recording.moments(1002, 1004.5))


def errors(town, tracks):
    """For each track: its distance from the nearest head, and its yaw's from that head's."""
    truth = np.genfromtxt(
        town / "truth.csv",
        delimiter=",",
        names=True,
        dtype=None,
        encoding="utf-8",
        invalid_raise=False,
    )
    people = [truth[truth["id"] == name] for name in set(truth["id"][truth["kind"] == "person"])]
    for track in tracks:
        heads = [
            [np.interp(track.t, p["t"], np.unwrap(p[f"head_{a}"])) for a in ("x", "y", "z", "yaw")]
            for p in people
        ]
        *place, yaw = min(heads, key=lambda head: math.dist(head[:2], (track.x, track.y)))
        yield (
            math.dist(place, (track.x, track.y, track.z)),
            abs(math.remainder(np.nan_to_num(track.yaw - yaw, nan=3), math.tau)),
        )


def track(town, frames, **settings):
    tracker = HeadTracker(HeadSettings(**settings), load_room_file(town / "room.yaml").to_room())
    return [one for moment in frames for one in tracker.update(moment)]


def test_place_and_yaw(town, frames):
    tracks = track(town, frames)
    distance, turn = np.transpose(list(errors(town, tracks)))
    assert len(tracks) > 90
    assert distance.mean() < 0.025
    assert np.median(turn) < math.radians(20)


def test_depth_alone_gives_the_place_and_the_yaw_of_walkers(town, frames):
    tracks = track(town, [[o for o in moment if not isinstance(o, Image)] for moment in frames])
    distance, turn = np.transpose(list(errors(town, tracks)))
    assert distance.mean() < 0.025
    assert np.median(turn) < math.radians(30)


def test_the_room_model_keeps_the_vase_from_being_a_head(town, frames):
    def vases(tracks):
        return sum(math.dist((one.x, one.y), (2.9, 0.25)) < 0.3 for one in tracks)

    assert vases(track(town, frames)) == 0 < vases(track(town, frames, use_room_model=False))


def test_answers_that_come_late_serve_as_well(town, frames):
    tracker = HeadTracker(room=load_room_file(town / "room.yaml").to_room())
    weighers = {}
    queries = [HeadQuery(0, 0, np.empty((0, 0, 4)), np.empty((0, 3)))] * 2
    tracks = []
    for image, depth in (sorted(moment, key=lambda o: isinstance(o, Depth)) for moment in frames):
        weighers.setdefault(image.sensor, HeadWeigher()).see(image)
        tracks += tracker.update([weighers[image.sensor].weigh(queries[-2], depth)])
        queries.append(tracker.query())
    assert len(tracks) > 70
    assert np.median([distance for distance, _ in errors(town, tracks)]) < 0.03


def test_a_head_is_left_to_its_best_cameras_and_the_others_take_over_at_once():
    head = Head(0.0, np.array([0, 0, 1.6]))
    head.looks = {"near": (0.0, 25.0), "side": (0.0, 18.0), "far": (0.0, 10.0)}

    def looking(t, best=2):
        head.predict(t)
        return [name for name in ("near", "side", "far", "new") if head.needs(name, best)]

    assert len(looking(0.02)) == 4  # until it is confirmed
    head.id = 1
    assert looking(0.05) == ["near", "side", "new"]
    assert looking(0.05, best=1) == ["near", "new"]
    assert len(looking(0.1)) == 4
    head.seen = head.looks["near"][0] + 0.3
    assert "far" in looking(0.35)


def test_under_overload_it_says_what_it_leaves_out_and_keeps_the_places(town, frames):
    graph = Graph(Site(load_room_file(town / "room.yaml")), ["head"])
    chain, stage = Chain(graph.started(graph.stages)), graph.trackers["head"]
    assert stage.doubts(bool) == []
    stage.is_shedding = True
    ticks = (chain.update(Tick(-math.inf, list(moment))) for moment in frames)
    tracks = [one for tick in ticks for one in tracks_in(tick, ["head"])["head"]]
    assert len(tracks) > 90
    assert np.mean([distance for distance, _ in errors(town, tracks)]) < 0.03
    assert not any(one._facing._walked for one in stage.tracker._weighers.values())
    assert "leaves out the facing" in stage.doubts(bool)[0]


def test_the_prior_is_the_papers():
    model = RoomModel.of(
        Room(obstacles=(Obstacle(shapely.box(0, 0, 1, 1), 0.7), Obstacle(shapely.box(2, 0, 3, 1))))
    )
    points = [
        [0.5, 0.5, 0.5],
        [2.5, 0.5, 1.6],
        [0.5, 0.5, 1.6],
        [1.5, 0.5, 0.6],
        [1.5, 0.5, 2.4],
        [9, 9, 1.6],
    ]
    assert model.prior(np.array(points)).tolist() == [0, 0, 0.5, 0.2, 0.2, 1]


def test_a_scan_finds_the_furniture_and_not_the_people(town, roomtrack, tmp_path):
    roomtrack("scan-room", town / "room.yaml", town / "bag", "-o", tmp_path / "room.npz")
    model = RoomModel.of(Room(model=read_model(tmp_path / "room.npz", "map")))
    table = np.stack(
        np.meshgrid(np.arange(4.8, 6, 0.1), np.arange(5.15, 5.7, 0.1), 1.5), -1
    ).reshape(-1, 3)
    hall = np.stack(
        np.meshgrid(np.arange(0.5, 7.5, 0.1), np.arange(2.3, 4.5, 0.1), 1.5), -1
    ).reshape(-1, 3)
    assert (model.prior(table) == 0.5).mean() > 0.7
    assert (model.prior(hall) == 1).mean() > 0.97
    with pytest.raises(InputError, match="frame 'odom'"):
        read_model(tmp_path / "room.npz", "odom")
    with pytest.raises(InputError, match="not a room model"):
        read_model(town / "truth.csv", "map")


def test_a_cloud_gives_a_model_too(roomtrack, tmp_path):
    top = np.stack(np.meshgrid(np.arange(1, 2, 0.03), np.arange(1, 2, 0.03), -1.25), -1).reshape(
        -1, 3
    )
    cloud = messages.built(
        "sensor_msgs/PointCloud2",
        **messages.cloud(messages.stamped(1, "lidar"), ("x", "y", "z"), top),
    )
    bag = messages.write_bag(
        tmp_path / "bag",
        [("/tf_static", 1, messages.tf(0, "map", "lidar", [0, 0, 2])), ("/points", 1, cloud)],
    )
    roomtrack("scan-room", write(tmp_path, messages.ROBOT_ROOM), bag, "-o", tmp_path / "room.npz")
    room = load_room_file(write(tmp_path, messages.ROBOT_ROOM + "model: room.npz")).to_room()
    assert RoomModel.of(room).prior(
        np.array([[1.5, 1.5, 0.5], [1.5, 1.5, 1.5], [0, 0, 1.5]])
    ).tolist() == [0, 0.5, 1]


def test_every_form_of_depth_is_the_same():
    millimetres = np.array([[1500, 0, 0, 0], [2250, 3000, 800, 65]], np.uint16)
    floats = np.array([[1.5, 0, np.nan, -np.inf], [2.25, 3, 0.8, 0.065]], np.float32)
    packed = np.concatenate([np.zeros(12, np.uint8), cv2.imencode(".png", millimetres)[1].ravel()])
    forms = [
        messages.image(0, millimetres, "16UC1", big=True),
        messages.image(0, floats, "32FC1", padding=4),
        messages.built(
            "sensor_msgs/CompressedImage", format="16UC1; compressedDepth png", data=packed
        ),
    ]
    for form in forms:
        assert metres(form) == pytest.approx(
            np.where(millimetres, millimetres / 1000, np.nan), nan_ok=True
        )


def test_infinite_depth_is_kept_apart_from_unknown_depth():
    assert metres(messages.image(0, np.float32([[np.inf, 1]]), "32FC1")).tolist() == [[np.inf, 1]]


def test_unregistered_depth_is_refused(tmp_path):
    room = """cameras: {c: {size: [64, 48], K: [50, 0, 32, 0, 50, 24, 0, 0, 1],
  image: {topic: /i}, depth: {topic: /d},
  pose: {position: [0, 0, 2], orientation: [-0.8, 0, 0, 0.6]}}}\ntrackers: {head: }"""
    colour = np.zeros((48, 64, 3), np.uint8)
    depth = np.ones((48, 64), np.uint16)
    rows = [
        ("/i", 1, messages.image(1, colour, "bgr8")),
        ("/d", 1.01, messages.image(1.01, depth, "16UC1", frame="ir")),
    ]
    with pytest.raises(InputError, match="registered"):
        replay(write(tmp_path, room), messages.write_bag(tmp_path / "bag", rows), "head")


@given(st.integers(0, 1000), st.floats(0.01, 9))
def test_no_depth_makes_it_raise_or_report_nan(seed, farthest):
    generator = np.random.default_rng(seed)
    tracker = HeadTracker()
    camera = camera_at([0, 0, 2], [3, 0, 1.2])
    depth = cv2.resize(
        generator.uniform(0, farthest, (12, 16)).astype(np.float32),
        (320, 240),
        interpolation=cv2.INTER_NEAREST,
    )
    for step in range(6):
        for one in tracker.update([Depth(step / 10, "c", camera, depth)]):
            assert np.isfinite([one.x, one.y, one.z, one.vx, one.sigma]).all()


@pytest.mark.parametrize("row", range(3))
def test_real_kinect_frames(data, row):
    """The labelled centre is that of a face model, some 5 cm ahead of the middle of the skull."""
    name, *centre = (data / "head_depth/truth.csv").read_text().splitlines()[1 + row].split(",")
    lens = Lens((640, 480), np.array([[575.816, 0, 320], [0, 575.816, 240], [0, 0, 1]]))
    camera = Camera(lens, Pose.from_quaternion([0, 0, 1.2], [-1, 0, 0, 1]))
    tracker = HeadTracker()
    depth = metres(
        messages.image(
            0, cv2.imread(str(data / "head_depth" / name), cv2.IMREAD_UNCHANGED), "16UC1"
        )
    )
    for step in range(10):
        tracks = tracker.update([Depth(step / 15, "kinect", camera, depth)])
    (head,) = tracks
    assert math.dist((head.x, head.y, head.z), camera.pose.apply(np.array(centre, float))) < 0.07


@pytest.mark.parametrize(("particles", "velocities"), [((3, 64, 2), (3, 3)), ((3, 64, 4), (1, 3))])
def test_a_query_of_the_wrong_shape_is_refused(particles, velocities):
    frame = Depth(0, "c", camera_at([0, 0, 2], [3, 0, 1]), np.ones((240, 320), np.float32))
    with pytest.raises(InputError, match="a query needs"):
        HeadWeigher().weigh(HeadQuery(0, 1, np.zeros(particles), np.zeros(velocities)), frame)
