"""PointCloud2 in the layouts that drivers send."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roomtrack_core import InputError
from roomtrack_io.messages.clouds import MOST_POINTS, delays_in, doppler_in, points_in

STAMP = 1_700_000_000.25
POINTS = np.arange(24, dtype=np.float32).reshape(8, 3)
DELAYS = np.linspace(0, 0.1, 8)
XYZ = {"x": ("f4", 0), "y": ("f4", 4), "z": ("f4", 8)}
DRIVERS = {
    "velodyne": ({"intensity": ("f4", 12), "ring": ("u2", 16), "time": ("f4", 18)}, 22, DELAYS),
    "ouster": ({"intensity": ("f4", 16), "t": ("u4", 20), "ring": ("u2", 26)}, 48, DELAYS * 1e9),
    "hesai": ({"ring": ("u2", 16), "timestamp": ("f8", 18)}, 26, STAMP + DELAYS),
    "livox": ({"tag": ("u1", 16), "timestamp": ("f8", 18)}, 26, (STAMP + DELAYS) * 1e9),
}
DATATYPES = dict(zip(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), range(1, 9), strict=True))


def cloud(layout, step, last=0, height=1, order="<", padding=0):
    """`last` fills the field of times or of Doppler."""
    kinds, offsets = zip(*layout.values(), strict=True)
    form = {"names": list(layout), "formats": [order + one for one in kinds], "offsets": offsets}
    rows = np.zeros(8, np.dtype(form | {"itemsize": step}))
    rows["x"], rows["y"], rows["z"] = POINTS.T
    for name in layout.keys() & {"time", "t", "timestamp", "velocity"}:
        rows[name] = last
    data = np.pad(rows.view(np.uint8).reshape(height, -1), [(0, 0), (0, padding)])
    fields = [
        SimpleNamespace(name=n, datatype=DATATYPES[k], offset=at) for n, (k, at) in layout.items()
    ]
    shape = {"height": height, "width": 8 // height, "point_step": step, "row_step": data.shape[1]}
    return SimpleNamespace(fields=fields, is_bigendian=order == ">", data=data.ravel(), **shape)


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("form", [{}, {"height": 4, "padding": 6}, {"order": ">"}])
def test_a_lidars_points_and_their_times(driver, form):
    more, step, times = DRIVERS[driver]
    message = cloud(XYZ | more, step, times, **form)
    assert (points_in(message) == POINTS).all()
    assert delays_in(message, STAMP) == pytest.approx(DELAYS, abs=1e-5)
    assert doppler_in(message) is None


def test_a_radars_doppler_and_its_empty_frames():
    message = cloud(XYZ | {"intensity": ("f4", 16), "velocity": ("f4", 20)}, 32, -1.5)
    assert doppler_in(message).tolist() == [-1.5] * 8
    vars(message).update(width=0, fields=[], data=b"")
    assert (points_in(message).shape, len(doppler_in(message))) == ((0, 3), 0)


def test_times_on_another_clock_are_left_out():
    assert delays_in(cloud(XYZ | DRIVERS["hesai"][0], 26, 5000 + DELAYS), STAMP) is None


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"width": MOST_POINTS + 1}, "the limit is 1000000"),
        ({"width": 9}, "does not fit"),
        ({"point_step": 8}, "does not fit"),
        ({"fields": []}, "needs floating-point fields x, y and z; it has: none"),
    ],
)
def test_a_faulty_cloud_is_named(change, said):
    with pytest.raises(InputError, match=said):
        points_in(SimpleNamespace(**vars(cloud(XYZ, 12)) | change))


@given(st.lists(st.integers(0, 40), min_size=6, max_size=6), st.binary(max_size=300))
def test_any_layout_is_read_or_named(numbers, data):
    height, width, step, row, offset, datatype = numbers
    fields = [SimpleNamespace(name=name, datatype=datatype % 10, offset=offset) for name in "xyzt"]
    shape = {"height": height % 3, "width": width % 5, "point_step": step, "row_step": row}
    message = SimpleNamespace(fields=fields, is_bigendian=False, data=data, **shape)
    try:
        points = points_in(message)
    except InputError:
        return
    assert len(points) == height % 3 * (width % 5)
    assert (delays := delays_in(message, STAMP)) is None or np.abs(delays).max() < 1
