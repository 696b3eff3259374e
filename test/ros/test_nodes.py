import signal

import live
import messages
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from messages import walk_past
from rcl_interfaces.srv import DescribeParameters, GetParameters
from rclpy.serialization import deserialize_message
from replay import LASER_ROOM, write
from rosbags.rosbag2 import Reader
from std_srvs.srv import Trigger

from roomtrack_io.messages.angle_messages import ANGLES_TYPE, angles_message
from roomtrack_io.messages.encoding import Encoder
from roomtrack_ros._subscription import message_class
from roomtrack_ros.plan import plan_nodes
from roomtrack_sim import EllipseWorld, SilhouetteFaults

TWO_LASERS = LASER_ROOM.replace(
    "trackers", "  twin: {pose: {position: [0, 0, 1]}, scan: {topic: /twin}}\ntrackers"
)


def from_both(start):
    for topic, t, scan in walk_past(start=start):
        yield topic, t, scan
        yield "/twin", t + 0.015, messages.laser_scan(t + 0.015, scan.ranges)


def test_every_topic_says_the_same_and_a_loop_or_a_reset_gives_new_ids(site, tmp_path):
    nodes = site.start_room(write(tmp_path, LASER_ROOM), use_sim_time=True)
    heard = site.tracks()
    poses = site.listen("/roomtrack/occlusion/poses", "geometry_msgs/msg/PoseArray")
    markers = site.listen("/roomtrack/occlusion/markers", "visualization_msgs/msg/MarkerArray")
    hypotheses = site.listen(
        "/roomtrack/occlusion/hypotheses", "roomtrack/msg/OcclusionHypothesisArray"
    )
    clouds = site.listen("/roomtrack/occlusion/particles", "sensor_msgs/msg/PointCloud2")
    site.play(walk_past(), 3)
    (track,) = heard[-1].tracks
    place = track.pose.pose.position
    assert (heard[-1].header.frame_id, track.kind, track.sources) == ("map", "person", ["door"])
    assert (place.x, place.y, track.twist.twist.linear.y) == pytest.approx((3, 1.4, 1), abs=0.2)
    assert poses[-1].poses[0].position == place
    assert {marker.ns for marker in markers[-1].markers} >= {
        "bodies",
        "ids",
        "uncertainty",
        "cells",
    }
    assert [(c.sensor, c.edges) for c in hypotheses[-1].hypotheses[0].bodies[0].cell] == [
        ("door", 15)
    ]
    assert np.frombuffer(clouds[-1].data, "<f4").reshape(-1, 4).mean(axis=0) == pytest.approx(
        [place.x, place.y, 0, 1], abs=0.1
    )

    scans = list(walk_past())
    site.play(scans[:20], 3)
    assert live.ids(heard) == {1, 2}
    assert nodes["occlusion_tracker"].output.count("time went back") == 1
    assert site.call("/roomtrack/occlusion/reset", Trigger).success
    site.play(scans[20:], 3)
    assert live.ids(heard[-1:]) == {3}


@pytest.mark.long
def test_a_killed_front_end_is_named_and_rejoins_while_tracking_goes_on(site, tmp_path):
    room = write(tmp_path, TWO_LASERS)
    nodes = site.start_room(room)
    heard = site.tracks()
    statuses = site.diagnostics()
    site.play(from_both(100), 2)
    assert heard[-1].tracks[0].sources == ["door", "twin"]
    nodes["twin_front_end"].stop(signal.SIGKILL)
    site.play(from_both(104))
    assert heard[-1].tracks[-1].sources == ["door"]
    twin, door = (
        statuses()[f"/roomtrack/occlusion_tracker: lasers.{name}.angles"]
        for name in ("twin", "door")
    )
    assert (twin.level, door.level, twin.hardware_id) == (
        DiagnosticStatus.ERROR,
        DiagnosticStatus.OK,
        "twin",
    )
    assert "silent" in twin.message
    site.start(live.command_for(plan_nodes(room)[-1])).wait_until_ready()
    site.wait_until_connected()
    site.play(from_both(108), 2)
    assert heard[-1].tracks[-1].sources == ["door", "twin"]


def test_a_bad_message_is_dropped_and_reported(site, tmp_path):
    site.start_room(write(tmp_path, LASER_ROOM))
    heard = site.tracks()
    statuses = site.diagnostics()
    scans = list(walk_past())
    scans[12][2].ranges = scans[12][2].ranges[:0]
    scans[13][2].angle_increment = float("nan")
    site.play(scans, 3)
    assert live.ids(heard) == {1}
    name = "/roomtrack/door_front_end: lasers.door.scan"
    live.wait_for(
        lambda: (
            {"dropped": "2", "used": "38"}.items()
            <= {v.key: v.value for v in statuses()[name].values}.items()
        )
    )


def test_an_overloaded_node_drops_frames_and_stays_current(site, tmp_path):
    world = EllipseWorld(3, 3, steps=2000, faults=SilhouetteFaults())
    encoder = Encoder(live.STORE)
    views = "".join(
        f"  {n}: {{position: {list(v.position[:2])}, angles: {{topic: /{n}}}}}\n"
        for n, v in world.views.items()
    )
    settings = "{particles: 10000, body: {semi_axes: [0.5, 0.25], max_speed: 10}}"
    area = "area: [[-3, -3], [3, -3], [3, 3], [-3, 3]]"
    site.start_room(
        write(tmp_path, f"{area}\nviewpoints:\n{views}trackers: {{occlusion: {settings}}}")
    )
    rows = [
        (
            f"/{seen.sensor}",
            seen.t,
            live.STORE.deserialize_cdr(
                encoder.encode(ANGLES_TYPE, angles_message(seen, "map")), ANGLES_TYPE
            ),
        )
        for moment in world.observations[1:400]
        for seen in moment
    ]
    sent, lags, send = {}, [], site.send
    site.send = lambda topic, message: (sent.update(t=live.stamp(message)), send(topic, message))
    site.listen(
        "/roomtrack/occlusion/tracks",
        "roomtrack/msg/TrackArray",
        lambda array: lags.append(sent["t"] - live.stamp(array)),
    )
    site.play(rows)
    assert 10 < len(lags) < 300
    assert np.median(lags[len(lags) // 2 :]) < 2.0  # without dropping, it would be over 4 s


def test_settings_are_described_parameters(site, tmp_path):
    node = plan_nodes(write(tmp_path, LASER_ROOM.replace("{}", "{particles: 64}")))[0]
    site.start(live.command_for(node, **{"body.max_speed": 2})).wait_until_ready()
    names = ["body.max_speed", "particles"]
    base = "/roomtrack/occlusion_tracker"
    speed, particles = site.call(
        f"{base}/get_parameters", GetParameters, GetParameters.Request(names=names)
    ).values
    assert (speed.integer_value, particles.integer_value) == (2, 64)
    described = site.call(
        f"{base}/describe_parameters", DescribeParameters, DescribeParameters.Request(names=names)
    )
    assert "Top speed" in described.descriptors[0].description


@pytest.mark.parametrize(
    ("extra", "says"),
    [
        ({"room": "absent.yaml"}, "absent.yaml does not exist"),
        ({"sensor": "dor"}, "one of: door"),
        ({"particles": 2}, "must lie between"),
    ],
)
def test_a_bad_start_exits_with_the_cause(site, tmp_path, extra, says):
    process = site.start(live.command_for(plan_nodes(write(tmp_path, LASER_ROOM))[1], **extra))
    assert process.popen.wait(60) == 2
    assert says in process.output


def test_ros_reads_the_result_bag_with_its_own_generated_types(tmp_path, roomtrack):
    roomtrack(
        "track",
        write(tmp_path, LASER_ROOM),
        messages.write_bag(tmp_path / "in", walk_past()),
        "-o",
        tmp_path,
        "--no-report",
    )
    with Reader(tmp_path / "bag") as reader:
        last = {
            c.topic: deserialize_message(bytes(data), message_class(c.msgtype))
            for c, _, data in reader.messages()
        }
    assert last["/roomtrack/occlusion/tracks"].tracks[0].pose.pose.position.x == pytest.approx(
        3, abs=0.2
    )
    assert last["/roomtrack/door/visual_angles"].angles[0].near == pytest.approx(3.1, abs=0.1)


def test_a_replays_tf_is_passed_on_without_an_earlier_runs_people(site):
    site.start([live.executable("recorded_tf")]).wait_until_ready()
    heard = site.listen("/tf", "tf2_msgs/msg/TFMessage")
    frames = ["person_3", "base_link"] * 5
    rows = [
        ("/roomtrack/recorded_tf", n / 10, messages.tf(n, "map", frame, [0.0, 0.0, 0.0]))
        for n, frame in enumerate(frames)
    ]
    site.play(rows)
    assert {link.child_frame_id for one in heard for link in one.transforms} == {"base_link"}


def test_grouped_nodes_keep_their_names_and_a_stalled_tracker_holds_up_no_other_node(
    site, tmp_path
):
    room = write(tmp_path, LASER_ROOM.replace("{}}", "{}, fused: {}}"))
    processes = site.start_grouped(room)
    assert list(processes) == ["occlusion_tracker", "track_fusion"]
    heard, angles = site.tracks("fused"), site.listen("/roomtrack/door/visual_angles", ANGLES_TYPE)
    scans = list(walk_past())
    site.play(scans[:30], 2)
    assert live.ids(heard) == {1}
    assert {"track_fusion", "door_front_end"} <= set(site.node.get_node_names())
    processes["occlusion_tracker"].popen.send_signal(signal.SIGSTOP)
    site.play(scans[30:], 2)
    processes["occlusion_tracker"].popen.send_signal(signal.SIGCONT)
    assert live.stamp(angles[-1]) == pytest.approx(scans[-1][1])
    assert [process.stop() for process in processes.values()] == [0, 0]
