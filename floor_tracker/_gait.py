"""One walker: how likely a footfall is to be their next.

Each footfall is coded by when it lands, given the last, and by where, given the walker's course. This
predictive code length needs no separate term for parameters (compare equation 23).
"""

import math

import numpy as np

from floor_tracker._course import chance_resting, move_to
from floor_tracker._footfalls import solidity
from floor_tracker._outlines import on_floor
from roomtrack_core.arrays import Floats, Record
from roomtrack_core.jit import kernel

REMEMBERED = 4
"""Latest footfalls whose numbers a walker keeps."""
WALKER = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("vx", "f8"),
        ("vy", "f8"),
        ("pp", "f8"),  # the covariance that both axes share: of place, of both, and of velocity
        ("pv", "f8"),
        ("vv", "f8"),
        ("over", "f8"),  # the time of that state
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
_AT_EDGE, _IN_MID_FLOOR, _ALREADY_THERE, _RETURNING = 0.024, 3e-5, 0.02, 0.08
"""Birth densities per square metre and second: at the floor's edge, in mid-floor, at the start of
the recording, and where someone vanished."""
_FIRST_STEPS = 1.3
"""Seconds within which those who walk at the start have been sensed."""
_FALSE_FEET, _FALSE_TILES, _GLITCHES = 0.0005, 0.004, 0.35
"""Clutter densities in the same unit: of footfalls both wide and lasting, either, and neither."""
_PACE, _PACE_SPREAD = 0.8, 0.14
"""Metres a second at which people come in over the edge, and the variance of that."""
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
"""Contacts a second that a wheeled body makes."""
_ROLLED_FOOT, _ROLLED_WHEEL, _WHEELED = 0.065, 0.8, 0.045
"""The chance that a contact begins beside another, for feet and for wheels; and that a body has wheels."""
_ELBOW_ROOM, _SLOW = 0.65, 0.8
"""Metres that others keep from a slow walker, and the metres a second below which a walker is slow."""
_STILL_THERE = 6.5
"""The odds for a walker, against a load, of each further count of a standing foot."""
_FRAGMENTS = 0.15
"""Rate per second of spurious footfalls that are the rest of a foot that has just landed."""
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
_FIRST_SPREAD, _RETURN_SPREAD = 0.6, 0.3
"""Variance of the velocity of a newcomer in mid-floor, and of someone who was awaited there."""
_SOLID, _HALF_SOLID = 0.9, 0.5
"""The `solidity` beyond which a footfall has lasted, and beyond which it is at least wide."""
_SHUNNED, _SHUNNED_FOR = 0.99, 1.3
"""The share of others' steps that avoid a slow walker's place, and for how many seconds after a step."""
_OWN_STANDS, _OTHER_STANDS = 2.0, 0.1
"""Density, a second, of a standing foot: one of the walker's own, and another while they rest."""
_SHUFFLING, _SHUFFLING_FOR = 0.3, 1.2
"""The least density, a second, of a step from rest; and the seconds after which that fades."""
_ROLLED_AT_REST = 0.3
"""Added to `_ROLLED_FOOT` for someone who rests: their feet land side by side."""
_FRAGMENT_ODDS = 0.3
"""A footfall is the rest of a foot if its odds against being a new step exceed this."""
_WHEELS_BOUNDS = 0.003, 0.98
"""Bounds on the probability that a body has wheels, so that it can still change."""
_SOONEST_LEAVING = 0.3
"""Seconds after a footfall before which no step falls beyond the floor."""


@kernel
def clutter(footfall: Record) -> float:
    """The density against which a footfall must be explained, a square metre and second."""
    if footfall.suspect:
        return _SUSPECT_CLUTTER
    if footfall.standing:
        return _NEW_LOADS if footfall.stood == 1 else _OLD_LOADS
    if solidity(footfall) > _SOLID:
        return _FALSE_FEET if footfall.tiles > 1 else _FALSE_TILES
    return _FALSE_TILES if solidity(footfall) > _HALF_SOLID else _GLITCHES


@kernel
def set_off(first: Record, since: float, floors: Floats, walker: Record) -> float:
    """Makes `walker` a newcomer at a footfall, and returns the density of that.

    `since` is when the recording began: walkers may be anywhere then.
    """
    rate = _IN_MID_FLOOR
    walker.x, walker.y, walker.vx, walker.vy = first.x, first.y, 0.0, 0.0
    walker.pp, walker.pv, walker.vv = _FOOT_NOISE + first.blur, 0.0, _FIRST_SPREAD
    walker.entered, walker.early = False, first.onset < since + _FIRST_STEPS
    if first.awaited:
        rate, walker.vv = _RETURNING, _RETURN_SPREAD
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
    slow = walker.vx**2 + walker.vy**2 < _SLOW**2 and footfall.onset - walker.onset < _SHUNNED_FOR
    return 1 - _SHUNNED * near * slow


@kernel
def log_waiting(walker: Record, t: float) -> float:
    """The log chance that no footfall of theirs has come since the last."""
    gap = min(t - walker.onset - 0.5 * walker.standing, walker.leaves, LONGEST_GAP)
    resting = chance_resting(walker)
    return math.log(_WAITING[int(max(gap, 0.0) / _GAPS[1])] + _VANISHING + _SITTING * resting)


@kernel
def step(walker: Record, footfall: Record, floors: Floats) -> float:
    """Takes in a footfall as theirs, and returns its density."""
    gap, resting = footfall.onset - walker.onset, chance_resting(walker)
    timing = _TIMING[int(min(gap, LONGEST_GAP) / _GAPS[1])]
    if footfall.standing:
        own = False
        for number in walker.footfalls:
            own |= number == footfall.parent
        if footfall.suspect and not own:
            return 0.0
        timing = _OWN_STANDS if own else _OTHER_STANDS * resting
        density = timing * move_to(walker, footfall, _FOOT_NOISE)
        _note(walker, footfall, floors)
        # A load stays down as well as a foot does, so going on standing is little evidence of anyone.
        return density if footfall.stood == 1 else min(density, _STILL_THERE * clutter(footfall))
    shuffling = _SHUFFLING * math.exp(-max(gap - _SHUFFLING_FOR, 0.0) * 2)
    timing = max(timing, shuffling * max(resting, walker.standing))
    feet, wheels = 1 - walker.wheels, walker.wheels * _WHEEL_RATE * math.exp(-_WHEEL_RATE * gap)
    rolled_foot = _ROLLED_FOOT + _ROLLED_AT_REST * resting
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
    if fragment > _FRAGMENT_ODDS * feet * timing + wheels and not walker.standing:
        _remember(walker, footfall)
        return fragment
    either = feet * timing + wheels
    walker.wheels = min(max(wheels / either, _WHEELS_BOUNDS[0]), _WHEELS_BOUNDS[1])
    noise = _FOOT_NOISE + walker.wheels * (_WHEEL_NOISE - _FOOT_NOISE)
    density = either * move_to(walker, footfall, noise)
    _note(walker, footfall, floors)
    speeding = max(math.hypot(walker.vx, walker.vy) - _FASTEST, 0.0)
    return density * math.exp(-_SPEEDING_COST * speeding)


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
    walker.leaves = _SOONEST_LEAVING
    while walker.leaves < LONGEST_GAP:
        ahead = walker.leaves + _LOOK_AHEAD
        if not on_floor(walker.x + ahead * walker.vx, walker.y + ahead * walker.vy, floors):
            break
        walker.leaves += _LOOK_AHEAD
