"""Actors as the ellipsoids that sensors see: legs, torso, arms, neck and head."""

import cmath
import math

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_sim._actors import Actor, Person

CLOTH, HEAD, PLAIN = range(3)
PART = 19
"""Numbers in a part: its centre, the matrix that makes it a unit ball, two colours, its surface."""
_GROWN = 1.5
"""Metres of height below which limbs are a child's: shorter and thinner."""


def bgr(colour: str) -> list[int]:
    """The blue, green and red of a #rrggbb colour."""
    return list(bytes.fromhex(colour[1:]))[::-1]


def limb_scale(height: float) -> float:
    """The size of the limbs of someone of this height, as a share of an adult's."""
    return min(height / _GROWN, 1.0)


def part(
    centre: tuple[float, float, float],
    radii: tuple[float, float, float],
    colour: str,
    surface: int = PLAIN,
    yaw: float = 0.0,
    lean: float = 0.0,
    hair: str = "#000000",
) -> list[float]:
    """An ellipsoid whose radii are ahead, sideways and up; `lean` swings its lower end ahead."""
    cos = math.cos(yaw)
    sin = math.sin(yaw)
    upright = math.cos(lean)
    tilt = math.sin(lean)
    axes = (
        (cos * upright, sin * upright, tilt),
        (-sin, cos, 0.0),
        (-cos * tilt, -sin * tilt, upright),
    )
    matrix = [value / radius for axis, radius in zip(axes, radii, strict=True) for value in axis]
    return [*centre, *matrix, *bgr(colour), *bgr(hair), surface]


def parts_of(actor: Actor) -> Floats:
    """An actor's ellipsoids, one row of `PART` numbers each."""

    def at(ahead: float, left: float, z: float) -> tuple[float, float, float]:
        place = actor.place + complex(ahead, left) * cmath.exp(1j * actor.yaw)
        return place.real, place.imag, z

    yaw = actor.yaw
    if not isinstance(actor, Person):
        return np.array(
            [
                part(at(0, 0, 0.2), (0.3, 0.26, 0.2), "#e8b020", CLOTH, yaw),
                part(at(0, 0, 0.6), (0.17, 0.19, 0.5), "#38404a", CLOTH, yaw),
            ]
        )
    spec = actor.spec
    scale = actor.spec.height / 1.72
    *head, facing = actor.upright_head
    hip = spec.height * (0.52 - 0.26 * actor.seated)
    size = actor.head_scale
    limb = limb_scale(spec.height)
    rows = [
        part(
            (head[0], head[1], head[2]),
            (0.098 * size, 0.078 * size, 0.115 * size),
            spec.skin,
            HEAD,
            facing,
            hair=spec.hair,
        ),
        part(at(0, 0, head[2] - 0.13), (0.05, 0.05, 0.09), spec.skin),
        part(
            at(0, 0, hip + 0.24 * scale),
            (0.125 * scale, 0.185 * scale, 0.35 * scale),
            spec.shirt,
            CLOTH,
            yaw,
        ),
        part(
            at(0, 0, hip + 0.46 * scale),
            (0.095 * scale, 0.225 * scale, 0.085),
            spec.shirt,
            CLOTH,
            yaw,
        ),
    ]
    for side in (1, -1):
        swing = side * actor.swing
        lean, shoulder = swing + 0.9 * actor.seated, hip + 0.46 * scale
        leg = (hip + 0.1) / 2 / math.cos(0.9 * actor.seated)
        rows += [
            part(
                at(leg * math.sin(lean), 0.09 * side * limb, hip / 2),
                (0.075 * limb, 0.075 * limb, leg),
                spec.trousers,
                CLOTH,
                yaw,
                lean,
            ),
            part(
                at(hip * math.sin(lean) + 0.05, 0.09 * side * limb, 0.04),
                (0.13 * limb, 0.05 * limb, 0.05),
                "#202020",
                PLAIN,
                yaw,
            ),
            part(
                at(-0.2 * swing * limb, 0.22 * side * scale, shoulder - 0.27 * limb),
                (0.05 * limb, 0.045 * limb, 0.32 * limb),
                spec.shirt,
                CLOTH,
                yaw,
                -0.7 * swing,
            ),
            part(
                at(-0.42 * swing * limb, 0.22 * side * scale, shoulder - 0.62 * limb),
                (0.04, 0.025, 0.08 * limb),
                spec.skin,
                PLAIN,
                yaw,
            ),
        ]
    parts = np.array(rows)
    if actor.tilt:
        parts[:, :3] = actor.tilted(parts[:, :3])
        parts[:, 3:12] = (parts[:, 3:12].reshape(-1, 3) @ actor.leaning.T).reshape(-1, 9)
    return parts
