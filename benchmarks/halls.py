"""Random furnished halls, as random lasers see them from a robot. Places are complex numbers."""

import cmath
import math

import numpy as np

from roomtrack_core import Pose, Scan

_HALF = 7 + 5j


def _outline(corners):
    return list(zip(corners, np.roll(corners, 1), strict=True))


def _box(middle, size, turn):
    corners = np.array([size, -size.conjugate(), -size, size.conjugate()]) / 2
    return _outline(middle + turn * corners)


def _oval(middle, long, short, turn):
    turns = np.linspace(0, math.tau, 16, endpoint=False)
    return _outline(middle + turn * (short * np.cos(turns) + 1j * long * np.sin(turns)))


def cast(origin, bearings, sides, discs):
    """The range along each bearing."""
    rays, ranges = np.exp(-1j * bearings)[:, None], np.full(len(bearings), np.inf)
    with np.errstate(all="ignore"):
        if len(sides):
            start, end = (rays * ends for ends in (np.array(sides) - origin).T)
            reach = start.real + (end - start).real * start.imag / (start - end).imag
            hit = (start.imag * end.imag <= 0) & (reach > 0)
            ranges = np.where(hit, reach, np.inf).min(axis=1)
        if len(discs):
            middles, radii = np.array(discs).T
            seen = rays * (middles - origin)
            reach = seen.real - np.sqrt(radii.real**2 - seen.imag**2)
            ranges = np.minimum(ranges, np.where(reach > 0, reach, np.inf).min(axis=1))
    return ranges


class _Person:
    """Walks a straight line to and fro, or stands and sways."""

    def __init__(self, random, start, stands):
        self.start, self.turn = start, cmath.exp(1j * random.uniform(0, math.tau))
        self.speed = 0.0 if stands else random.uniform(0.4, 1.6)
        self.leg, self.build = random.uniform(0.05, 0.085), random.uniform(0.85, 1.15)
        self.stance = complex(random.normal(0, 0.04), random.uniform(self.leg, 0.16))
        self.phase, self.sway = random.uniform(0, 100), random.uniform(0, 0.01)

    def place(self, t):
        gone = 8 / math.pi * math.asin(math.sin(self.speed * (t + self.phase) * math.pi / 8))
        return self.start + self.turn * (gone + self.sway * math.sin(t + self.phase))

    def shapes(self, t, height):
        """Sides and discs."""
        place, swing = self.place(t), 0.2 * self.speed * math.sin(5.5 * t + self.phase)
        if height < 0.7:
            return [], [(place + s * self.turn * (self.stance + swing), self.leg) for s in (1, -1)]
        arms = [(place + s * self.turn * (swing / 2 + 0.22j * self.build), 0.045) for s in (1, -1)]
        return _oval(place, 0.19 * self.build, 0.13 * self.build, self.turn), arms


class Hall:
    """One drive. A fifth of the scanners are at chest height, and a fifth are dazzled by the sun."""

    def __init__(self, seed, speed=None):
        self._random = random = np.random.default_rng(seed)
        self.height = 1.0 if seed % 5 == 0 else 0.3
        self._specks = random.uniform(2, 25) * (seed % 5 == 1)
        self._speed = random.choice([0.0, 0.3, 0.6, 0.9]) if speed is None else speed
        self._weaving, self._has_odometry = random.uniform(0, 0.8), random.random() < 0.7
        span, step = random.choice([3.2, 4.7, math.tau]), math.radians(random.uniform(0.25, 1))
        self._beams, self._rate = np.arange(-span / 2, span / 2, step), random.uniform(5, 15)
        self._noise, self._dark = random.uniform(0.004, 0.015), random.uniform(0, 0.3) ** 2
        self._sides, self._discs, self._taken = _box(0j, 2 * _HALF, 1)[seed % 3 :], [], []
        self.people = [_Person(random, self._free_place(), stands=n < 2) for n in range(4)]
        for _ in range(random.integers(8, 25)):
            self._furnish(self._free_place(), cmath.exp(1j * random.uniform(0, math.tau)))

    def _free_place(self):
        """Beside the robot's way."""
        while True:
            place = complex(self._random.uniform(-6.5, 6.5), self._random.uniform(-4.6, 4.6))
            if abs(place.imag) > 1.2 and all(abs(place - other) > 1 for other in self._taken):
                self._taken.append(place)
                return place

    def _furnish(self, place, turn):
        random = self._random
        size, kind = complex(*random.uniform(0.35, 1.2, 2)), random.integers(5)
        if kind == 0:
            self._discs.append((place, math.exp(random.uniform(math.log(0.02), math.log(0.35)))))
        elif kind == 1:
            self._sides += _box(place, complex(*np.exp(random.uniform(-2.5, 0.2, 2))), turn)
        elif kind == 4:  # a wall with a door, and its jambs
            for side in (turn, -turn):
                self._sides += _box(
                    place + 0.5 * side, complex(*random.uniform(0.05, 0.25, 2)), turn
                )
                self._sides.append((place + 0.5 * side, place + random.uniform(0.5, 1.5) * side))
        else:
            radius, corners = random.uniform(0.01, 0.04), _box(place, size, turn)
            self._discs += [(corner, radius) for corner, _ in corners[: 4 if kind == 2 else 2]]

    def _pose(self, t):
        yaw = self._weaving * math.sin(t) * (self._speed > 0)
        return complex(
            -5 + self._speed * t, 0.5 * self._weaving * (1 - math.cos(t)) * (yaw != 0)
        ), yaw

    def drive(self, seconds=12.0):
        """Each scan, with everyone's place from the scanner."""
        random, beams = self._random, self._beams
        for t in np.arange(0, seconds, 1 / self._rate).tolist():
            place, yaw = self._pose(t)
            sides, discs = list(self._sides), list(self._discs)
            for own_sides, own_discs in (one.shapes(t, self.height) for one in self.people):
                sides += own_sides
                discs += [d for d in own_discs if random.random() > 4 * self._dark]
            ranges = cast(place, beams + yaw, sides, discs)
            ranges += random.normal(0, self._noise, len(beams))
            ranges[(ranges > 10) | (random.random(len(beams)) < self._dark * ranges / 2)] = np.inf
            for first in random.integers(0, len(beams), random.poisson(self._specks)):
                ranges[first : first + random.geometric(0.5)] = random.uniform(0.5, 6)
            stated = (place.real, place.imag, yaw) if self._has_odometry else (0, 0, 0)
            pose = Pose.from_yaw((*stated[:2], self.height), stated[2])
            people = np.array([one.place(t) - place for one in self.people]) * cmath.exp(-1j * yaw)
            yield Scan(t, "laser", pose, beams, ranges, 10.0, self._speed > 0), people
