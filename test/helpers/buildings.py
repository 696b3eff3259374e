"""A simulated building: square rooms joined by doors, with a free-running camera in each corner.

People wander, keep clear of each other, and go next door. A camera sees through doors too. It gives no
box for someone who is mostly behind another, and loses one box in twenty. Places are complex numbers.
"""

import math

import numpy as np
import shapely
import yaml
from scenes import camera_section

from roomtrack_core import Camera, Lens, Pose

SIDE, WALL, DOOR, ROOMS_IN_A_ROW = 10.0, 0.2, 1.6, 5
PITCH = SIDE + WALL
RADIUS, HEIGHT, SPEED = 0.22, 1.75, 1.1
STEP, RATE = 0.02, 10.0
LEAVING = 0.4
"""The chance that someone's next goal is in the next room."""
LENS = Lens((1920, 1080), np.array([[1000.0, 0, 959.5], [0, 1000, 539.5], [0, 0, 1]]))
RING = RADIUS * np.exp(1j * np.arange(8) * math.tau / 8)


class Building:
    def __init__(self, rooms, people, seconds, seed=0):
        self._generator = np.random.default_rng(seed)
        self.corners = [
            PITCH * complex(n % ROOMS_IN_A_ROW, n // ROOMS_IN_A_ROW) for n in range(rooms)
        ]
        self._next_door = [
            [n for n, other in enumerate(self.corners) if math.isclose(abs(other - one), PITCH)]
            for one in self.corners
        ]
        self.walls = self._walls()
        self.times = np.arange(0, seconds + STEP / 2, STEP)
        self.places = np.array(list(self._wander(people)))[-len(self.times) :]
        self.cameras = {
            f"room{room}_{number}": _camera(home, corner)
            for room, home in enumerate(self.corners)
            for number, corner in enumerate((0, 1, 1j, 1 + 1j))
        }

    @property
    def truth(self):
        """At the cameras' nominal rate."""
        every = round(1 / RATE / STEP)
        return {
            t: {str(n): (p.real, p.imag) for n, p in enumerate(now)}
            for t, now in zip(self.times[::every], self.places[::every], strict=True)
        }

    def room_of(self, places):
        middles = np.array(self.corners) + SIDE * (0.5 + 0.5j)
        return abs(np.asarray(places)[..., None] - middles).argmin(axis=-1)

    def write(self, folder, areas=True):
        """A CSV of boxes for each camera, and a room file with an instance for each room."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, camera in self.cameras.items():
            rows = [[t, *box, 0.95] for t, boxes in self.frames(camera) for box in boxes]
            header = "t,left,top,width,height,score"
            np.savetxt(folder / f"{name}.csv", rows, "%.4f", ",", header=header, comments="")
        room = self.room_file(lambda name: {"file": f"{name}.csv"}, areas)
        (folder / "room.yaml").write_text(yaml.safe_dump(room))
        return folder / "room.yaml"

    def room_file(self, source_of, areas=True):
        own = {
            f"room{room}": {"sensors": [f"room{room}_{number}" for number in range(4)]}
            | ({"area": _outline(_inside(corner).buffer(WALL / 2).envelope)} if areas else {})
            for room, corner in enumerate(self.corners)
        }
        return {
            "area": _outline(self.walls.envelope),
            "obstacles": [{"polygon": _outline(part)} for part in _without_holes(self.walls)],
            "cameras": {
                name: {**camera_section(camera), "detections": source_of(name)}
                for name, camera in self.cameras.items()
            },
            "trackers": {
                "occlusion": {"instances": own, "window": 1 / RATE},
                "fused": {"window": 0.05},
            },
        }

    def frames(self, camera):
        """Stamps and boxes. Each camera has a phase of its own, and a rate up to 2% off."""
        period = self._generator.uniform(0.98, 1.02) / RATE
        for t in np.arange(self._generator.uniform(0, period), self.times[-1] - STEP, period):
            row, share = divmod(t / STEP, 1)
            places = [1 - share, share] @ self.places[int(row) : int(row) + 2]
            yield t, self._boxes(camera, places)

    def _boxes(self, camera, places):
        lens = complex(*camera.pose.position[:2])
        places = places[np.argsort(abs(places - lens))]
        lines = np.stack([np.full(len(places), lens), places], axis=1)
        sights = shapely.linestrings(lines.real, lines.imag)
        feet = np.tile(places[~shapely.intersects(self.walls, sights), None] + RING, 2)
        z = np.broadcast_to(np.repeat([0, HEIGHT], len(RING)), feet.shape)
        pixels = camera.project(np.stack([feet.real, feet.imag, z], -1).reshape(-1, 3))
        pixels = pixels.reshape(-1, 2 * len(RING), 2).clip(0, LENS.size)
        low, high = pixels.min(axis=1), pixels.max(axis=1)
        shared = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
        covered = np.tril(shared.clip(0).prod(axis=2), -1).max(axis=1, initial=0)
        boxes = np.hstack([low, high - low])
        found = (covered < 0.7 * boxes[:, 2:].prod(axis=1)) & (boxes[:, 2:] > 8).all(axis=1)
        boxes = boxes[found & (self._generator.random(len(boxes)) > 0.05)]
        boxes += self._generator.normal(0, 0.02, boxes.shape) * boxes[:, 3:]
        return boxes[(boxes[:, 2:] > 8).all(axis=1)]

    def _walls(self):
        insides = list(map(_inside, self.corners))
        doors = [
            shapely.Point(door.real, door.imag).buffer(DOOR / 2, cap_style="square")
            for room, others in enumerate(self._next_door)
            for door in (self._door(room, other) for other in others)
        ]
        whole = shapely.union_all([inside.buffer(WALL, join_style="mitre") for inside in insides])
        walls = whole - shapely.union_all([*insides, *doors])
        shapely.prepare(walls)
        return walls

    def _door(self, one, other):
        return (self.corners[one] + self.corners[other]) / 2 + SIDE * (0.5 + 0.5j)

    def _anywhere(self, room):
        return self.corners[room] + complex(*self._generator.uniform(1.5, SIDE - 1.5, 2))

    def _route(self, room):
        """The room in which it ends, and its waypoints. In a door, people keep to the right."""
        if not self._next_door[room] or self._generator.random() > LEAVING:
            return room, [self._anywhere(room)]
        other = self._generator.choice(self._next_door[room])
        ahead = (self.corners[other] - self.corners[room]) / PITCH
        lane = self._door(room, other) - 0.3j * ahead
        return other, [lane - 1.5 * ahead, lane + 1.2 * ahead, self._anywhere(other)]

    def _wander(self, people):
        rooms = [n % len(self.corners) for n in range(people)]
        places = np.array([self._anywhere(room) for room in rooms])
        routes, velocities = [[] for _ in rooms], np.zeros(people, complex)
        for _ in range(len(self.times) + round(3 / STEP)):
            for n, route in enumerate(routes):
                if route and abs(route[0] - places[n]) < 0.5:
                    route.pop(0)
                if not route:
                    rooms[n], routes[n] = self._route(rooms[n])
            to_goal = np.array([route[0] for route in routes]) - places
            apart = places[:, None] - places
            push = (apart * np.exp(-(abs(apart) ** 2) / 0.3)).sum(axis=1)
            wanted = SPEED * to_goal / abs(to_goal) + 6 * push
            velocities = velocities + (wanted - velocities) * 3 * STEP
            places = places + velocities * STEP
            yield places


def _inside(corner):
    return shapely.box(corner.real, corner.imag, corner.real + SIDE, corner.imag + SIDE)


def _camera(home, corner):
    inward = (0.5 + 0.5j - corner) * math.sqrt(2)
    place = home + corner * SIDE + 0.2 * inward
    ahead = np.array([inward.real, inward.imag, -0.55]) / math.hypot(1, 0.55)
    right = np.array([inward.imag, -inward.real, 0])
    rotation = np.column_stack([right, np.cross(ahead, right), ahead])
    return Camera(LENS, Pose(np.array([place.real, place.imag, 3.0]), rotation))


def _without_holes(walls):
    """An obstacle is an outline, so the ring of outer walls is cut in two."""
    left, bottom, right, top = walls.bounds
    halves = shapely.box(left, bottom, 1, top), shapely.box(1, bottom, right, top)
    return shapely.get_parts([walls & half for half in halves])


def _outline(polygon):
    return shapely.get_coordinates(polygon.exterior)[:-1].round(3).tolist()
