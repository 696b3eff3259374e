import cv2
import numpy as np
import pytest
from replay import LASER_ROOM, write

from roomtrack_core import InputError
from roomtrack_io import Recording, load_room_file

CAMERA = "cameras:\n  north:\n    detections: {file: boxes.csv}\n%s\ntrackers: {occlusion: }\n"
LENS = "    size: [640, 480]\n    K: [525, 0, 320, 0, 525, 240, 0, 0, 1]\n"
POSE = "    pose: {position: [4, 6, 2.5], orientation: [0, 0.866, -0.5, 0]}\n"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (
            LASER_ROOM.replace("scan:", "scna:"),
            r"line 3: lasers.door.scna: unknown key. Did you mean 'scan'",
        ),
        (LASER_ROOM.replace("{occlusion: {}}", "{oclusion: {}}"), "Did you mean 'occlusion'"),
        (
            LASER_ROOM.replace("{}", "{body: {max_sped: 2}}"),
            "body.max_sped: unknown key. Did you mean 'max_speed'",
        ),
        (LASER_ROOM.replace("{}", "{particles: 1}"), "particles is 1, but must lie between"),
        (LASER_ROOM.replace("{}", "{sensors: [dor]}"), "cannot use 'dor'. Did you mean 'door'"),
        (LASER_ROOM.replace("0, 0, 1", "0, x, 1"), r"position.1: .*number.*'x'"),
        (LASER_ROOM.replace("0, 0, 1", "0, .nan, 1"), r"position.1"),
        (LASER_ROOM + "lasers: {}", "line 5: 'lasers' is given twice"),
        (LASER_ROOM + "area: [[0, 0], [1, 1], [1, 0], [0, 1]]", "crosses itself"),
        (LASER_ROOM + "version: 99", "upgrade roomtrack"),
        (
            LASER_ROOM + "frame: !!python/object/apply:os.getcwd []",
            "line 5: could not determine a constructor",
        ),
        ("trackers: {occlusion: {}}", "add a sensor"),
        ("lasers:\n\tdoor: {}", "line 2: .*spaces"),
        ("", "holds no"),
        (CAMERA % (LENS + POSE.replace("0.866", "2")), "quaternion of length 1"),
        (CAMERA % (LENS.replace("525", "0") + POSE), "K is not a calibration"),
        (CAMERA % POSE, "cameras.north.detections: the camera has no calibration"),
        (CAMERA % LENS, "has no pose"),
        (CAMERA % (LENS + POSE), "boxes.csv does not exist"),
        (
            "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
            + "".join(
                f"{chr(98 + n)}: &{chr(98 + n)} [{', '.join(['*' + chr(97 + n)] * 9)}]\n"
                for n in range(9)
            ),
            "expands to more",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_a_fault_is_named(tmp_path, text, says):
    with pytest.raises(InputError, match=says):
        Recording(load_room_file(write(tmp_path, text)))


@pytest.mark.parametrize(
    "image",
    [
        "{URL}",
        "{url:URL}",
        "{URL, URL}",
        "{url: !URL }",
        "{url: !!bool URL}",
        "{url: rtsp://ann:x,hunter2@127.0.0.1/}",
        "url:rtsp://ann:x hunter2@127.0.0.1/",
    ],
)
def test_a_mistyped_url_is_reported_without_its_password(tmp_path, image):
    image = image.replace("URL", "rtsp://ann:hunter2@127.0.0.1/")
    text = f"cameras:\n  eye:\n    image: {image}\ntrackers: {{occlusion: }}"
    with pytest.raises(InputError, match=r"\*\*\*") as raised:
        load_room_file(write(tmp_path, text))
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_usual_encoding_gives_the_same_room(tmp_path, encoding):
    (tmp_path / "room.yaml").write_bytes(
        LASER_ROOM.replace("door", "tür").replace("\n", "\r\n").encode(encoding)
    )
    assert list(load_room_file(tmp_path / "room.yaml").lasers) == ["tür"]


@pytest.mark.parametrize("name", ["no", "007", "1.10"])
def test_names_stay_text(tmp_path, name):
    assert list(load_room_file(write(tmp_path, LASER_ROOM.replace("door", name))).lasers) == [name]


def test_a_nav2_map_gives_walls(tmp_path):
    picture = np.full((10, 20), 254, np.uint8)
    picture[:2, 4:10], picture[5, 0] = 0, 205
    cv2.imwrite(str(tmp_path / "lab.pgm"), picture)
    write(tmp_path, "image: lab.pgm\nresolution: 0.5\norigin: [1, 2, 0]", "lab.yaml")
    (wall,) = load_room_file(write(tmp_path, LASER_ROOM + "map: lab.yaml")).to_room().obstacles
    assert wall.footprint.bounds == (3, 6, 6, 7)


def test_a_calibration_file_gives_the_lens(tmp_path):
    write(
        tmp_path,
        "image_width: 64\nimage_height: 48\ncamera_matrix: {data: [50, 0, 32, 0, 51, 24, 0, 0, 1]}\n"
        "distortion_coefficients: {data: [-0.2, 0, 0, 0, 0]}",
        "lens.yaml",
    )
    lens = (
        load_room_file(write(tmp_path, CAMERA % (POSE + "    calibration: lens.yaml")))
        .cameras["north"]
        .lens()
    )
    assert (lens.size, lens.matrix[1, 1], lens.distortion[0]) == ((64, 48), 51, -0.2)
