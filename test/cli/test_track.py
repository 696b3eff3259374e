import csv
import json
import shutil

import cv2
import pandas as pd
import pytest

from roomtrack_cli.tracking._scores import score_tracker
from roomtrack_cli.tracking._truth import Truth
from roomtrack_io import load_room_file
from roomtrack_sim import EllipseWorld, SilhouetteFaults


@pytest.fixture(scope="module")
def case(tmp_path_factory, roomtrack):
    folder = tmp_path_factory.mktemp("case")
    EllipseWorld(4, 4, 3, steps=40, faults=SilhouetteFaults()).write(folder)
    assert (
        "viewpoints.v0.angles"
        in roomtrack("track", folder / "room.yaml", "-o", folder / "out").stdout
    )
    return folder


def test_it_writes_tracks_that_score_well_and_a_picture(case, roomtrack):
    with (case / "out/occlusion.csv").open() as file:
        assert next(csv.reader(file))[:10] == [
            "t",
            "id",
            "x",
            "y",
            "z",
            "yaw",
            "vx",
            "vy",
            "sigma",
            "observed",
        ]
    assert cv2.imread(str(case / "out/tracks.png")).std() > 5
    scores = json.loads(
        roomtrack("evaluate", case / "out/occlusion.csv", case / "truth.csv", "--json").stdout
    )
    assert scores["mota"] > 0.9


def test_the_seed_decides_the_file_and_a_cut_run_is_its_start(case, roomtrack, tmp_path):
    def track(*options):
        roomtrack("track", case / "room.yaml", "-o", tmp_path, "--no-report", *options)
        return (tmp_path / "occlusion.csv").read_text()

    full = (case / "out/occlusion.csv").read_text()
    cut = track("--end", 0.3)
    assert track() == full
    assert track("--seed", 1) != full
    assert full.startswith(cut)
    assert cut.splitlines()[-1].startswith("0.300000,")
    assert track("--start", 0.5).splitlines()[1].startswith("0.5")


@pytest.mark.parametrize(
    ("spoil", "options", "says"),
    [
        (lambda folder: (folder / "v1.csv").unlink(), [], "v1.csv does not exist"),
        (
            lambda folder: (folder / "v2.csv").write_text("t,lower,upper\n0,,\n0.5,2,1\n"),
            [],
            "v2.csv, line 3: upper must",
        ),
        (lambda folder: None, ["--only", "head"], "no tracker 'head'"),
        (lambda folder: None, ["--start", 99], "no readings in the time asked for"),
    ],
)
def test_bad_input_leaves_an_earlier_result_untouched(
    case, roomtrack, tmp_path, spoil, options, says
):
    folder = shutil.copytree(case, tmp_path / "case")
    before = {path: path.read_bytes() for path in (folder / "out").rglob("*") if path.is_file()}
    spoil(folder)
    assert (
        says
        in roomtrack("track", folder / "room.yaml", "-o", folder / "out", *options, status=2).stderr
    )
    assert {
        path: path.read_bytes() for path in (folder / "out").rglob("*") if path.is_file()
    } == before


def test_a_truth_without_kinds_scores_the_robot_only_against_its_own_name(town, tmp_path, caplog):
    room_file, tracks = load_room_file(town / "room.yaml"), town / "out/robot_mode.csv"
    truth = pd.read_csv(town / "truth.csv")
    truth.drop(columns="kind").to_csv(tmp_path / "all.csv", index=False)
    truth[truth.kind == "person"].drop(columns="kind").to_csv(tmp_path / "people.csv", index=False)
    with_kinds = score_tracker(
        "robot_mode", tracks, Truth(town / "truth.csv", room_file), room_file
    )
    assert (
        score_tracker("robot_mode", tracks, Truth(tmp_path / "all.csv", None), room_file)
        == with_kinds
    )
    assert (
        score_tracker("robot_mode", tracks, Truth(tmp_path / "people.csv", None), room_file) is None
    )
    assert "robot_mode is not scored" in caplog.text
