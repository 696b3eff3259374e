"""An empty room's frames are mostly not segmented, and yet nobody is seen later for it."""

from itertools import product

import numpy as np
import pytest
import scenes

from roomtrack_core import Depth, Image
from roomtrack_sensing._lull import Lull
from roomtrack_sensing.backgrounds import Backgrounds

CAMERA = scenes.camera_at([0, -6, 3], [0, 0, 0.7])
FAR, NEAR = np.s_[100:124, 150:158], np.s_[60:180, 140:180]


def in_colour(t, body, noise, backgrounds):
    pixels = scenes.room_picture() + noise.normal(0, 3, (240, 320, 3))
    pixels[body] -= 70, 50, 0
    return backgrounds.of_image(Image(t, "c", CAMERA, pixels.astype(np.uint8)))


def in_depth(t, body, noise, backgrounds):
    metres = 5 + noise.normal(0, 0.02, (240, 320))
    metres[noise.random(metres.shape) < 0.02] = np.nan
    metres[body] = 4.0
    return backgrounds.of_depth(Depth(t, "c", CAMERA, metres.astype(np.float32)))


def before_a_wall_with_no_return(t, body, noise, backgrounds):
    metres = 5 + noise.normal(0, 0.02, (240, 320))
    metres[:, 100:220] = np.nan
    metres[body] = 4.0
    return backgrounds.of_depth(Depth(t, "c", CAMERA, metres.astype(np.float32)))


@pytest.mark.parametrize(
    ("segment", "body"),
    [*product([in_colour, in_depth], [FAR, NEAR]), (before_a_wall_with_no_return, NEAR)],
)
def test_whoever_comes_in_is_seen_as_soon_as_without_a_lull(segment, body, monkeypatch):
    def run():
        noise, backgrounds = np.random.default_rng(0), Backgrounds()
        bodies = [np.s_[:0]] * 101 + [body] * 8
        return [segment(n / 20 + 0.01, one, noise, backgrounds) for n, one in enumerate(bodies)]

    frames = run()
    assert len(set(frames[80:100])) == 4
    assert frames[-1].mask.any()
    monkeypatch.setattr(Lull, "lasts", lambda *_: False)
    assert [one.mask.any() for one in frames] == [one.mask.any() for one in run()]
