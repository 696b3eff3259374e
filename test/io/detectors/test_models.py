import math
import sys
import threading

import cv2
import numpy as np
import pytest
import scenes
from models import fixed_model, model_of_several_outputs, with_detector
from replay import ids, replay

from occlusion_tracker import FrontEnd
from roomtrack_cli.room_setup._check import run_check
from roomtrack_core import Camera, Image, InputError, Lens, Pose
from roomtrack_io.detectors._pacing import ByStamps, WhenFree
from roomtrack_io.detectors._scalings import Trial, as_bytes, as_fractions, normalised
from roomtrack_io.detectors._second_look import SecondLook
from roomtrack_io.detectors.model import Model
from roomtrack_io.sensors.camera.detections import PEOPLE

CELLS = 8 * 8 + 4 * 4 + 2 * 2
NAMES = "{0: 'cart', 1: 'person'}"
PICTURE = np.zeros((96, 128, 3), np.uint8)


def rows(count, *filled):
    output = np.zeros((1, count, len(filled[0])))
    output[0, 19 : 19 + len(filled)] = filled
    return output


def queries(person, cart):
    output = np.tile([0.2, 0.2, 0.1, 0.1, *np.zeros(len(cart))], (1, 300, 1))
    output[0, 7], output[0, 9, 4:] = [0.5, 0.375, 0.125, 0.5, *person], cart
    return output


@pytest.mark.parametrize(
    ("output", "notes"),
    [
        (rows(CELLS, [1, 1, np.log(1), np.log(4), 1, 0.9, 0]), {}),  # cell 19 is column 3, row 2
        (rows(CELLS, [32, 24, 8, 32, 1, 0.9, 0], [9, 9, 8, 8, 1, 0, 0.9]), {}),
        (rows(3 * CELLS, [32, 24, 8, 32, 0.9, 0, 1], [33, 24, 8, 32, 0.8, 0, 1]), {"names": NAMES}),
        (
            rows(CELLS, [32, 24, 8, 32, 0, 0.9], [9, 9, 8, 8, 0.9, 0]).swapaxes(1, 2),
            {"names": NAMES},
        ),
        (rows(300, [28, 8, 36, 40, 0.9, 1], [5, 5, 13, 13, 0.9, 0]), {"names": NAMES}),
        (queries([0.9, 1], [0.9, 0]), {"names": NAMES}),
        (queries([0.01, 0.9, 0.02], [0.9, 0.01, 0.02]), {"names": NAMES}),
    ],
    ids=["yolox", "yolox decoded", "v5", "v8", "end to end", "rt-detr", "rt-detr by class"],
)
@pytest.mark.parametrize("picture", [PICTURE, PICTURE[..., 0]], ids=["colour", "grey"])
def test_each_export_gives_the_one_person_in_pixels_of_the_picture(
    tmp_path, output, notes, picture
):
    (box,) = Model(fixed_model(tmp_path / "m.onnx", output, **notes), PEOPLE)(picture)
    assert box[:4] == pytest.approx([56, 16, 16, 64], abs=1e-3)
    assert 0.9 < box[4] < 1


def test_rt_detr_with_its_boxes_and_scores_apart(tmp_path):
    table, corners = queries([4, -9], [-9, 4]), rows(300, [28, 8, 36, 40, 0.9, 0])
    logits = np.where(table[..., 4:], table[..., 4:], -9)
    for takes_sizes, outputs in [
        (False, {"logits": logits, "pred_boxes": table[..., :4]}),
        (True, {"labels": corners[..., 5], "boxes": corners[..., :4], "scores": corners[..., 4]}),
    ]:
        path = model_of_several_outputs(tmp_path / f"{takes_sizes}.onnx", takes_sizes, **outputs)
        assert Model(path, PEOPLE)(PICTURE)[:, :4] == pytest.approx(np.array([[56, 16, 16, 64]]))


def test_a_model_of_any_size_runs_at_the_size_that_it_was_exported_for(tmp_path):
    output = rows(CELLS, [32, 24, 8, 32, 0.9]).swapaxes(1, 2)
    path = fixed_model(tmp_path / "m.onnx", output, ("n", 3, "h", "w"), imgsz="[64, 64]")
    assert "Ultralytics YOLO at 64x64" in str(Model(path, PEOPLE))


@pytest.mark.parametrize(
    ("output", "options", "says"),
    [
        (np.zeros((1, 1000)), {}, r"gives \[1, 1000\], which is not YOLO's"),
        (np.zeros((1, 6, CELLS)), {"shape": (1, 10)}, "not one image"),
        (np.zeros((1, 6, CELLS)), {"task": "obb"}, "the task 'obb'"),
        (
            np.zeros((1, 6, CELLS)),
            {"names": "{0: 'cat', 1: 'dog'}"},
            "no class for people.*cat, dog",
        ),
    ],
)
def test_another_kind_of_model_is_refused(tmp_path, output, options, says):
    with pytest.raises(InputError, match=says):
        Model(fixed_model(tmp_path / "m.onnx", output, **options), PEOPLE)


def test_a_file_that_is_no_model_and_a_missing_extra_are_named(tmp_path, monkeypatch):
    (tmp_path / "m.pt").write_bytes(b"PK\x03\x04 weights")
    with pytest.raises(InputError, match=r"not an ONNX model.*yolo export"):
        Model(tmp_path / "m.pt", PEOPLE)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match="pip install onnxruntime"):
        Model(tmp_path / "m.pt", PEOPLE)


def test_offline_the_stamps_alone_say_which_frames_are_looked_at():
    detector = ByStamps(lambda: lambda t, pixels: len(pixels), None)
    assert [n for n in range(10) if detector(n / 30, PICTURE)] == [0, 3, 6, 9]


def test_live_no_frame_waits_for_a_slow_model_and_its_answer_has_its_own_stamp():
    done = threading.Event()
    detector = WhenFree(lambda: lambda t, pixels: done.wait(10), None)
    assert [detector(t, PICTURE) for t in (1.0, 1.1, 1.2)] == [None] * 3
    done.set()
    detector._running[1].result()
    assert detector(1.3, PICTURE) in [(1.0, True), (1.3, True)]


def test_both_real_models_find_someone_seated_in_the_same_place(data):
    picture = cv2.VideoCapture(str(data / "rooms/seated/cam1.avi")).read()[1]
    for name in ("yolox_nano", "yolov8n_int8"):
        (box,) = Model(data / f"models/{name}.onnx", PEOPLE)(picture)
        assert box[:4] == pytest.approx([334, 149, 92, 180], abs=6)


def test_someone_seated_from_the_start_is_found_at_once(data, tmp_path):
    room = with_detector(
        data / "rooms/seated/room.yaml", data / "models/yolox_nano.onnx", tmp_path, rate=2
    )
    run = replay(room, end=3)
    assert ids(run) == {1}
    assert all(tracks for t, tracks in run if t > 0.5)


def test_among_chairs_in_dim_light_only_two_walkers_and_a_sitter_are_people(data):
    run = replay(data / "rooms/lab/detector.yaml", end=14)
    late = [tracks for t, tracks in run if t > 9]
    sits = [any(math.dist((one.x, one.y), (2.7, 0)) < 0.7 for one in tracks) for tracks in late]
    assert np.mean(sits) > 0.8
    assert np.mean([len(tracks) == 3 for tracks in late]) > 0.8


def test_check_and_track_name_a_wrong_model(data, tmp_path, roomtrack, capsys):
    room = with_detector(data / "pets/one_video.yaml", data / "pets/truth.csv", tmp_path)
    with pytest.raises(InputError, match=r"fix cameras\.view1\.image"):
        run_check(room, None, tmp_path / "coverage.png")
    assert "not an ONNX model" in capsys.readouterr().out
    assert "not an ONNX model" in roomtrack("track", room, "-o", tmp_path / "out", status=2).stderr


def test_a_model_that_gives_nan_blinds_its_camera(tmp_path):
    model = Model(fixed_model(tmp_path / "nan.onnx", np.full((1, 84, 84), np.nan)), PEOPLE)
    front_end = FrontEnd(detector=lambda t, pixels: (t, model(pixels)))
    camera = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
    angles = front_end.update(Image(0.0, "c", camera, scenes.room_picture()))
    assert not angles.view.farthest.any()
    assert "NaN" in front_end.warnings["c"]


@pytest.mark.parametrize("wanted", [as_bytes, as_fractions, normalised])
def test_the_scaling_that_a_model_wants_is_found_when_someone_first_comes(wanted):
    noise, runs = np.random.default_rng(0), []

    def run(pixels, scaling):
        runs.append(scaling)
        if scaling is not wanted:
            return np.column_stack([noise.uniform(5, 90, (3, 4)), np.ones(3)])
        return np.array([[*cv2.boundingRect(pixels[..., 0]), 0.8]] * int(pixels.any())).reshape(
            -1, 5
        )

    trial, someone = Trial(as_bytes, is_stated=False), PICTURE.copy()
    someone[20:80, 10:30] = 200
    found = [trial.boxes(PICTURE if frame < 10 else someone, run) for frame in range(100)]
    assert found[20].tolist() == [[10, 20, 20, 60, 0.8]]
    assert set(runs[-35:]) == {wanted}


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_camera_on_its_side_or_upside_down_shows_its_detector_people_upright(quarters):
    def detector(t, pixels):
        assert (pixels == picture).all()
        return t, scenes.detections(t, "c", camera, [(1, 0.5)]).boxes

    camera, picture = scenes.camera_at([0, -6, 3], [0, 0, 0.7]), scenes.room_picture()
    turned = np.ascontiguousarray(np.rot90(picture, quarters))
    roll = np.linalg.matrix_power([[0, -1, 0], [1, 0, 0], [0, 0, 1]], quarters)
    width, height = size = turned.shape[1::-1]
    lens = Lens(
        size, np.array([[260.0, 0, width / 2 - 0.5], [0, 260, height / 2 - 0.5], [0, 0, 1]])
    )
    rolled = Camera(lens, Pose(camera.pose.position, camera.pose.rotation @ roll))
    wanted = FrontEnd(detector=detector).update(Image(0.0, "c", camera, picture)).edges
    found = FrontEnd(detector=detector).update(Image(0.0, "c", rolled, turned)).edges
    assert found == pytest.approx(wanted, abs=0.01)


def upright_only(pixels):
    """A detector of bright patches that are higher than wide."""
    _, _, patches, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(pixels))
    return np.array([[*one[:4], 0.9] for one in patches[1:] if one[3] > one[2]]).reshape(-1, 5)


def test_a_still_picture_keeps_its_box_so_that_a_chair_does_not_seem_to_stir():
    look = SecondLook(lambda pixels: upright_only(pixels) + np.eye(5)[0])  # a pixel to the right
    picture = PICTURE[..., 0].copy()
    picture[20:80, 10:30] = 1
    assert len({look(step / 10, picture).tobytes() for step in range(4)}) == 1


@pytest.mark.parametrize("shape", [(240, 320), (320, 240)])
@pytest.mark.parametrize("half", [0, 1])
def test_someone_who_has_gone_down_is_found_in_a_second_look(shape, half):
    def one_turn_only(pixels):
        boxes, axis = upright_only(pixels), int(shape[1] < shape[0])
        is_second = boxes[:, axis] > pixels.shape[1 - axis] / 2
        return boxes if pixels.shape == shape else boxes[is_second == half]

    def picture(*boxes):
        pixels = np.zeros(shape, np.uint8)
        for box in boxes:
            cv2.rectangle(pixels, box, 1, cv2.FILLED)
        return pixels

    look, bent, lying = SecondLook(one_turn_only), (40, 90, 45, 70), (30, 130, 90, 30)
    bench = 150, 200, 80, 20
    for step, box in enumerate([bent] * 2 + [lying] * 40):
        assert look(step / 10, picture(box, bench))[:, :4].tolist() == [list(box)]
