"""Runs a scenario's devices, each on a clock of its own."""

import heapq
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from roomtrack_io.results.bag_writer import BagWriter
from roomtrack_sim import devices, localisation
from roomtrack_sim._ranging import devices_of
from roomtrack_sim.devices import Message
from roomtrack_sim.localisation import POSE_TYPE, Localiser
from roomtrack_sim.scenario import Scenario
from roomtrack_sim.world import TruthWriter, World

EPOCH = 1000.0
"""The stamp at which a simulation starts; a stamp of zero would mean none."""
_TRUTH_RATE = 30
_LOST_FRAMES = 0.01
_CLOCK_ERROR = 0.003


class Simulation:
    """The same scenario and seed give the same messages."""

    def __init__(self, scenario: Scenario, seed: int = 0, optical: bool = True) -> None:
        """Without `optical` there are no cameras, lasers and lidars."""
        self._generator = generator = np.random.default_rng(seed)
        self.world = world = World(scenario, np.random.default_rng([seed, 1]))
        self._devices = [
            devices.floor(world, name, spec, generator) for name, spec in scenario.floors.items()
        ]
        self._devices += [
            devices.robot(v, scenario.robots.get(name), generator)
            for name, v in world.vehicles.items()
        ]
        if optical:
            self._devices += [
                devices.camera(world, name, spec, generator)
                for name, spec in scenario.cameras.items()
            ]
            self._devices += [
                devices.laser(world, n, s.scan.topic, s.pose.to_pose(), generator)
                for n, s in scenario.lasers.items()
                if s.pose
            ]
            if scanner := scenario.simulation.scanner:
                self._devices.append(
                    devices.tilting_laser(
                        world, scanner.topic, np.array(scanner.position), generator
                    )
                )
        self._devices += devices_of(world, seed, optical)
        self._localisers = [
            Localiser(vehicle, scenario, np.random.default_rng([seed, 2, number]))
            for number, vehicle in enumerate(world.vehicles.values())
        ]
        self._localised = 0
        # They have their own generator and the robot's clock, so adding one changes no other data.
        self._carried = [
            devices.carried_laser(
                world, name, scenario.lasers[name].scan.topic, world.vehicles[robot],
                np.random.default_rng([seed, 3, number]),
            )
            for number, (name, robot) in enumerate(scenario.simulation.carried_lasers.items())
            if optical
        ]  # fmt: skip
        self._scanned = 0
        self._errors = generator.normal(0, _CLOCK_ERROR, len(self._devices))
        self._due = sorted(
            (generator.uniform(0, 1 / device.rate), n) for n, device in enumerate(self._devices)
        )

    def static_transforms(self) -> Message:
        """The sensors' frames, as the room file has them."""
        scenario = self.world.scenario
        carried = scenario.simulation.carried_lasers | scenario.simulation.carried_lidars
        return devices.static_transforms(scenario, EPOCH, carried)

    def run_until(self, t: float, epoch: float = EPOCH) -> Iterator[tuple[float, Message]]:
        """The messages up to `t` seconds from the start, each with its time of receipt."""
        while self._due and self._due[0][0] <= t:
            now, number = self._due[0]
            device = self._devices[number]
            heapq.heapreplace(
                self._due, (now + self._generator.normal(1, 0.005) / device.rate, number)
            )
            self.world.advance(now)
            yield from self._localise(epoch)
            if self._generator.random() >= _LOST_FRAMES:
                yield from (
                    (epoch + now, message)
                    for message in device.read(epoch + now + self._errors[number])
                )
        self.world.advance(t)

    def _localise(self, epoch: float) -> Iterator[tuple[float, Message]]:
        """Robots' poses and carried scans, sent at the first other device's reading in each period."""
        if (period := 1 + int(self.world.t * localisation.RATE)) > self._localised:
            self._localised, stamp = period, epoch + self.world.t
            yield from ((stamp, message) for one in self._localisers for message in one.read(stamp))
            if (
                self._carried
                and (sweep := 1 + int(self.world.t * self._carried[0].rate)) > self._scanned
            ):
                self._scanned = sweep
                yield from (
                    (stamp, message) for one in self._carried for message in one.read(stamp)
                )

    def write(
        self,
        folder: Path,
        seconds: float | None = None,
        progress: Callable[[float], None] = lambda _: None,
    ) -> None:
        """Writes `room.yaml`, `bag/` and `truth.csv` into a folder that has none of them."""
        scenario = self.world.scenario
        (folder / "room.yaml").write_text(scenario.room_yaml(), encoding="utf-8")
        steps = round((seconds or scenario.simulation.seconds) * _TRUTH_RATE)
        with (
            BagWriter(folder / "bag", "simulation") as bag,
            (folder / "truth.csv").open("w", newline="", encoding="utf-8") as file,
        ):
            truth = TruthWriter(file)
            bag.write(EPOCH, *self.static_transforms(), latched=True)
            for step in range(1, steps + 1):
                for received, message in self.run_until(step / _TRUTH_RATE):
                    bag.write(received, *message, latched=message[1] == POSE_TYPE)
                truth.write(self.world, EPOCH + step / _TRUTH_RATE)
                progress(step / steps)
