"""One component of the mixture: a walker's footfalls, and how many nats they take to describe.

The component is a Gaussian over position and velocity that moves on from footfall to footfall. Each
footfall is coded by when it lands, given the last, and by where, given the Gaussian. This predictive
code length needs no separate term for parameters (compare equation 23).
"""

import math

import numpy as np

from floor_tracker._footfalls import solidity
from floor_tracker._outlines import on_floor
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Integers, Record, Records

WINDOW = 4.0
"""Seconds of footfalls that are fitted."""
COMPONENT = np.dtype(
    [
        ("label", "i8"),
        ("mean", "f8", 4),  # x, y, vx and vy now
        ("spread", "f8", 2),  # variance of the position, and of the velocity
        ("entering", "?"),
        ("start", "f8", 2),  # its first footfall
        ("solid", "f8"),  # its moving footfalls, summed by solidity
        ("hits", "f8"),  # the most tile-frames in one of them that has several tiles
        ("latest", "f8"),  # when one of its footfalls was last pressed
    ],
    align=True,
)
FOOT_NOISE = 0.125**2
"""Variance of a foot's place about the body's path."""
_CALM, _SHARP, _SHARP_CHANCE = 0.05, 0.7, 0.03
"""Growth of the velocity's variance: per second when calm, and at once in a sharp change."""
_AT_EDGE, _IN_MID_FLOOR, _ALREADY_THERE, _RETURNING = 0.03, 2e-4, 0.05, 0.03
"""First footfalls, a square metre and second."""

_Walker = tuple[float, float, float, float, float, float, float]
"""The x, y, vx and vy, and the covariance that both axes share: of place, of both, and of velocity."""


@kernel
def clutter(footfall: Record) -> float:
    """The density against which a footfall must be explained, a square metre and second."""
    if footfall.standing:
        return 0.3
    if solidity(footfall) > 0.9:
        return 0.002
    return 0.01 if solidity(footfall) > 0.5 else 0.4


@kernel
def _timing(seconds: float) -> float:
    """Density of the time from one sensed footfall to the next; a step or two may go unsensed."""
    density = 0.04 if seconds > 0.3 else 0.01
    for share, usual, spread in (
        (0.62, 0.55, 0.11),
        (0.16, 0.8, 0.22),
        (0.11, 1.1, 0.15),
        (0.02, 1.65, 0.2),
    ):
        density += share / (2.507 * spread) * math.exp(-0.5 * ((seconds - usual) / spread) ** 2)
    return density * math.exp(-max(seconds - 1.8, 0.0) * 2)


@kernel
def saving(
    footfalls: Records,
    rows: Integers,
    count: int,
    t: float,
    since: float,
    floors: Floats,
    out: Record,
) -> float:
    """Nats saved by describing some footfalls as one walker's, not as clutter. Fills `out`.

    `since` is when the window, or the recording, begins: walkers from before it come free.
    """
    if count == 0:
        return 0.0
    first = last = footfalls[rows[0]]
    walker, rate = _set_off(first, t, since, out)
    total = math.log(rate / clutter(first))
    for at in range(1, count):
        footfall = footfalls[rows[at]]
        when, seconds = _rhythm(last, footfall, _resting(walker))
        walker, where = _step(walker, footfall, seconds)
        too_fast = max(math.hypot(walker[2], walker[3]) - 2.2, 0.0)
        total += math.log(when * where / clutter(footfall)) - 4 * too_fast
        last = footfall
    _sum_up(footfalls, rows[:count], t, out)
    x, y, vx, vy, pp, pv, vv = walker
    ahead = t - last.over
    out.mean[0], out.mean[1], out.mean[2], out.mean[3] = x + vx * ahead, y + vy * ahead, vx, vy
    out.spread[0] = max(pp + 2 * pv * ahead + vv * ahead * ahead, 1e-3)
    out.spread[1] = max(vv, 0.0) + _CALM * abs(ahead) + 1e-3
    if on_floor(x + 0.55 * vx, y + 0.55 * vy, floors):  # it pays for steps it has failed to take
        total -= min(2.8 * max(t - max(last.onset + 0.6, last.last), 0.0), 5.0)
    # A lone footfall costs nothing to keep as a component, which the next one may then join.
    return max(total, 1e-5) if count == 1 and not first.standing else total


@kernel
def _set_off(first: Record, t: float, since: float, out: Record) -> tuple[_Walker, float]:
    """The walker at a first footfall, and the rate of such footfalls."""
    vx, vy, vv = 0.0, 0.0, 0.8
    rate = _IN_MID_FLOOR * (not first.standing) + 1e-12
    out.start[0], out.start[1], out.entering = first.x, first.y, False
    if first.onset < since + 1.3 and (not first.standing or since == t - WINDOW):
        rate = _ALREADY_THERE + first.standing
    elif not first.standing and first.awaited:
        rate = _RETURNING
    elif not first.standing and first.nearness > 0:
        rate = _AT_EDGE * first.nearness
        vx, vy, vv = 1.05 * first.inward_x, 1.05 * first.inward_y, 0.25
        out.entering = True
    return (first.x, first.y, vx, vy, FOOT_NOISE + first.blur, 0.0, vv), rate


@kernel
def _resting(walker: _Walker) -> float:
    return math.exp(-(walker[2] ** 2 + walker[3] ** 2) / 0.2)


@kernel
def _rhythm(last: Record, footfall: Record, resting: float) -> tuple[float, float]:
    """The density of a footfall's time, and the seconds for which the body has moved since the last."""
    gap = footfall.onset - last.onset
    standing = footfall.standing or last.standing
    density = 1.5 * math.exp(-max(gap - 1.2, 0.0) * 2) if standing else _timing(gap)
    if gap < 0.3 and math.hypot(footfall.x - last.x, footfall.y - last.y) < 0.4:
        density = max(density, 0.2 + resting)  # the rest of that foot, or the other foot beside it
    if last.standing and not footfall.standing:  # the body was there for as long as that foot was
        return density, footfall.over - min(last.last, footfall.onset) + 0.15
    return density, max(footfall.over - last.over, 0.0)


@kernel
def _step(walker: _Walker, footfall: Record, seconds: float) -> tuple[_Walker, float]:
    """The walker after a footfall, and the density of its place.

    It may go on calmly, change sharply or stop: three Kalman updates, whose results are merged.
    """
    x, y, vx, vy, pp, pv, vv = walker
    resting = _resting(walker)
    moving = 0.0 if footfall.standing else 1.0
    sharp = _SHARP_CHANCE + 0.2 * math.exp(-(vx * vx + vy * vy) / 0.5)
    stop = 0.1 + resting if footfall.standing else 0.04
    noise = FOOT_NOISE + footfall.blur / footfall.tiles
    weight = mx = my = mvx = mvy = mpp = mpv = mvv = 0.0
    ways = (moving * (1 - sharp), 1.0, 0.0), (moving * sharp, 1.0, _SHARP), (stop, 0.0, 0.0)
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
    pp = mpp / weight - (mx * mx + my * my) / 2
    pv = mpv / weight - (mx * vx + my * vy) / 2
    vv = mvv / weight - (vx * vx + vy * vy) / 2
    return (footfall.x + mx, footfall.y + my, vx, vy, pp, pv, vv), weight


@kernel
def _sum_up(footfalls: Records, rows: Integers, t: float, out: Record) -> None:
    out.solid, out.hits, out.latest = 0.0, 0.0, -math.inf
    for row in rows:
        footfall = footfalls[row]
        if not footfall.standing:
            out.solid += solidity(footfall)
            out.hits = max(out.hits, footfall.hits * (footfall.tiles > 1))
        if solidity(footfall) > 0.5 or footfall.standing or footfall.last == t:
            out.latest = max(out.latest, footfall.last)
