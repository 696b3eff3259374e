"""One walker: how likely a footfall is to be their next, and what it says of their course.

A walker is a Gaussian over position and velocity that moves on from footfall to footfall. Each
footfall is coded by when it lands, given the last, and by where, given the Gaussian. This predictive
code length needs no separate term for parameters (compare equation 23).
"""

import math

import numpy as np

from floor_tracker._footfalls import solidity
from floor_tracker._outlines import on_floor
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Record

REMEMBERED = 4
WALKER = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("vx", "f8"),
        ("vy", "f8"),
        ("pp", "f8"),  # the covariance that both axes share: of place, of both, and of velocity
        ("pv", "f8"),
        ("vv", "f8"),
        ("over", "f8"),  # when all that holds
        ("onset", "f8"),  # of the last footfall
        ("foot", "f8", 2),  # and its place
        ("standing", "?"),
        ("entered", "?"),  # over the floor's edge
        ("early", "?"),  # or was on the floor when the recording began
        ("footfalls", "i8", REMEMBERED),  # their numbers, the latest first
        ("origin", "i8"),  # the number of the first, which names the walker
        ("start", "f8", 2),  # and its place
        ("steps", "f8"),  # moving footfalls, summed by solidity
        ("wheels", "f8"),  # the chance that it rolls
        ("leaves", "f8"),  # seconds after `onset` from which its steps fall beyond the floor
    ],
    align=True,
)
LONGEST_GAP = 3.0
"""Seconds without a footfall after which a walker is given up."""
_FOOT_NOISE, _WHEEL_NOISE = 0.09**2, 0.16**2
"""Variance of a contact's place about the body's path."""
_CALM, _SHARP, _SHARP_CHANCE = 0.02, 0.55, 0.05
"""Growth of the velocity's variance: per second when calm, and at once in a sharp change."""
_SETTING_OFF = 0.45
"""The same, from rest."""
_AT_EDGE, _IN_MID_FLOOR, _ALREADY_THERE, _RETURNING = 0.024, 3e-5, 0.02, 0.08
"""First footfalls, a square metre and second."""
_FIRST_STEPS = 1.3
"""Seconds within which those who walk at the start have been sensed."""
_FALSE_FEET, _FALSE_TILES, _GLITCHES = 0.0005, 0.004, 0.35
"""Clutter likewise: that is wide and lasts, that is one or the other, and that is neither."""
_PACE, _PACE_SPREAD = 0.8, 0.14
"""Metres a second at which people come in over the edge, and the variance of that."""
_STOPPING = 0.03
"""The chance that a step is the last before a stop."""
_STEP_TIMES = np.array(
    [
        (0.68, 0.53, 0.09),
        (0.12, 0.75, 0.2),
        (0.13, 1.06, 0.14),
        (0.025, 1.6, 0.2),
        (0.005, 2.1, 0.25),
    ]
)
"""Share, mean and spread of the seconds between sensed footfalls; some steps go unsensed."""
_ANY_TIME = 0.02
"""Density, a second, of a step at an odd time."""
_VANISHING, _SITTING = 0.0007, 0.04
"""The chance that no footfall follows, of someone who walks and of someone who rests."""
_WHEEL_RATE = 3.0
"""Contacts a second."""
_ROLLED_FOOT, _ROLLED_WHEEL, _WHEELED = 0.065, 0.8, 0.045
"""The chance that a contact begins beside another, for feet and for wheels; and that a body has wheels."""
_ELBOW_ROOM, _SLOW = 0.65, 0.8
"""Metres, and metres a second."""
_STILL_THERE = 6.5
"""The odds for a walker, against a load, of each further count of a standing foot."""
_FRAGMENTS = 0.15
"""A second: further footfalls that are the rest of a foot, just after it has landed."""
_GAPS = np.arange(0.0, LONGEST_GAP + 0.1, 0.05)
_TIMING = (
    _ANY_TIME
    + sum(
        share / (math.sqrt(math.tau) * spread) * np.exp(-0.5 * ((_GAPS - usual) / spread) ** 2)
        for share, usual, spread in _STEP_TIMES
    )
    - _ANY_TIME * (_GAPS > 1.8) * 0.9
)
_WAITING = np.cumsum(_TIMING[::-1])[::-1] / _TIMING.sum()
"""The chance that the next footfall takes longer still."""
_SUSPECT_CLUTTER, _NEW_LOADS, _OLD_LOADS = 0.5, 0.02, 0.3
"""Clutter, a square metre and second: on faulty tiles, at a load's first count as standing, and at others."""
_GATE, _GATE_GROWTH = 0.9, 1.8
"""Metres within which a footfall may be a walker's, and metres a second for how far they may have gone."""
_FRAGMENT_WITHIN, _FRAGMENT_NOISE = 0.45, 0.06
"""Seconds within which the rest of a foot comes down, and the variance of its place, in square metres."""
_FASTEST, _SPEEDING_COST = 2.2, 4
"""Metres a second beyond which few walk, and the nats that each further metre a second costs."""
_LOOK_AHEAD = 0.15
"""Seconds between the places on a walker's course that are tested for being on the floor."""


@kernel
def clutter(footfall: Record) -> float:
    """The density against which a footfall must be explained, a square metre and second."""
    if footfall.suspect:
        return _SUSPECT_CLUTTER
    if footfall.standing:
        return _NEW_LOADS if footfall.stood == 1 else _OLD_LOADS
    if solidity(footfall) > 0.9:
        return _FALSE_FEET if footfall.tiles > 1 else _FALSE_TILES
    return _FALSE_TILES if solidity(footfall) > 0.5 else _GLITCHES


@kernel
def set_off(first: Record, since: float, floors: Floats, walker: Record) -> float:
    """Makes `walker` a newcomer at a footfall, and returns the density of that.

    `since` is when the recording began: walkers may be anywhere then.
    """
    rate = _IN_MID_FLOOR
    walker.x, walker.y, walker.vx, walker.vy = first.x, first.y, 0.0, 0.0
    walker.pp, walker.pv, walker.vv = _FOOT_NOISE + first.blur, 0.0, 0.6
    walker.entered, walker.early = False, first.onset < since + _FIRST_STEPS
    if first.awaited:
        rate, walker.vv = _RETURNING, 0.3
    elif walker.early:
        rate = _ALREADY_THERE
    if first.nearness * _AT_EDGE >= rate:
        rate, walker.entered = _AT_EDGE * first.nearness, True
        walker.vx, walker.vy, walker.vv = (
            _PACE * first.inward_x,
            _PACE * first.inward_y,
            _PACE_SPREAD,
        )
    walker.origin, walker.steps, walker.wheels = first.number, 0.0, _WHEELED
    walker.start[0], walker.start[1] = first.x, first.y
    walker.footfalls[:] = -1
    _note(walker, first, floors)
    return 0.0 if first.standing else rate


@kernel
def is_near(walker: Record, footfall: Record) -> bool:
    """Whether the footfall could be theirs at all."""
    reach = _GATE + _GATE_GROWTH * abs(footfall.over - walker.over)
    return bool((footfall.x - walker.x) ** 2 + (footfall.y - walker.y) ** 2 < reach * reach)


@kernel
def crowding(walker: Record, footfall: Record) -> float:
    """The factor on the chance that someone else's foot lands so near to a walker who is slow."""
    ahead = min(footfall.over - walker.over, 0.5)
    dx, dy = footfall.x - walker.x - ahead * walker.vx, footfall.y - walker.y - ahead * walker.vy
    near = math.exp(-(((dx * dx + dy * dy) / _ELBOW_ROOM**2) ** 2))
    slow = walker.vx**2 + walker.vy**2 < _SLOW**2 and footfall.onset - walker.onset < 1.3
    return 1 - 0.99 * near * slow


@kernel
def log_waiting(walker: Record, t: float) -> float:
    """The log chance that no footfall of theirs has come since the last."""
    gap = min(t - walker.onset - 0.5 * walker.standing, walker.leaves, LONGEST_GAP)
    resting = _resting(walker)
    return math.log(_WAITING[int(max(gap, 0.0) / _GAPS[1])] + _VANISHING + _SITTING * resting)


@kernel
def step(walker: Record, footfall: Record, floors: Floats) -> float:
    """Takes in a footfall as theirs, and returns its density."""
    gap, resting = footfall.onset - walker.onset, _resting(walker)
    timing = _TIMING[int(min(gap, LONGEST_GAP) / _GAPS[1])]
    if footfall.standing:
        own = False
        for number in walker.footfalls:
            own |= number == footfall.parent
        if footfall.suspect and not own:
            return 0.0
        density = (2.0 if own else 0.1 * resting) * _move(walker, footfall, _FOOT_NOISE)
        _note(walker, footfall, floors)
        # A load stays down as well as a foot does, so going on standing is little evidence of anyone.
        return density if footfall.stood == 1 else min(density, _STILL_THERE * clutter(footfall))
    timing = max(timing, 0.3 * math.exp(-max(gap - 1.2, 0.0) * 2) * max(resting, walker.standing))
    feet, wheels = 1 - walker.wheels, walker.wheels * _WHEEL_RATE * math.exp(-_WHEEL_RATE * gap)
    rolled_foot = _ROLLED_FOOT + 0.3 * resting
    feet *= rolled_foot if footfall.rolled else 1 - rolled_foot
    wheels *= _ROLLED_WHEEL if footfall.rolled else 1 - _ROLLED_WHEEL
    apart = (footfall.x - walker.foot[0]) ** 2 + (footfall.y - walker.foot[1]) ** 2
    fragment = (
        feet
        * _FRAGMENTS
        * (gap < _FRAGMENT_WITHIN)
        * math.exp(-0.5 * apart / _FRAGMENT_NOISE)
        / (math.tau * _FRAGMENT_NOISE)
    )
    if fragment > 0.3 * feet * timing + wheels and not walker.standing:
        _remember(walker, footfall)
        return fragment
    either = feet * timing + wheels
    walker.wheels = min(max(wheels / either, 0.003), 0.98)
    noise = _FOOT_NOISE + walker.wheels * (_WHEEL_NOISE - _FOOT_NOISE)
    density = either * _move(walker, footfall, noise)
    _note(walker, footfall, floors)
    speeding = max(math.hypot(walker.vx, walker.vy) - _FASTEST, 0.0)
    return density * math.exp(-_SPEEDING_COST * speeding)


@kernel
def _resting(walker: Record) -> float:
    return math.exp(-(walker.vx**2 + walker.vy**2) / 0.15)


@kernel
def _remember(walker: Record, footfall: Record) -> None:
    for at in range(REMEMBERED - 1, 0, -1):
        walker.footfalls[at] = walker.footfalls[at - 1]
    walker.footfalls[0] = footfall.number


@kernel
def _note(walker: Record, footfall: Record, floors: Floats) -> None:
    _remember(walker, footfall)
    walker.over, walker.onset, walker.standing = footfall.over, footfall.onset, footfall.standing
    walker.foot[0], walker.foot[1] = footfall.x, footfall.y
    walker.steps += 0.0 if footfall.standing or footfall.suspect else solidity(footfall)
    walker.leaves = 0.3
    while walker.leaves < LONGEST_GAP:
        ahead = walker.leaves + _LOOK_AHEAD
        if not on_floor(walker.x + ahead * walker.vx, walker.y + ahead * walker.vy, floors):
            break
        walker.leaves += _LOOK_AHEAD


@kernel
def _move(walker: Record, footfall: Record, noise: float) -> float:
    """Returns the density of a footfall's place.

    The walker may go on calmly, change sharply or stop: three Kalman updates, whose results are merged.
    """
    x, y, vx, vy = walker.x, walker.y, walker.vx, walker.vy
    pp, pv, vv = walker.pp, walker.pv, walker.vv
    seconds = max(footfall.over - walker.over, 0.0)
    if walker.standing:  # the body stayed for as long as that foot did
        seconds = min(seconds, 0.45 * (1 + (seconds > 1.6)))
    resting = _resting(walker)
    moving = 0.0 if footfall.standing else 1.0
    sharp = (_SHARP_CHANCE + 0.3 * resting + 0.5 * walker.standing) * (1 - 0.8 * walker.wheels)
    stop = 0.3 + resting if footfall.standing else _STOPPING * (1 - walker.wheels)
    noise += footfall.blur / footfall.tiles
    weight = mx = my = mvx = mvy = mpp = mpv = mvv = 0.0
    kick = _SHARP + resting * (_SETTING_OFF - _SHARP)
    ways = (moving * (1 - sharp), 1.0, 0.0), (moving * sharp, 1.0, kick), (stop, 0.0, 0.0)
    for chance, kept, kick in ways:
        if chance == 0:
            continue
        grown = kept * vv + kick + _CALM * seconds / 2
        ahead = pp + 2 * kept * pv * seconds + grown * seconds * seconds
        ahead += (1 - kept) * (0.01 + 0.07 * (1 - resting))
        cross = kept * pv + grown * seconds
        dx = footfall.x - x - kept * vx * seconds
        dy = footfall.y - y - kept * vy * seconds
        spread = ahead + noise
        share = chance * (
            math.exp(-0.5 * (dx * dx + dy * dy) / spread) / (math.tau * spread) + 1e-30
        )
        gain, pull = ahead / spread, cross / spread
        nx, ny = (gain - 1) * dx, (gain - 1) * dy  # from the footfall
        nvx, nvy = kept * vx + pull * dx, kept * vy + pull * dy
        weight += share
        mx, my = mx + share * nx, my + share * ny
        mvx, mvy = mvx + share * nvx, mvy + share * nvy
        mpp += share * (gain * noise + (nx * nx + ny * ny) / 2)
        mpv += share * (pull * noise + (nx * nvx + ny * nvy) / 2)
        mvv += share * (grown + _CALM * seconds / 2 - pull * cross + (nvx * nvx + nvy * nvy) / 2)
    mx, my, vx, vy = mx / weight, my / weight, mvx / weight, mvy / weight
    walker.x, walker.y, walker.vx, walker.vy = footfall.x + mx, footfall.y + my, vx, vy
    walker.pp = mpp / weight - (mx * mx + my * my) / 2
    walker.pv = mpv / weight - (mx * vx + my * vy) / 2
    walker.vv = mvv / weight - (vx * vx + vy * vy) / 2
    return weight


@kernel
def spreads(walker: Record, t: float) -> tuple[float, float]:
    """The variances of the position and of the velocity at `t`."""
    ahead = t - walker.over
    place = walker.pp + 2 * walker.pv * ahead + walker.vv * ahead * ahead
    return max(place, 1e-3), max(walker.vv, 0.0) + _CALM * abs(ahead) + 1e-3
