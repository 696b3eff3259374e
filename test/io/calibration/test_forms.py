"""One camera, stated in each of the ways that other tools state it."""

import json

import cv2
import numpy as np
import pytest
import scenes
import yaml
from replay import write

from roomtrack_core import InputError, Lens
from roomtrack_io import Recording, load_room_file

K, D = scenes.LENS.matrix, np.array([-0.2, 0.05, 0.001, 0.002, 0])
CAMERA = scenes.camera_at([1, -6, 3], [0, 0, 0.7])
R, T = CAMERA.pose.inverse().rotation, CAMERA.pose.inverse().position
RVEC, P = cv2.Rodrigues(R)[0], K @ np.column_stack([R, 100 * T])
POSE = scenes.camera_section(CAMERA)["pose"]
POINTS = np.array([[0.0, 0, 0], [1.5, 1, 1.7], [-2, -1, 0.5]])


def cameras_of(folder, **cameras):
    (folder / "frames").mkdir(exist_ok=True)
    cv2.imwrite(str(folder / "frames/1.png"), scenes.room_picture())
    sections = {k: {"image": {"file": "frames", "fps": 1}, **v} for k, v in cameras.items()}
    room = write(folder, yaml.safe_dump({"cameras": sections, "trackers": {"occlusion": {}}}))
    with Recording(load_room_file(room)) as recording:
        return [seen.camera for seen in next(recording.moments())]


def assert_is_the_camera(found, distortion=0 * D):
    expected = scenes.camera_at([1, -6, 3], [0, 0, 0.7], Lens((320, 240), K, distortion))
    assert found.project(POINTS) == pytest.approx(expected.project(POINTS), abs=0.01)


def opencv_file(path, **nodes):
    file = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for name, value in nodes.items():
        file.write(name, value)
    file.release()
    return path.name


@pytest.mark.parametrize(
    "keys",
    [
        {"size": [320, 240], "K": K.tolist(), "pose": POSE},
        {"fov_degrees": float(np.degrees(2 * np.arctan(160 / 260))), "pose": POSE},
        {
            "size": [320, 240],
            "K": K.tolist(),
            "rvec": RVEC.tolist(),
            "tvec": T.tolist(),
            "unit": "m",
        },
        {
            "size": [320, 240],
            "K": K.tolist(),
            "rvec": R.tolist(),
            "tvec": (1e3 * T).tolist(),
            "unit": "mm",
        },
        {"P": (-3 * P).tolist(), "unit": "cm"},
    ],
)
def test_in_the_room_file(tmp_path, keys):
    assert_is_the_camera(*cameras_of(tmp_path, c=keys))


@pytest.mark.parametrize("suffix", ["xml", "yml", "json"])
def test_opencvs_files_whole_or_in_two(tmp_path, suffix):
    lens = {"camera_matrix": K, "distortion_coefficients": D[None]}
    pose = {"rvec": RVEC, "tvec": 100 * T[:, None]}
    whole = opencv_file(
        tmp_path / f"all.{suffix}", image_width=320, image_height=240, **lens, **pose
    )
    apart = {
        "calibration": opencv_file(tmp_path / f"lens.{suffix}", **lens),
        "extrinsics": opencv_file(tmp_path / f"pose.{suffix}", **pose),
    }
    for found in cameras_of(
        tmp_path, a={"calibration": whole, "unit": "cm"}, b=apart | {"unit": "cm"}
    ):
        assert_is_the_camera(found, D)


def test_a_bare_projection_matrix_and_a_list_of_cameras(tmp_path):
    np.savetxt(tmp_path / "P.txt", P)
    listed = [
        {"name": n, "K": K.tolist(), "R": R.tolist(), "t": (T * s).tolist()}
        for n, s in [("x", 2), ("y", 1)]
    ]
    write(tmp_path, json.dumps({"cameras": listed}, indent="\t"), "all.json")
    picked = {"calibration": "all.json", "calibration_camera": "y", "unit": "m"}
    for found in cameras_of(tmp_path, a={"calibration": "P.txt", "unit": "cm"}, b=picked):
        assert_is_the_camera(found)


def test_the_pose_of_one_camera_of_a_kalibr_chain_places_the_other(tmp_path):
    first = scenes.camera_at([3, -5, 2], [0, 1, 0])
    step = CAMERA.pose.inverse() @ first.pose
    lens = {
        "camera_model": "pinhole",
        "intrinsics": [260, 260, 159.5, 119.5],
        "distortion_model": "radtan",
        "distortion_coeffs": D[:4].tolist(),
        "resolution": [320, 240],
    }
    link = [*np.column_stack([step.rotation, step.position]).tolist(), [0, 0, 0, 1]]
    write(
        tmp_path, yaml.safe_dump({"cam0": lens, "cam1": lens | {"T_cn_cnm1": link}}), "chain.yaml"
    )
    own = [{"calibration": "chain.yaml", "calibration_camera": f"cam{n}"} for n in range(2)]
    anchor = own[0] | {"pose": scenes.camera_section(first)["pose"]}
    assert_is_the_camera(cameras_of(tmp_path, a=anchor, b=own[1])[1], D)


@pytest.mark.parametrize(
    ("text", "keys", "says"),
    [
        ("", {"P": P.tolist()}, "P needs unit"),
        ("", {"P": [0] * 12, "unit": "m"}, "not a projection matrix"),
        ("", {"fov_degrees": 60, "rvec": [0, 0, 0], "unit": "m"}, "both rvec and tvec"),
        ("", {"fov_degrees": 60, "K": K.tolist(), "pose": POSE}, "exactly one of K, fov_degrees"),
        (json.dumps({"P": P.tolist()}), {}, "give its `unit`"),
        (
            json.dumps({"K": (K * [[3], [3], [1]]).tolist()}),
            {"pose": POSE},
            "`size` that it was calib",
        ),
        ("a: {K: [1]}\nb: {K: [1]}", {}, "has the cameras a, b; name one"),
        ("cam0: {camera_model: omni, intrinsics: [1, 2, 3, 4, 5]}", {}, "'omni' is not supported"),
        ("<a><K>1 2 x</K></a>", {}, "K must be numbers"),
        ("<a><K>", {}, "not readable XML"),
        ("focal: 3", {}, "it has no camera_matrix.*its keys: focal"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, text, keys, says):
    given = {"calibration": write(tmp_path, text, "given").name} if text else {}
    with pytest.raises(InputError, match=says):
        cameras_of(tmp_path, c=given | keys)


LENS_KEYS = {"image_width": 320, "image_height": 240, "camera_matrix": K.ravel().tolist()}
TERMS = dict(zip(("k1", "k2", "p1", "p2"), D.tolist(), strict=False))


def lens_in(folder, keys):
    write(folder, yaml.safe_dump(LENS_KEYS | keys), "lens.yaml")
    return cameras_of(folder, c={"calibration": "lens.yaml", "pose": POSE})[0].lens


@pytest.mark.parametrize(
    "keys",
    [
        {"camera_model": "plumb_bob", "distortion_coefficients": D.tolist()},
        {"camera_model": "pinhole", "distortion_model": "radial-tangential", "D": D[:4].tolist()},
        {"camera_model": "OPENCV", **TERMS},
        {"distortion_parameters": TERMS},
    ],
)
def test_distortion_under_other_names(tmp_path, keys):
    lens = lens_in(tmp_path, keys)
    assert lens.distortion[:4] == pytest.approx(D[:4])
    assert not lens.fisheye


@pytest.mark.parametrize("key", ["RadialDistortion", "lens_coeffs", "dist_params"])
def test_distortion_under_an_unknown_name_is_refused(tmp_path, key):
    with pytest.raises(InputError, match=f"'{key}' seems to hold distortion"):
        lens_in(tmp_path, {key: D.tolist()})
