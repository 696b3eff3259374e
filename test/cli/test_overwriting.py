"""No command replaces what it did not write, or one of its inputs."""

import resource
import shutil

import numpy as np
import pytest
from replay import write
from scipy.spatial.transform import Rotation
from walkers import CAMERAS, wandering, write_boxes

from roomtrack_cli.room_setup._check import run_check
from roomtrack_cli.room_setup._scan_room import run_scan_room
from roomtrack_cli.simulation._demo import run_gazebo, run_simulate
from roomtrack_cli.tracking._filter import run_filter
from roomtrack_cli.tracking._track import run_track
from roomtrack_core import InputError
from trajectory_filter import TrajectorySettings

ROOM = """
area: [[0, 0], [6, 0], [6, 5], [0, 5]]
cameras:
  west:
    size: [640, 480]
    K: [{0}]
    pose: {{position: [{1}], orientation: [{2}]}}
    detections: {{file: west.csv}}
trackers: {{occlusion: {{}}}}
"""


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def refused(folder, words, command, *arguments, **options):
    before = contents(folder)
    with pytest.raises(InputError, match=words):
        command(*arguments, **options)
    assert contents(folder) == before


@pytest.fixture(scope="module")
def tracked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tracked")
    write_boxes(folder, "west", camera := CAMERAS["west"], wandering(), 0.0, seconds=5)
    turn = Rotation.from_matrix(camera.pose.rotation).as_quat()
    numbers = camera.lens.matrix, camera.pose.position, turn
    room = write(folder, ROOM.format(*(", ".join(map(str, np.ravel(one))) for one in numbers)))
    run_track(room, None, folder, video=True, mot=True)
    return folder


@pytest.fixture
def folder(tracked, tmp_path):
    """A room file and its recording, beside their results."""
    return shutil.copytree(tracked, tmp_path / "copy")


def test_earlier_results_are_replaced(folder):
    assert (folder / "mot/west.txt").stat().st_size
    run_track(folder / "room.yaml", None, folder, video=True, mot=True)
    run_track(folder / "room.yaml", None, folder, report=False)
    assert not (folder / "report.html").exists()


@pytest.mark.parametrize(
    "name",
    [
        "mot/notes.txt",
        "mot/west.txt",
        "bag/notes.txt",
        "occlusion.csv",
        "tracks.mp4",
        "tracks.png",
        "report.html",
    ],
)
def test_a_file_of_the_users_stops_a_run(folder, name):
    write(folder, "mine", name)
    words = f"{name.split('/')[0]} would be replaced"
    refused(folder, words, run_track, folder / "room.yaml", None, folder, video=True, mot=True)


def test_a_page_of_the_users_is_not_taken_for_an_outdated_report(folder):
    mine = write(folder, "mine", "report.html")
    run_track(folder / "room.yaml", None, folder, report=False)
    assert mine.read_text() == "mine"


def test_an_earlier_result_that_is_read_is_kept(folder):
    room, words = folder / "room.yaml", "which is an input"
    (link := folder / "truth.csv").symlink_to("occlusion.csv")
    for truth in (folder / "occlusion.csv", link):
        refused(folder, words, run_track, room, None, folder, truth=truth)
    write(folder, room.read_text().replace("west.csv", "mot/west.txt, fps: 10"))
    refused(folder, words, run_track, room, None, folder, mot=True)


def test_a_video_that_does_not_fit_on_the_disk_fails_the_run(folder, roomtrack):
    before = contents(folder)
    size = len(before[folder / "tracks.mp4"]) - 500
    assert size > len(before[folder / "bag/bag.mcap"])
    arguments = "track", folder / "room.yaml", "-o", folder, "--video", "--no-report"
    said = roomtrack(
        *arguments,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert "frames of tracks.mp4 could be written" in said.stderr
    assert contents(folder) == before


@pytest.mark.parametrize("plot", ["plot.png", "plot.svg", "plot.pdf"])
def test_filter_replaces_only_its_own(tmp_path, plot):
    points = write(tmp_path, "t,x,y\n0,0,0\n1,1,1\n2,2,2\n", "points.csv")
    arguments = points, tmp_path / "out.csv", TrajectorySettings(100), 0, False, tmp_path / plot
    run_filter(*arguments)
    run_filter(*arguments)
    for name in (plot, "out.csv"):
        write(tmp_path, "mine", name)
        refused(tmp_path, f"{name} would be replaced", run_filter, *arguments)


def test_check_and_scan_room_replace_only_their_own(folder):
    room = folder / "room.yaml"
    run_check(room, None, folder / "coverage.png")
    run_check(room, None, folder / "coverage.png")
    write(folder, "mine", "coverage.png")
    refused(folder, "would be replaced", run_check, room, None, folder / "coverage.png")
    refused(
        folder, "would be replaced", run_scan_room, room, folder / "bag", folder / "west.csv", None
    )


@pytest.mark.parametrize(
    "write_to",
    [lambda out: run_simulate("home", out, 0, 0.1), lambda out: run_gazebo("home", out)],
)
def test_a_room_file_that_was_edited_is_the_users(tmp_path, write_to):
    write_to(tmp_path)
    write_to(tmp_path)
    *lines, seal = (tmp_path / "room.yaml").read_text().splitlines(keepends=True)
    for edited in (["frame: lab\n", *lines, seal], ["# Mine\n", *lines]):
        write(tmp_path, "".join(edited))
        refused(tmp_path, "room.yaml would be replaced", write_to, tmp_path)
    write(tmp_path, "".join(lines))  # as releases up to 0.2.0 left it
    write_to(tmp_path)
