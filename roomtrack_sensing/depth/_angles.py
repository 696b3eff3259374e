"""The bodies in a depth frame as visual angles.

They have the form of silhouettes. But the near edge is the slope to the floor at the body's measured
range, so it is right though the feet are hidden.
"""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Pixels, Records
from roomtrack_core.jit import kernel
from roomtrack_core.observations import View, ViewKind, VisualAngles
from roomtrack_core.rays import FAR, LOWER, NEAR, UPPER
from roomtrack_sensing._lost_sectors import LostSectors
from roomtrack_sensing.colour._signatures import add_colour, blank_counts, signatures
from roomtrack_sensing.colour.segmenter import SegmentedImage
from roomtrack_sensing.depth._clusters import label_bodies
from roomtrack_sensing.depth.segmenter import RayGrid, SegmentedDepth

_BODY = np.dtype(
    [
        ("area", "f8"),
        ("about", "f8"),  # the bearing from which its sides are measured
        ("reach", "f8", 4),  # by edge, how far out it goes
        ("blocked", "f8", 4),  # and how far out it meets something nearer, or the border
        ("range", "f8", 2),  # sums of the range over the floor and of its square, by area
        ("nearest", "f8"),
        ("feet", "f8"),
        ("bottom", "f8"),
        ("top", "f8"),
    ]
)
_LEAST_AREA, _DOUBTFUL_AREA = 0.02, 0.04
"""Square metres: below the first a body is dropped, and at the second it scores 0.5."""
_IN_FRONT = 0.15
"""Metres by which something must be nearer to have cut a body's outline."""
_NEAR_CUT = 0.06
"""Metres from an edge within which an occluder, or the border, marks it as cut."""
_HEAD_ALONE = 0.4
"""Metres of visible height below which a body's sides are marked as cut: only its head shows."""
_BEHIND_SURFACE = 0.13
"""Metres from a standing body's front (its mean range less one standard deviation) to its feet."""
_LOW, _UPRIGHT = 0.7, 1.3
"""Metres of height between which the near edge moves from a body's nearest point to its feet."""
_SQUAT = 0.45, 0.9
"""Metres of height and length below which a body has no human posture, as a small robot has none. Its
top is then left out, or it would be taken for someone taller who is nearer."""
_TRUNK = 0.6, 1.4
"""Metres of height between which a body must show for a place to be in view."""
_UNDER, _SEEN_PAST, _HOVERING = np.array([0.25, 0.35, 0.45]), 0.4, 0.05
"""A body is floating if rays at these metres below it go on for this many metres; and the factor on its
score then."""
_BEYOND = 0.5
"""Metres past its farthest return that a camera is taken to reach."""
_SAMPLED, _LEAST_LOST = 8, math.radians(6)
"""The stride of the rows that are searched for a sector with no depth, and its least width in radians."""
_BINS, _SURVEY_EVERY = 128, 1.0
"""Steps of bearing in the table of unobstructed ranges, and the seconds between its updates."""


class DepthAngles:
    """The geometry of one depth camera or lidar, tabulated per pixel."""

    def __init__(self, grid: RayGrid, view: View, moves: bool = False, gap: float = 0.0) -> None:
        """The angles are as from the height of the `view`, which may be above the grid's.

        `gap` is the metres that its rays may leave between the parts of someone who lies.
        """
        self._gap = gap
        self.grid, self.view, self._moves = grid, view, moves
        x, y, z = np.moveaxis(grid.rays, -1, 0)
        run = np.maximum(np.hypot(x, y), 1e-3)
        self._table = np.stack([np.arctan2(y, x), z / run, run], -1).astype(np.float32)
        """By pixel: its bearing, its slope, and its range over the floor for a metre of depth."""
        self._bins = ((self._table[..., 0] - view.start) % math.tau / view.span * _BINS).astype(int)
        self._surveyed, self._reach = -math.inf, 0.0
        self._clear: Floats = np.empty(0)
        self.lost = LostSectors()

    def angles(
        self, t: float, sensor: str, seen: SegmentedDepth, colour: SegmentedImage | None
    ) -> VisualAngles:
        """With the camera's `colour`, each gets its signature, and the view reaches past the depth."""
        grid, z = self.grid, self.grid.origin[2]
        labels = np.empty(seen.mask.shape, np.int32)
        count = label_bodies(
            seen.metres, seen.mask, grid.rays, z, grid.pixel_area, self._gap, labels
        )
        bodies = np.zeros(count, _BODY)
        _measure(labels, seen.metres, self._table, z, grid.pixel_area, bodies)
        edges, cut = np.empty((count, 4)), np.zeros((count, 4), bool)
        _edges(bodies, z, self.view.kind == ViewKind.RANGES, edges, cut)
        if lift := self.view.position[2] - z:
            edges[:, NEAR:] -= lift / bodies["feet"][:, None]
        kept = bodies["area"] > _LEAST_AREA
        colours = None
        if colour is not None:
            counts = blank_counts(count)
            _count_colours(colour.picture, labels, seen.metres, self._table, z, bodies, counts)
            colours = signatures(counts[kept])
        pause = 0.0 if self._moves else min(_SURVEY_EVERY, seen.age / 4)  # a new room has holes
        if abs(t - self._surveyed) >= pause:
            self._surveyed, self._clear = t, np.zeros(_BINS)
            self._reach = max(self._reach, seen.farthest + _BEYOND)
            reach = math.inf if colour else self._reach
            _open_floor(seen.room, self._table, self._bins, z, reach, self._clear)
        scores = 1 / (1 + (_DOUBTFUL_AREA / bodies["area"][kept]) ** 3)
        scores *= np.where(_hover(bodies[kept], seen), _HOVERING, 1.0)
        clear = np.where(not self._moves and self._lost_bearings(t, seen.metres), 0.0, self._clear)
        return VisualAngles(t, sensor, self.view, edges[kept], cut[kept], scores, colours, clear)

    def _lost_bearings(self, t: float, metres: Floats) -> Flags:
        bins, depths = self._bins[::_SAMPLED].ravel().clip(0, _BINS - 1), metres[::_SAMPLED].ravel()
        return self.lost.update(t, bins, depths, _BINS, self.view.span / _BINS, _LEAST_LOST)


def _hover(bodies: Records, seen: SegmentedDepth) -> Flags:
    """Which bodies float, with the camera seeing past below them, as stereo mismatches do."""
    hovers, grid = np.zeros(len(bodies), bool), seen.grid
    for row in np.flatnonzero(bodies["bottom"] > 2 * _UNDER[0]):
        body = bodies[row]
        bearings = body["about"] + np.linspace(-body["reach"][LOWER], body["reach"][UPPER], 5)
        places = (
            body["range"][0] / body["area"] * np.column_stack([np.cos(bearings), np.sin(bearings)])
        )
        points = np.array([(*place, z) for z in body["bottom"] - _UNDER for place in places])
        points[:, :2] += grid.origin[:2]
        pixels, depths = grid.locate(points)
        inside = ((pixels >= 0) & (pixels < seen.metres.shape[::-1])).all(axis=1)
        columns, rows = pixels[inside].astype(int).T
        past = seen.metres[rows, columns] > depths[inside] + _SEEN_PAST
        hovers[row] = inside.mean() > 0.5 and past.mean() > 0.9
    return hovers


@kernel
def _measure(
    labels: Integers, depth: Floats, table: Floats, z: float, pixel_area: float, bodies: Records
) -> None:
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            if labels[row, column] < 0:
                continue
            body, length = bodies[labels[row, column]], depth[row, column]
            bearing, slope = table[row, column, 0], np.float64(table[row, column, 1])
            away = length * table[row, column, 2]
            if body.area == 0:
                body.about, body.nearest, body.bottom = bearing, math.inf, math.inf
                for side in range(4):
                    body.reach[side] = body.blocked[side] = -math.inf
            area = pixel_area * length * length
            body.area += area
            body.range[0] += area * away
            body.range[1] += area * away * away
            body.nearest = min(body.nearest, away)
            body.bottom = min(body.bottom, z + slope * away)
            body.top = max(body.top, z + slope * away)
            inner = 2 <= row < labels.shape[0] - 2 and 2 <= column < labels.shape[1] - 2
            own = labels[row, column]
            inner = inner and own == labels[row - 2, column] == labels[row + 2, column]
            if inner and own == labels[row, column - 2] == labels[row, column + 2]:
                continue
            turn = _turn(bearing - body.about)
            blocked = _blocked_sides(labels, depth, table, row, column)
            for side, value in enumerate((-turn, turn, -slope, slope)):
                body.reach[side] = max(body.reach[side], value)
                if blocked >> side & 1:
                    body.blocked[side] = max(body.blocked[side], value)


@kernel
def _turn(angle: float) -> float:
    return angle - math.tau if angle > math.pi else angle + math.tau if angle < -math.pi else angle


@kernel
def _blocked_sides(labels: Integers, depth: Floats, table: Floats, row: int, column: int) -> int:
    """One bit for each edge towards which a pixel meets something nearer, or the border.

    It looks two pixels away, as depth is often missing along an outline.
    """
    height, width = labels.shape
    sides = 0
    for down, across in ((0, 2), (2, 0), (0, -2), (-2, 0)):
        y, x, sign = row + down, column + across, 1.0
        if not (0 <= y < height and 0 <= x < width):
            y, x, sign = (
                min(max(row - down, 0), height - 1),
                min(max(column - across, 0), width - 1),
                -1.0,
            )
        elif (
            labels[y, x] == labels[row, column] or not depth[y, x] < depth[row, column] - _IN_FRONT
        ):
            continue
        turn = sign * _turn(np.float64(table[y, x, 0] - table[row, column, 0]))
        rise = sign * (table[y, x, 1] - table[row, column, 1])
        if abs(turn) > abs(rise):
            sides |= 1 << (UPPER if turn > 0 else LOWER)
        else:
            sides |= 1 << (FAR if rise > 0 else NEAR)
    return sides


@kernel
def _edges(bodies: Records, z: float, as_ranges: bool, edges: Floats, cut: Pixels) -> None:
    for at, body in enumerate(bodies):
        middle = body.range[0] / body.area
        spread = math.sqrt(max(body.range[1] / body.area - middle * middle, 0.0))
        upright = min(max((body.top - _LOW) / (_UPRIGHT - _LOW), 0.0), 1.0)
        feet = max(middle - spread + _BEHIND_SURFACE, body.nearest)
        body.feet = near = max(body.nearest + upright * (feet - body.nearest), 1e-3)
        edges[at, LOWER] = body.about - body.reach[LOWER]
        edges[at, UPPER] = body.about + body.reach[UPPER]
        edges[at, NEAR], edges[at, FAR] = -z / near, body.reach[FAR]
        for side in (LOWER, UPPER, FAR):
            cut[at, side] = body.blocked[side] > body.reach[side] - _NEAR_CUT / middle
            cut[at, side] |= side != FAR and body.bottom > max(body.top - _HEAD_ALONE, _LOW)
        width = middle * (body.reach[LOWER] + body.reach[UPPER])
        cut[at, FAR] |= body.top < _SQUAT[0] and max(width, math.sqrt(12) * spread) < _SQUAT[1]
        if as_ranges:
            edges[at, NEAR], edges[at, FAR] = middle - spread, middle + spread
            cut[at, FAR] = False


@kernel
def _count_colours(
    picture: Pixels,
    labels: Integers,
    depth: Floats,
    table: Floats,
    z: float,
    bodies: Records,
    counts: Floats,
) -> None:
    down, across = picture.shape[0] / labels.shape[0], picture.shape[1] / labels.shape[1]
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            at = labels[row, column]
            if at >= 0:
                height = z + depth[row, column] * table[row, column, 2] * table[row, column, 1]
                band = counts[at, 1 if 2 * height > bodies[at].top else 0]
                add_colour(picture, int(row * down), int(column * across), band)


@kernel
def _open_floor(
    room: Floats, table: Floats, bins: Integers, z: float, reach: float, clear: Floats
) -> None:
    """By bearing, the farthest range at which some ray passes at the height of a trunk."""
    for row in range(room.shape[0]):
        for column in range(room.shape[1]):
            slope = table[row, column, 1]
            low, high = (_TRUNK[0] - z) / slope, (_TRUNK[1] - z) / slope
            away = min(min(room[row, column], reach) * table[row, column, 2], max(low, high))
            if away >= min(low, high) and bins[row, column] < len(clear):
                clear[bins[row, column]] = max(clear[bins[row, column]], away)
