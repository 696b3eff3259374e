"""The room without its people, with hindsight."""

import numpy as np
import pytest
import scenes

from roomtrack_sensing.colour.empty_room import EmptyRoom

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])


@pytest.mark.parametrize(
    "place",
    [
        lambda step: step / 50 - 2,
        lambda step: 0 if step < 60 else None,
        lambda step: 0 if step > 20 else None,
    ],
    ids=["walks from the start", "leaves", "comes and stays"],
)
def test_someone_is_not_in_it(place):
    room = EmptyRoom()
    for step in range(200):
        pixels = scenes.room_picture()
        if place(step) is not None:
            scenes.paint(pixels, CAMERA, place(step), 0, (20, 30, 160))
        room.take(pixels)
    assert np.abs(room.picture().astype(int) - scenes.room_picture()).max() < 20
