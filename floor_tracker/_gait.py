"""One component of the mixture: a walker's footfalls, and how many nats they take to describe.

The component is a Gaussian over position and velocity that moves on from footfall to footfall. Each
footfall is coded by when it lands, given the last, and by where, given the Gaussian. This predictive
code length needs no separate term for parameters (compare equation 23).
"""

import math

import numpy as np

from floor_tracker._footfalls import solidity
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


@kernel
def on_floor(x: float, y: float, floors: Floats) -> bool:
    """`floors` has rows of origin x and y, cosine and sine of the yaw, length and width."""
    for row in range(len(floors)):
        dx = x - floors[row, 0]
        dy = y - floors[row, 1]
        cos = floors[row, 2]
        sin = floors[row, 3]
        if (
            0 <= dx * cos + dy * sin <= floors[row, 4]
            and 0 <= dy * cos - dx * sin <= floors[row, 5]
        ):
            return True
    return False


@kernel
def inward(x: float, y: float, floors: Floats) -> tuple[float, float, float]:
    """The direction away from the nearest edge, and how near that is: 1 at a step, 0 in mid-floor."""
    for reach, nearness in ((0.8, 1.0), (1.5, 0.15)):
        away_x = away_y = 0.0
        for turn in range(12):
            cos = math.cos(turn * math.tau / 12)
            sin = math.sin(turn * math.tau / 12)
            if not on_floor(x + reach * cos, y + reach * sin, floors):
                away_x, away_y = away_x - cos, away_y - sin
        length = math.hypot(away_x, away_y)
        if length > 0.1:
            return away_x / length, away_y / length, nearness
    return 0.0, 0.0, 0.0


@kernel
def clutter(footfall: Record) -> float:
    """The density against which a footfall must be explained, a square metre and second."""
    solid = solidity(footfall)
    return 0.3 if footfall.standing else 0.002 if solid > 0.9 else 0.01 if solid > 0.5 else 0.4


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
    first = footfalls[rows[0]]
    x = first.x
    y = first.y
    vx = 0.0
    vy = 0.0
    pp = FOOT_NOISE + first.blur
    pv = 0.0
    vv = 0.8
    rate = _IN_MID_FLOOR * (not first.standing) + 1e-12
    out.entering = False
    if first.onset < since + 1.3 and (not first.standing or since == t - WINDOW):
        rate = _ALREADY_THERE + first.standing
    elif not first.standing and first.awaited:
        rate = _RETURNING
    elif not first.standing and first.nearness > 0:
        rate = _AT_EDGE * first.nearness
        vv = 0.25
        out.entering = True
        vx, vy = 1.05 * first.inward_x, 1.05 * first.inward_y
    total = math.log(rate / clutter(first))
    last = first
    out.start[0] = x
    out.start[1] = y
    out.solid = 0.0
    out.hits = 0.0
    out.latest = -math.inf
    for at in range(count):
        footfall = footfalls[rows[at]]
        if not footfall.standing:
            out.solid += solidity(footfall)
            out.hits = max(out.hits, footfall.hits * (footfall.tiles > 1))
        if solidity(footfall) > 0.5 or footfall.standing or footfall.last == t:
            out.latest = max(out.latest, footfall.last)
        if at == 0:
            continue
        gap = footfall.onset - last.onset
        step = max(footfall.over - last.over, 0.0)
        when = (
            1.5 * math.exp(-max(gap - 1.2, 0.0) * 2)
            if footfall.standing or last.standing
            else _timing(gap)
        )
        if (
            last.standing and not footfall.standing
        ):  # the body was there for as long as that foot was
            step = footfall.over - min(last.last, footfall.onset) + 0.15
        resting = math.exp(-(vx * vx + vy * vy) / 0.2)
        if gap < 0.3 and math.hypot(footfall.x - last.x, footfall.y - last.y) < 0.4:
            when = max(when, 0.2 + resting)  # the rest of that foot, or the other foot beside it
        sharp = _SHARP_CHANCE + 0.2 * math.exp(-(vx * vx + vy * vy) / 0.5)
        noise = FOOT_NOISE + footfall.blur / footfall.tiles
        weight = mx = my = mvx = mvy = mpp = mpv = mvv = 0.0
        for mode in range(3):  # calm, sharp, stopped; their posteriors are merged
            chance = 1 - sharp
            kept = 1.0
            kick = 0.0
            if mode == 1:
                chance, kick = sharp, _SHARP
            if mode == 2 or footfall.standing:
                chance = (0.1 + resting if footfall.standing else 0.04) * (mode == 2)
                kept = 0.0
            if chance == 0:
                continue
            grown = kept * vv + kick + _CALM * step / 2
            ahead = (
                pp
                + 2 * kept * pv * step
                + grown * step * step
                + (1 - kept) * (0.01 + 0.07 * (1 - resting))
            )
            cross = kept * pv + grown * step
            dx = footfall.x - x - kept * vx * step
            dy = footfall.y - y - kept * vy * step
            total_noise = ahead + noise
            chance *= (
                math.exp(-0.5 * (dx * dx + dy * dy) / total_noise) / (math.tau * total_noise)
                + 1e-30
            )
            gain, pull = ahead / total_noise, cross / total_noise
            nx, ny = (gain - 1) * dx, (gain - 1) * dy  # from the footfall
            nvx, nvy = kept * vx + pull * dx, kept * vy + pull * dy
            weight, mx, my = weight + chance, mx + chance * nx, my + chance * ny
            mvx, mvy = mvx + chance * nvx, mvy + chance * nvy
            mpp += chance * (gain * noise + (nx * nx + ny * ny) / 2)
            mpv += chance * (pull * noise + (nx * nvx + ny * nvy) / 2)
            mvv += chance * (grown + _CALM * step / 2 - pull * cross + (nvx * nvx + nvy * nvy) / 2)
        mx, my, vx, vy = mx / weight, my / weight, mvx / weight, mvy / weight
        x = footfall.x + mx
        y = footfall.y + my
        pp = mpp / weight - (mx * mx + my * my) / 2
        pv = mpv / weight - (mx * vx + my * vy) / 2
        vv = mvv / weight - (vx * vx + vy * vy) / 2
        total += (
            math.log(when * weight / clutter(footfall)) - max(math.hypot(vx, vy) - 2.2, 0.0) * 4
        )
        last = footfall
    step = t - last.over
    out.mean[0] = x + vx * step
    out.mean[1] = y + vy * step
    out.mean[2] = vx
    out.mean[3] = vy
    out.spread[0] = max(pp + 2 * pv * step + vv * step * step, 1e-3)
    out.spread[1] = max(vv, 0.0) + _CALM * abs(step) + 1e-3
    if on_floor(
        x + 0.55 * vx, y + 0.55 * vy, floors
    ):  # it pays for the steps it has failed to take
        total -= min(2.8 * max(t - max(last.onset + 0.6, last.last), 0.0), 5.0)
    # A lone footfall costs nothing to keep as a component, which the next one may then join.
    return max(total, 1e-5) if count == 1 and not first.standing else total
