"""Live nodes find the same people as `roomtrack track`."""

import cv2
import live
import messages
import numpy as np
import pytest
import ranging
import replay
import scenes
import yaml
from scipy.spatial.transform import Rotation
from towns import small_town

from roomtrack_cli.evaluation import evaluate
from roomtrack_io import Recording, load_room_file
from roomtrack_io.messages.encoding import duration
from roomtrack_io.recordings.bags import Bag
from roomtrack_sim import Simulation, load_scenario


def with_clock(rows):
    """By the wall's clock, a pause in the playing would look like a step of a sensor's clock."""
    for row in rows:
        yield "/clock", row[1], messages.built("rosgraph_msgs/Clock", clock=duration(row[1]))
        yield row


def assert_same_people(heard, offline):
    offline = replay.positions(offline)
    scores = evaluate(live.positions(heard), offline, gate=0.3)
    assert min(scores.mota, scores.idf1) > 0.95
    assert len(live.ids(heard)) == len({name for now in offline.values() for name in now})


@pytest.mark.parametrize("reliable", [True, False])
def test_a_simulated_laser_from_either_kind_of_publisher(site, tmp_path, reliable):
    room = replay.write(tmp_path, replay.LASER_ROOM)
    nodes = site.start_room(room)
    heard = site.tracks()
    site.play(messages.walk_past(), 1, reliable)
    assert_same_people(
        heard, replay.replay(room, messages.write_bag(tmp_path / "bag", messages.walk_past()))
    )
    assert [node.stop() for node in nodes.values()] == [0, 0]


@pytest.mark.long
def test_a_real_laser_bag(site, data):
    room, bag = data / "laser/room.yaml", data / "laser/example7"
    site.start_room(room)
    heard = site.tracks()
    site.play(Bag(bag).messages(["/scan"]), 3)
    assert len(live.ids(heard)) == 5
    assert_same_people(heard, replay.replay(room, bag))


@pytest.mark.long
def test_the_pets_detections(site, data, tmp_path):
    original = data / "pets/seven_views.yaml"
    rows = []
    with Recording(load_room_file(original)) as recording:
        for seen in (one for moment in recording.moments(end=25) for one in moment):
            rows.append(
                (
                    f"/{seen.sensor}/boxes",
                    seen.t + 100,
                    messages.detection_array(seen.t + 100, seen.boxes),
                )
            )
    room = yaml.safe_load(original.read_text())
    for name, camera in room["cameras"].items():
        camera["detections"] = {"topic": f"/{name}/boxes"}
    site.start_live(replay.write(tmp_path, yaml.safe_dump(room)))
    heard = site.tracks()
    site.play(rows, 1.5)
    assert_same_people(
        heard, [(t + 100, tracks) for t, tracks in replay.replay(original) if t <= 25]
    )


@pytest.mark.parametrize("compressed", [False, True])
def test_a_camera_calibrated_by_latched_topics(site, tmp_path, compressed):
    camera = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
    turn = Rotation.from_matrix(camera.pose.rotation).as_quat()
    rows = [
        ("/tf_static", 1, messages.tf(0, "map", "optical", camera.pose.position, turn)),
        ("/north/camera_info", 1, messages.camera_info(1, camera.lens)),
    ]
    for topic, _, message in rows:  # said once, before the nodes exist
        site.advertise(topic, message.__msgtype__, latched=True)
        site.send(topic, message)
    for step in range(30):
        t = 1 + step / 10
        pixels = scenes.room_picture()
        if step > 2:
            scenes.paint(pixels, camera, -1.5 + step / 10, 0, (1, 20, 200))
        frame = (
            messages.compressed(t, pixels)
            if compressed
            else messages.image(t, np.ascontiguousarray(pixels[..., ::-1]), "rgb8", padding=4)
        )
        rows.append(("/north/image", t, frame))
    room = replay.write(
        tmp_path, "cameras: {north: {image: {topic: /north/image}}}\ntrackers: {occlusion: }"
    )
    site.start_room(room)
    heard = site.tracks()
    site.play(rows[2:])
    assert_same_people(heard, replay.replay(room, messages.write_bag(tmp_path / "bag", rows)))


def test_a_detector_finds_someone_seated_from_the_start(site, data, tmp_path):
    room = yaml.safe_load((data / "rooms/seated/room.yaml").read_text())
    detector = {"model": str(data / "models/yolox_nano.onnx")}
    room["cameras"] = {
        "c": room["cameras"]["cam1"] | {"image": {"topic": "/image"}, "detector": detector}
    }
    video = cv2.VideoCapture(str(data / "rooms/seated/cam1.avi"))
    rows = [
        ("/image", t, messages.image(t, video.read()[1], "bgr8")) for t in np.arange(10, 35) / 10
    ]
    site.start_live(room := replay.write(tmp_path, yaml.safe_dump(room)))
    heard = site.tracks()
    site.play(rows)
    (last,) = replay.replay(room, messages.write_bag(tmp_path / "bag", rows))[-1][1]
    assert live.ids(heard) == {1}
    assert live.positions(heard)[live.stamp(heard[-1])]["1"] == pytest.approx(
        (last.x, last.y), abs=0.2
    )


def test_cameras_that_are_not_in_step_share_the_same_updates(site, tmp_path):
    cameras = {f"c{n}": scenes.camera_at([x, -6, 3], [0, 0, 0.7]) for n, x in enumerate((-3, 0, 3))}
    rows = []
    for step in range(25):
        for number, (name, camera) in enumerate(cameras.items()):
            t = 100 + step / 5 + number / 100
            boxes = scenes.detections(t, name, camera, [((t - 102.5) / 2, 0)]).boxes
            rows.append((f"/{name}", t, messages.detection_array(t, boxes)))
    sections = {
        name: {**scenes.camera_section(camera), "detections": {"topic": f"/{name}"}}
        for name, camera in cameras.items()
    }
    text = yaml.safe_dump({"cameras": sections, "trackers": {"occlusion": {}}})
    site.start_live(room := replay.write(tmp_path, text))
    heard = site.tracks()
    site.play(rows)
    offline = replay.replay(room, messages.write_bag(tmp_path / "bag", rows))
    stamps = [round(live.stamp(array), 3) for array in heard if live.stamp(array) > 100.5]
    assert len(offline) == 25
    assert len(set(stamps) ^ {round(t, 3) for t, _ in offline if t > 100.5}) <= 2
    assert live.ids(heard) == {1}


@pytest.mark.parametrize(
    "trackers", [("occlusion", "floor", "fused"), ("head", "robot_mode")], ids="_".join
)
def test_every_tracker_and_fusion_in_the_town(site, tmp_path, trackers):
    def change(town):
        town["trackers"] = {name: {} for name in trackers}

    Simulation(load_scenario(small_town(tmp_path, change))).write(tmp_path)
    assert_live_as_offline(site, tmp_path)


def test_a_lidar_a_radar_and_tags(site, tmp_path):
    def change(town):
        ranging.with_tags(town)
        town["simulation"] |= {
            "seconds": 9,
            "robots": {},
            "people": town["simulation"]["people"][:1],
        }
        town["robots"] = {}
        del town["locators"]["cleo"]

    ranging.town_with(
        tmp_path, ranging.SET_UPS["tilted"][0] | ranging.SET_UPS["radar"][0], change=change
    )
    fused = assert_live_as_offline(site, tmp_path)["fused"]
    later = [array.tracks for array in fused if live.stamp(array) > 1003]
    assert {tuple(track.name for track in tracks) for tracks in later} == {("anna",)}
    assert np.mean([list(wearer.sources) == ["occlusion", "position"] for (wearer,) in later]) > 0.5


def assert_live_as_offline(site, tmp_path):
    room = tmp_path / "room.yaml"
    site.start_live(room, "--use-sim-time")
    heard = {name: site.tracks(name) for name in load_room_file(room).tracker_settings}
    steps = replay.steps(room, tmp_path / "bag")
    replayed = {name: replay.tracks_in(steps, name) for name in heard}
    answers = [(heard[name], [t for t, _ in run]) for name, run in replayed.items()]
    angles = [one for step in steps for one in step.angles]
    for sensor in {one.sensor for one in angles}:
        topic = f"/roomtrack/{sensor}/visual_angles", "roomtrack/msg/VisualAngleArray"
        answers.append((site.listen(*topic), [one.t for one in angles if one.sensor == sensor]))

    def nobody_is_behind(message):
        """A busy machine must slow the recording down, or the nodes would shed some of it.

        Front ends count too, since a tracker goes on with its other sensors while one is behind.
        """
        t = live.stamp(message) if hasattr(message, "header") else 0
        return all(
            (live.stamp(given[-1]) if given else 0) >= due - 0.001
            for given, stamps in answers
            for due in [stamp for stamp in stamps if stamp < t - 0.04][-1:]
        )

    site.play(with_clock(live.rows_for(room, tmp_path / "bag")), 0.5, is_due=nobody_is_behind)
    for name, offline in replayed.items():
        assert replay.ids(offline), name
        assert_same_people(heard[name], offline)
    return heard
