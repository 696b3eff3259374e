"""Simulated crowds of any size, ten people to a hundred square metres, as each tracker sees them."""

import math

import numpy as np
import shapely

from occlusion_tracker import FrontEnd
from roomtrack_core import (
    Camera,
    Detections,
    Floor,
    Lens,
    Obstacle,
    Pose,
    Room,
    Scan,
    Track,
    TrackList,
)
from roomtrack_sim import FootfallSimulator

SIDE, RATE, SECONDS = 10.0, 10, 15
RADIUS, HEIGHT = 0.22, 1.75
LENS = Lens((1920, 1080), np.array([[1000.0, 0, 959.5], [0, 1000, 539.5], [0, 0, 1]]))
BEAMS = np.linspace(-math.pi / 2, math.pi / 2, 721)


class Crowd:
    """People who wander in square rooms and keep clear of each other. Places are complex numbers."""

    def __init__(self, people, walled, seed=0):
        rooms = people // 10 if walled else 1
        self.side = SIDE * math.sqrt(people / 10 / rooms)
        self.corners = np.array([complex(n % 5, n // 5) * (self.side + 0.2) for n in range(rooms)])
        self.generator = np.random.default_rng(seed)
        self.homes = self.corners.repeat(people // rooms)
        self.states = list(self._wander())
        insides = [
            shapely.box(c.real, c.imag, c.real + self.side, c.imag + self.side)
            for c in self.corners
        ]
        walls = [inside.buffer(0.1, join_style="mitre") - inside for inside in insides]
        self.room = Room(obstacles=tuple(map(Obstacle, walls)))

    def _wander(self):
        def anywhere():
            return self.homes + self.generator.uniform(
                1.5, self.side - 1.5, (len(self.homes), 2)
            ) @ [1, 1j]

        places, goals = anywhere(), anywhere()
        velocities = np.zeros(len(places), complex)
        for step in range(-3 * RATE, SECONDS * RATE):
            goals = np.where(abs(goals - places) < 1, anywhere(), goals)
            apart = places[:, None] - places
            push = (apart * np.exp(-(abs(apart) ** 2) / 0.5)).sum(axis=1)
            wanted = 1.1 * (goals - places) / abs(goals - places) + 5 * push
            velocities = velocities + (wanted - velocities) * 2 / RATE
            places = places + velocities / RATE
            if step >= 0:
                yield step / RATE, places, velocities

    @property
    def truth(self):
        return {
            t: {str(n): (p.real, p.imag) for n, p in enumerate(now)} for t, now, _ in self.states
        }

    def boxes(self):
        """From a camera in each corner of each room. One box in twenty is lost."""
        cameras = [
            (home, self._camera(home, corner), FrontEnd())
            for home in self.corners
            for corner in (0, 1, 1j, 1 + 1j)
        ]
        ring = RADIUS * np.exp(1j * np.arange(8) * math.tau / 8)
        for t, places, _ in self.states:
            moment = []
            for number, (home, camera, front_end) in enumerate(cameras):
                feet = np.tile(places[self.homes == home, None] + ring, 2)
                z = np.broadcast_to(np.repeat([0, HEIGHT], 8), feet.shape)
                pixels = camera.project(np.stack([feet.real, feet.imag, z], -1).reshape(-1, 3))
                pixels = pixels.reshape(-1, 16, 2).clip(0, LENS.size)
                boxes = np.hstack([pixels.min(axis=1), np.ptp(pixels, axis=1)])
                boxes += self.generator.normal(0, 0.02, boxes.shape) * boxes[:, 3:]
                boxes = boxes[
                    (boxes[:, 2:] > 8).all(axis=1) & (self.generator.random(len(boxes)) > 0.05)
                ]
                scored = np.column_stack([boxes, np.full(len(boxes), 0.95)])
                moment.append(front_end.update(Detections(t, f"camera{number}", camera, scored)))
            yield moment

    def _camera(self, home, corner):
        inward = (0.5 + 0.5j - corner) * math.sqrt(2)
        place = home + corner * self.side + 0.2 * inward
        ahead = np.array([inward.real, inward.imag, -0.55]) / math.hypot(1, 0.55)
        right = np.array([inward.imag, -inward.real, 0])
        rotation = np.column_stack([right, np.cross(ahead, right), ahead])
        return Camera(LENS, Pose(np.array([place.real, place.imag, 0.3 * self.side]), rotation))

    def scans(self):
        """From a laser at chest height in the middle of two walls of each room."""
        lasers = [
            (home, home + self.side * offset, yaw, FrontEnd())
            for home in self.corners
            for offset, yaw in ((0.5j + 0.01, 0.0), (0.5 + 0.01j, math.pi / 2))
        ]
        for t, places, _ in self.states:
            moment = []
            for number, (home, origin, yaw, front_end) in enumerate(lasers):
                local = (places[self.homes == home, None] - origin) * np.exp(-1j * (yaw + BEAMS))
                depth = RADIUS**2 - local.imag**2
                hits = np.where(
                    (depth > 0) & (local.real > 0), local.real - np.sqrt(abs(depth)), np.inf
                )
                walls = self.side / np.maximum(np.cos(BEAMS), 2 * abs(np.sin(BEAMS)))
                ranges = np.minimum(hits.min(axis=0), walls) if t else walls
                ranges = ranges + self.generator.normal(0, 0.01, len(BEAMS))
                pose = Pose.from_yaw([origin.real, origin.imag, 1.2], yaw)
                moment.append(
                    front_end.update(Scan(t, f"laser{number}", pose, BEAMS, ranges, 40.0))
                )
            yield moment

    def footfalls(self):
        """On one floor under them all."""
        extent = self.corners[-1] + self.side * (1 + 1j)
        floor = Floor((0, 0), 0.18, (int(extent.real / 0.18), int(extent.imag / 0.18)))
        simulator = FootfallSimulator("floor", floor)
        for t, places, velocities in self.states:
            rows = np.column_stack([places.real, places.imag, velocities.real, velocities.imag])
            yield [simulator.sense(t, dict(enumerate(map(tuple, rows.tolist()))))]

    def track_lists(self):
        """From three trackers, each 8 cm off."""
        spread = 0.08**2 * np.eye(2)
        for t, places, velocities in self.states:
            moment = []
            for name in ("occlusion", "floor", "head"):
                seen = places + self.generator.normal(0, 0.08, (len(places), 2)) @ [1, 1j]
                tracks = [
                    Track(t, n, p.real, p.imag, 0, 0, v.real, v.imag, spread, spread, 1, True)
                    for n, (p, v) in enumerate(zip(seen.tolist(), velocities.tolist(), strict=True))
                ]
                moment.append(TrackList(t, name, tracks))
            yield moment
