"""Groups pressed tiles into footfalls, and detects faulty tiles.

A foot presses the same few tiles for many frames, so tiles are not independent samples; footfalls
are. A foot that stays down is counted again every so often, as a standing one.
"""

import math

import numpy as np

from floor_tracker._outlines import inward
from roomtrack_core.arrays import Floats, Integers, Record, Records
from roomtrack_core.jit import kernel

FOOTFALL = np.dtype(
    [
        ("number", "i8"),
        ("x", "f8"),
        ("y", "f8"),
        ("onset", "f8"),
        ("over", "f8"),  # when the body was above it
        ("last", "f8"),  # when it was last pressed
        ("tiles", "i8"),
        ("hits", "i8"),  # pressed tiles summed over frames
        ("blur", "f8"),  # variance of its place, from the tile's size
        ("standing", "?"),
        ("stood", "i8"),  # how often it has been counted again since it landed
        ("parent", "i8"),  # the footfall of which it is the next count
        ("rolled", "?"),  # it began beside an older one, as a wheel's contact does
        ("suspect", "?"),  # all its tiles are doubted
        ("inward_x", "f8"),  # away from the floor's edge, and how near that is
        ("inward_y", "f8"),
        ("nearness", "f8"),
        ("awaited", "?"),  # it is near where someone vanished
        ("owned", "?"),  # by a known person
    ],
    align=True,
)
TILE = np.dtype(
    [
        ("last", "f8"),
        ("footfall", "i8"),
        ("unowned", "f8"),  # seconds pressed with nobody on it
        ("doubted", "?"),  # it was on from the start or has flickered, and has not rested since
        ("flickers", "f8"),  # fading count of presses by nobody
    ],
    align=True,
)
RING = 8192
"""Footfalls kept; each lies at its number modulo this."""
FLICKERING = 2.5
"""The `flickers` above which a tile is ignored."""
FLICKER_MEMORY = 30.0
"""Time constant in seconds with which `flickers` decays."""
_SUSPECT, _SUSPECT_FOR = 0.9, 2.0
"""A tile is doubted if its `flickers` exceed the first, and it is pressed again within the second
(in seconds)."""
_STANCE = 0.9
"""Seconds after which a foot that is still down is standing."""
_MID_STANCE = 0.35
"""Seconds after which the body is above a foot that has landed."""
_LANDING = 0.45
"""Seconds within which the tiles of one foot mostly come on."""
_ROLLING = 0.2
"""Metres beyond a tile's side within which a contact may have rolled on from another."""
_FOOT_REACH = 0.17
"""Metres from a footfall's middle, besides most of a tile, within which a tile is of that foot."""
_RECENT = 600
"""How far back, in footfalls, a tile looks for the rest of its foot."""
_LONGEST_GLITCH = 0.15
"""Seconds. What stays pressed for longer is a real contact."""
_DROPOUT, _DROPOUT_FRAMES = 0.25, 2.2
"""Seconds, or frames if longer, for which a tile may go unsensed and still count as held down."""
_BRIEF_FOOT, _BRIEF_TILE = 0.6, 0.2
"""The `solidity` of a contact that has not lasted: on several tiles, and on one."""
_TILE_SHARE, _NEXT_TILE, _LONGEST_FOOT = 0.75, 1.05, 0.38
"""The share of a tile that is added to `_FOOT_REACH`. The sum is limited to so many tiles or metres."""
_LATE_REACH = 0.8
"""The share of that reach that is left once the foot has landed."""
_LONGEST_DELAY = 0.3
"""Seconds before a frame within which a foot that it shows is taken to have landed."""
_STILL_DOWN = 0.13
"""Seconds since a contact was last sensed within which another may roll on from it."""


@kernel
def solidity(footfall: Record) -> float:
    """How much it looks like a foot rather than a glitch: more than one tile, or lasting."""
    if footfall.last - footfall.onset > _LONGEST_GLITCH:
        return 1.0
    return _BRIEF_FOOT if footfall.tiles > 1 else _BRIEF_TILE


@kernel
def register(
    tiles: Records,
    pressed: Integers,
    centres: Floats,
    floors: Floats,
    size: float,
    t: float,
    interval: float,
    furniture_after: float,
    ring: Records,
    count: int,
) -> int:
    """Takes in one frame of one floor, and returns the new count of footfalls.

    An `interval` of zero marks the first frame, in which nothing is known to have just landed.
    """
    for at, index in enumerate(pressed):
        tile = tiles[index]
        footfall = ring[tile.footfall % RING]
        linked = tile.footfall >= 0 and footfall.number == tile.footfall
        idle = t - tile.last
        tile.doubted = interval == 0 or (tile.doubted and idle < _SUSPECT_FOR)
        owned = linked and footfall.owned and not tile.doubted
        # A tile under a foot that stands may go unsensed for several frames.
        stays = owned and (footfall.standing or t - footfall.last < 1.5 * interval)
        patience = max(_STANCE if stays else _DROPOUT, _DROPOUT_FRAMES * interval)
        held = _press(tile, t, interval, patience, not owned)
        tile.doubted |= tile.flickers > _SUSPECT and idle < _SUSPECT_FOR
        if tile.unowned > furniture_after or tile.flickers > FLICKERING:
            tile.footfall = -1
            continue
        if not (held and linked and t - footfall.onset < _STANCE):
            standing = (held and linked) or interval == 0
            parent, stood, rolled = tile.footfall, footfall.stood, footfall.rolled
            if not (held and linked):
                parent, rolled = -1, _has_rolled(ring, count, centres[at], size, t)
            before = tile.footfall
            tile.footfall = _nearest(
                ring,
                count,
                centres[at],
                min(_FOOT_REACH + _TILE_SHARE * size, max(_NEXT_TILE * size, _LONGEST_FOOT)),
                t,
                standing,
            )
            footfall = ring[(tile.footfall if tile.footfall >= 0 else count) % RING]
            if tile.footfall < 0:
                tile.footfall = footfall.number = count
                _begin(footfall, t, interval, size, standing)
                footfall.parent, footfall.stood = parent, (stood + 1) * standing
                footfall.suspect, footfall.rolled = True, rolled
                away = inward(centres[at, 0], centres[at, 1], floors)
                footfall.inward_x, footfall.inward_y, footfall.nearness = away
                count += 1
            footfall.tiles += tile.footfall != before
            footfall.suspect &= tile.doubted
        footfall.hits += 1
        footfall.last = t
        footfall.x += (centres[at, 0] - footfall.x) / footfall.hits
        footfall.y += (centres[at, 1] - footfall.y) / footfall.hits
    return count


@kernel
def _press(tile: Record, t: float, interval: float, patience: float, nobody: bool) -> bool:
    """Counts a press towards flicker and furniture, and returns whether the tile was held down."""
    gap = t - tile.last
    tile.last = t
    tile.flickers *= math.exp(-min(gap, 1e6) / FLICKER_MEMORY)
    held = gap <= patience
    if not held and gap < 1e6 and nobody:
        tile.flickers = min(tile.flickers + 1, 4 * FLICKERING)
    if gap > 1.0 + 2 * interval or not nobody:
        tile.unowned = 0.0
    elif held:
        tile.unowned += gap
    return bool(held)


@kernel
def _begin(footfall: Record, t: float, interval: float, size: float, standing: bool) -> None:
    """Makes a row of the ring a new footfall, with no tile yet."""
    footfall.onset = t
    footfall.standing = standing
    footfall.blur = size * size / 12
    footfall.over = t if standing else t - min(interval, _LONGEST_DELAY) / 2 + _MID_STANCE
    footfall.x = 0.0
    footfall.y = 0.0
    footfall.owned = False
    footfall.awaited = False
    footfall.tiles = footfall.hits = footfall.stood = 0
    footfall.parent, footfall.rolled = -1, False


@kernel
def _has_rolled(ring: Records, count: int, centre: Floats, size: float, t: float) -> bool:
    for number in range(count - 1, max(count - _RECENT, 0) - 1, -1):
        footfall = ring[number % RING]
        if t - footfall.onset >= 2 * _STANCE:
            break
        apart = math.hypot(footfall.x - centre[0], footfall.y - centre[1])
        goes_on = (
            t - footfall.last < _STILL_DOWN
            and t - footfall.onset > _LONGEST_GLITCH
            and not footfall.suspect
        )
        if goes_on and apart < _ROLLING + size:
            return True
    return False


@kernel
def _nearest(
    ring: Records, count: int, centre: Floats, reach: float, t: float, standing: bool
) -> int:
    best = -1
    for number in range(count - 1, max(count - _RECENT, 0) - 1, -1):
        footfall = ring[number % RING]
        if t - footfall.onset >= _STANCE:
            break
        apart = math.sqrt((footfall.x - centre[0]) ** 2 + (footfall.y - centre[1]) ** 2)
        late = t - footfall.onset > _LANDING
        if apart < (_LATE_REACH * reach if late else reach) and footfall.standing == standing:
            best, reach = number, apart
    return best
