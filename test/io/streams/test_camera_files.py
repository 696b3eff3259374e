"""Image sequences, and tables of boxes in other people's forms."""

import cv2
import numpy as np
import pytest
import scenes
import yaml
from replay import write

from roomtrack_core import InputError
from roomtrack_io import Recording, load_room_file

CAMERA = scenes.camera_section(scenes.camera_at([0, -6, 3], [0, 0, 0.7]))


def read(folder, **keys):
    room = {"cameras": {"c": CAMERA | keys}, "trackers": {"occlusion": {}}}
    with Recording(load_room_file(write(folder, yaml.safe_dump(room)))) as recording:
        return [seen for moment in recording.moments() for seen in moment]


def save(folder, names, kind=np.uint8, unit=1):
    (folder / "fotos [ü]").mkdir(exist_ok=True)
    for value, name in enumerate(names, 1):
        data = cv2.imencode(
            name[name.rindex(".") :].lower(), np.full((24, 32), value * unit, kind)
        )[1]
        (folder / "fotos [ü]" / name).write_bytes(data)


@pytest.mark.parametrize(
    ("names", "pattern", "fps", "times"),
    [
        (["f8.png", "f9.png", "f10.png"], "", 2, [0, 0.5, 1]),
        (["000.PNG", "005.PNG", "010.PNG"], "*.PNG", 2, [0, 0.5, 1]),
        (["1.png", "2.png", "3.png", "5.png"], "%d.png", 1, [0, 1, 2, 4]),
        (["1305031102.5.png", "1305031102.75.png"], "", None, [1305031102.5, 1305031102.75]),
        (["1403636579250000000.png"], "", None, [1403636579.25]),
    ],
)
def test_images_come_in_order_and_at_their_times(tmp_path, names, pattern, fps, times):
    save(tmp_path, names)
    write(tmp_path / "fotos [ü]", "", "._1.png")
    seen = read(tmp_path, image={"file": f"fotos [ü]/{pattern}", "fps": fps})
    assert [(one.t, one.pixels.max()) for one in seen] == [(t, n) for n, t in enumerate(times, 1)]


def test_masks_of_ones_and_depth_in_any_unit(tmp_path):
    save(tmp_path, ["mask1.png"])
    save(tmp_path, ["depth1.png"], np.uint16, 10_000)
    assert read(tmp_path, mask={"file": "fotos [ü]/mask*", "fps": 1})[0].pixels.all()
    (depth,) = read(tmp_path, depth={"file": "fotos [ü]/depth*", "fps": 1}, depth_scale=0.0002)
    assert depth.metres == pytest.approx(2.0)


def test_a_broken_image_is_named_and_the_rest_are_read(tmp_path, caplog):
    save(tmp_path, ["1.png", "3.png"])
    write(tmp_path / "fotos [ü]", "half a file", "2.png")
    assert [one.t for one in read(tmp_path, image={"file": "fotos [ü]", "fps": 1})] == [0, 2]
    assert "1 readings dropped: 2.png" in caplog.text


@pytest.mark.parametrize(
    ("stream", "says"),
    [
        ({"file": "fotos [ü]/rgb*"}, "have no times; add fps"),
        ({"file": "fotos [ü]", "fps": 1}, r"mixes series of images \(depth\*.png, rgb\*.png\)"),
        ({"file": ".", "fps": 1}, r"no image files; name one of its folders \(fotos"),
    ],
)
def test_a_folder_that_is_no_sequence_is_refused(tmp_path, stream, says):
    save(tmp_path, [f"{kind}{n}.png" for kind in ("rgb", "depth") for n in range(3)])
    with pytest.raises(InputError, match=says):
        read(tmp_path, image=stream)


@pytest.mark.parametrize(
    "text",
    [
        "t,x1,y1,x2,y2,conf\n0,10,20,40,100,0.8\n0.5\n1,10,20,40,100,0.8",
        "frame;xmin;ymin;xmax;ymax;confidence;name\n0;10;20;40;100;0,8;person\n0;1;1;9;9;1;dog\n2;10;20;40;100;0,8;person",
        "frame,cx,cy,w,h,score,class\n2,25,60,30,80,0.8,0\n0,25,60,30,80,0.8,0",
        "1,-1,11,21,30,80,0.8,-1,-1,-1\r\n3,-1,11,21,30,80,0.8,-1,-1,-1\r\n",
        "\ufeff1  -1 11 21 30 80 0.8 \n3 -1 11 21 30 80 0.8",
    ],
)  # fmt: skip
def test_each_form_of_table_gives_the_same_boxes(tmp_path, text):
    write(tmp_path, text, "boxes.txt")
    seen = read(tmp_path, detections={"file": "boxes.txt", "fps": 2})
    box = [[10, 20, 30, 80, 0.8]]
    assert [(one.t, one.boxes.tolist()) for one in seen] == [(0, box), (0.5, []), (1, box)]


def test_a_gt_txt_gives_its_people_at_the_rate_of_its_sequence(tmp_path):
    (tmp_path / "gt").mkdir()
    write(tmp_path, "[Sequence]\nname=a\nframeRate=25", "seqinfo.ini")
    rows = "2,1,11,21,30,80,1,1,0.5\n2,2,1,1,9,9,0,1,1\n2,3,1,1,9,9,1,3,1"
    write(tmp_path, rows, "gt/gt.txt")
    (seen,) = read(tmp_path, detections={"file": "gt/gt.txt"})
    assert (seen.t, seen.boxes.tolist()) == (0.04, [[10, 20, 30, 80, 1]])


def test_a_column_of_classes_in_our_own_form_counts_only_if_classes_are_given(tmp_path):
    write(tmp_path, "t,left,top,width,height,name\n0,1,1,9,20,Ann\n0,1,1,9,20,Bo", "boxes.csv")
    assert len(read(tmp_path, detections={"file": "boxes.csv"})[0].boxes) == 2
    assert len(read(tmp_path, detections={"file": "boxes.csv"}, classes=["Bo"])[0].boxes) == 1


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("t,x,y,w,h\n0,1,1,9,9", "corner or its middle"),
        ("1,-1,11,21,30,80,1", "numbers its frames.*add fps"),
        ("1,-1,11,21,30,80,1\n2,-1,11,x,30,80,1", "line 2: top is 'x'"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, says):
    write(tmp_path, text, "boxes.txt")
    with pytest.raises(InputError, match=says):
        read(tmp_path, detections={"file": "boxes.txt"})
