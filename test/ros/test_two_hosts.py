"""Nodes on two hosts: network namespaces joined only by a veth pair."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import live
import pytest
from replay import LASER_ROOM, write

from roomtrack_ros.plan import plan_nodes

TWO_INSTANCES = """
lasers:
  door: {pose: {position: [0, 0, 1]}, scan: {topic: /scan}, host: porch}
  wall: {pose: {position: [0, 0, 1]}, scan: {topic: /twin}}
trackers:
  occlusion:
    instances:
      porch: {sensors: [door], host: porch, area: [[0, -5], [5, -5], [5, 0], [0, 0]]}
      hall: {sensors: [wall], area: [[0, 0], [5, 0], [5, 5], [0, 5]]}
  fused: {}
"""
WALKER = """
import sys, live, messages
site = live.Site()
heard = site.tracks("fused")
live.wait_for(lambda: site.node.count_publishers("/diagnostics") == 5)
rows = [(topic, t, scan) for _, t, scan in messages.walk_past(5.6) for topic in ("/scan", "/twin")]
for label, part in (("first", rows[:32]), ("crossed", rows[32:76]), ("last", rows[76:])):
    if label == "last":
        sys.stdin.read()  # until the porch is killed
    site.play(part)
    live.wait_for(lambda: heard and live.stamp(heard[-1]) > part[-1][1] - 0.15)
    (one,) = heard[-1].tracks
    print(label, one.id, round(one.pose.pose.position.y), *one.sources, flush=True)
print("ids", live.ids(heard), flush=True)
site.close()
"""
PLAYER = """
import live, messages
site = live.Site()
live.wait_for(lambda: site.node.count_publishers("/diagnostics") == 2)
site.play(messages.walk_past())
site.close()
"""
LISTENER = """
import live
site = live.Site()
heard = site.tracks()
print("listening", flush=True)
live.wait_for(lambda: heard and live.stamp(heard[-1]) > 103.8, 90)
print("ids", live.ids(heard), flush=True)
site.close()
"""


@pytest.fixture
def hosts():
    names = [f"rt{os.getpid()}{side}" for side in "ab"]

    def ip(text):
        return subprocess.run(["ip", *text.split()], capture_output=True).returncode

    if not shutil.which("ip") or ip(f"netns add {names[0]}"):
        pytest.skip("making network namespaces needs iproute2 and CAP_NET_ADMIN")
    try:
        steps = [
            f"netns add {names[1]}",
            f"link add wire netns {names[0]} type veth peer name wire netns {names[1]}",
        ]
        for number, name in enumerate(names, 1):
            steps += [
                f"-n {name} {step}"
                for step in (
                    f"addr add 192.0.2.{number}/24 dev wire",
                    "link set lo up",
                    "link set wire up",
                    "route add 224.0.0.0/4 dev wire",
                )
            ]
        assert [ip(step) for step in steps] == [0] * len(steps)
        yield [["ip", "netns", "exec", name] for name in names]
    finally:
        for name in names:
            ip(f"netns delete {name}")


@pytest.fixture
def env():
    """Shared memory would bypass the wire. The subnet is the veth pair and nothing else."""
    return {
        **os.environ,
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
        "PYTHONPATH": f"{Path(live.__file__).parent}:{os.environ['PYTHONPATH']}",
    }


def test_an_id_passes_between_two_instances_and_outlives_the_death_of_one(
    hosts, site, env, tmp_path
):
    room = write(tmp_path, TWO_INSTANCES)
    porch, main = (
        site.start([*enter, live.executable("roomtrack"), "live", room, "--host", host], env=env)
        for enter, host in zip(hosts, ("porch", "main"), strict=True)
    )
    porch.wait_until_ready(2)
    main.wait_until_ready(3)
    walker = site.start([*hosts[1], sys.executable, "-c", WALKER], env=env, stdin=subprocess.PIPE)
    live.wait_for(lambda: "crossed" in walker.output or walker.popen.poll() is not None, 90)
    porch.stop(signal.SIGKILL)
    walker.popen.communicate(timeout=90)
    assert "first 1 -1 occlusion_porch\ncrossed 1 1 occlusion_hall\n" in walker.output
    assert "last 1 3 occlusion_hall\nids {1}" in walker.output
    assert main.stop() == 0


def test_angles_cross_the_wire(hosts, site, env, tmp_path):
    """With the shipped profile, the nodes must still be found by participants that lack it."""
    room = write(
        tmp_path, LASER_ROOM.replace("scan: {topic: /scan}", "scan: {topic: /scan}, host: porch")
    )
    shipped = {"FASTRTPS_DEFAULT_PROFILES_FILE": str(live.ONE_HOST_PROFILE)}
    started = []
    for enter, host in zip(hosts, ("porch", "main"), strict=True):
        (node,) = plan_nodes(room, host)
        started.append(site.start([*enter, *live.command_for(node)], env=env | shipped))
    for process in started:
        process.wait_until_ready()
    listener = site.start([*hosts[1], sys.executable, "-c", LISTENER], env=env)
    live.wait_for(lambda: "listening" in listener.output, 60)
    assert site.start([*hosts[0], sys.executable, "-c", PLAYER], env=env).popen.wait(90) == 0
    assert listener.popen.wait(30) == 0
    assert "ids {1}" in listener.output
