"""The CDR writer against rosbags' own serialiser."""

import dataclasses

import numpy as np
import pytest
from rosbags.interfaces import Nodetype

from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder

STORE = known_types()
PACKAGES = (
    "roomtrack",
    "sensor_msgs",
    "nav_msgs",
    "visualization_msgs",
    "diagnostic_msgs",
    "tf2_msgs",
)


def made_up(node, detail, generator):
    """A value for one field, with some nested fields left out."""
    if node == Nodetype.NAME:
        fields = STORE.fielddefs[detail][1]
        return {
            name: made_up(*kind, generator) for name, kind in fields if generator.random() < 0.8
        }
    if node == Nodetype.BASE:
        number = int(generator.integers(1, 100))
        return {"string": "\xe9" * (number % 3) + "x" * (number % 5), "bool": True}.get(
            detail[0], number
        )
    item, length = detail
    count = length if node == Nodetype.ARRAY else generator.integers(3)
    return [made_up(*item, generator) for _ in range(count)]


def assert_holds(read, given):
    if isinstance(given, dict):
        for field in dataclasses.fields(read):
            if field.name in given:
                assert_holds(getattr(read, field.name), given[field.name])
    elif isinstance(given, list):
        for pair in zip(read, given, strict=True):
            assert_holds(*pair)
    else:
        assert read == given


@pytest.mark.parametrize("package", PACKAGES)
def test_rosbags_reads_every_type_back_and_writes_the_same_bytes(package):
    encoder, generator = Encoder(STORE), np.random.default_rng(0)
    for name in [name for name in STORE.types if name.startswith(f"{package}/")] * 10:
        fields = made_up(Nodetype.NAME, name, generator)
        data = encoder.encode(name, fields)
        message = STORE.deserialize_cdr(data, name)
        assert_holds(message, fields)
        assert bytes(STORE.serialize_cdr(message, name)) == data, name


@pytest.mark.parametrize("count", [0, 3])
@pytest.mark.parametrize("space", ["", "four"])
def test_points_may_be_given_as_an_array(count, space):
    rows = np.arange(3.0 * count).reshape(3, count).T
    listed = [dict(zip("xyz", row, strict=True)) for row in rows]
    one, other = (
        Encoder(STORE).encode(
            "visualization_msgs/msg/Marker", {"ns": space, "points": points, "text": "after"}
        )
        for points in (rows, listed)
    )
    assert one == other


def test_an_array_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="array of 36"):
        Encoder(STORE).encode("geometry_msgs/msg/PoseWithCovariance", {"covariance": [1.0]})
