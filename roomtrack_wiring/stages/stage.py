"""A stage, what flows between stages, and a chain of them."""

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from roomtrack_io.messages.encoding import Fields

IDLE_EVERY = 0.1
"""Seconds between the empty ticks that a runner gives the stages while no reading comes."""
FUSE_EVERY = 0.03
"""Least seconds between updates of fusion, so that their rate does not grow with the streams."""
OUTPUTS_EVERY = 0.09
"""Seconds, on the stamps' clock, between two messages of markers, or of the outputs for Nav2."""


class Port(NamedTuple):
    """Items of one type from one sensor or tracker. Each item has a stamp `t`, and that name as `sensor`."""

    type: type
    source: str


class Offer(NamedTuple):
    """A message that is built on demand. `build` must be called before its stage runs again."""

    topic: str
    type: str
    build: Callable[[], Fields]


class Home(NamedTuple):
    """The node in which a stage runs live."""

    executable: str
    part: str
    """The sensor or instance that this node of the executable serves, if there can be several."""
    host: str
    """Empty for a node that is only ever started by hand."""


@dataclass
class Tick:
    """One moment on its way through the stages, which add to it."""

    t: float
    items: list[Any]
    restarted: bool = False
    """Whether time has jumped back, as when a bag loops."""
    late: list[str] = field(default_factory=list)
    """The sensors whose observations were dropped for lagging the others."""
    notes: dict[str, Any] = field(default_factory=dict)
    """Data that the runner attaches. Stages do not read it."""

    def __post_init__(self) -> None:
        self.sources = {item.sensor for item in self.items}


class Stage:
    """One step from readings to messages. It is cheap until `start`, so any process may list them all."""

    beside: "Stage | None" = None
    """A stage that must run in the same process: this one reads its state, or feeds it directly."""
    is_heavy = False
    """Whether its inputs are bulky, like images and point clouds."""
    cost = 0.0
    """Roughly its share of a slow core. A replay places stages by how these compare."""
    is_shedding = False
    """Set live, while its process is overloaded: it should leave out its least useful work."""
    section = "trackers"
    """The section of the room file that lists the sensor or tracker of its outputs."""

    def __init__(
        self, name: str, takes: Iterable[Port], gives: Iterable[Port], home: Home | None = None
    ) -> None:
        self.name, self.takes, self.gives, self.home = name, tuple(takes), tuple(gives), home
        self.topics: dict[str, str] = {}
        """The type of each topic on which it makes offers."""
        self.listens: dict[str, tuple[Sequence[str], Callable[[Any], None]]] = {}
        """Extra topics to subscribe to live, each with its accepted types and its callback."""
        self.past_warnings: dict[str, str] = {}
        """By sensor, the first thing that was wrong with its readings, and when."""
        self._types: dict[str, tuple[type, ...]] = {}
        for kind, source in self.takes:
            self._types[source] = (*self._types.get(source, ()), kind)

    def start(self) -> None:
        """Builds its tracker or models."""

    def warm_up(self) -> None:
        """Compiles its kernels, so that no update has to."""

    def update(self, items: list[Any], t: float) -> Iterable[Any]:
        """Takes its items of one moment, and gives items and offers."""
        return ()

    def idle(self, t: float) -> Iterable[Any]:
        """Called instead of `update` at a moment with no input for it."""
        return ()

    def reset(self) -> None:
        """Forgets everyone."""

    def close(self) -> None:
        """Called when a live run ends."""

    @property
    def warnings(self) -> Mapping[str, str]:
        """By sensor, what it finds wrong with it at present."""
        return {}

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """Live warnings about the set-up. `is_heard` says whether a topic has a subscriber."""
        return []

    @property
    def is_restless(self) -> bool:
        """Whether it has work at moments in which it has nothing to take."""
        return type(self).idle is not Stage.idle or type(self).step is not Stage.step

    def own(self, tick: Tick) -> list[Any]:
        """The items that it takes, in their order."""
        if tick.sources.isdisjoint(self._types):
            return []
        return [item for item in tick.items if isinstance(item, self._types.get(item.sensor, ()))]

    def step(self, tick: Tick) -> Iterable[Any]:
        """What it gives at that moment. Items of a port that it also gives are replaced."""
        if tick.restarted:
            self.reset()
        if not (items := self.own(tick)):
            return self.idle(tick.t)
        if self.takes == self.gives:
            tick.items = [item for item in tick.items if not any(item is one for one in items)]
        return self.update(items, tick.t)

    def _remember(self, t: float, warnings: Mapping[str, str]) -> None:
        for sensor, text in warnings.items():
            self.past_warnings.setdefault(sensor, f"at {t:.1f} s {text}")


@functools.cache
def warm_up_once(warm_up: Callable[[], None]) -> None:
    """Runs a warm-up once in each process, however many stages ask for it."""
    warm_up()


class Delaying(Stage, ABC):
    """A stage that, given all the ticks, holds some back until it has seen later ones."""

    @abstractmethod
    def delayed(self, ticks: Iterable[Tick]) -> Iterator[Tick]:
        """The same ticks in the same order, with its items added."""


class Chain:
    """Stages that run in turn in one process. Each must come after those that it takes from."""

    def __init__(
        self,
        stages: Sequence[Stage],
        deliver: Callable[[Tick, Any], None] = lambda tick, item: None,
    ) -> None:
        """`deliver` is called with each item and offer as soon as it is given."""
        self.stages, self._deliver = stages, deliver
        self._wakers = [
            (stage, None if stage.is_restless else stage._types.keys()) for stage in stages
        ]

    @property
    def warnings(self) -> dict[str, str]:
        """Current warnings by sensor. The earliest stage's is kept, as it is nearest to the cause."""
        return {k: v for stage in reversed(self.stages) for k, v in stage.warnings.items()}

    @property
    def past_warnings(self) -> dict[str, str]:
        """Past warnings by sensor, with the same precedence as `warnings`."""
        return {k: v for stage in reversed(self.stages) for k, v in stage.past_warnings.items()}

    def reset(self) -> None:
        """Forgets everyone; later tracks get new ids."""
        for stage in self.stages:
            stage.reset()

    def update(self, tick: Tick) -> Tick:
        """Takes one moment through all the stages at once."""
        for stage, sources in self._wakers:
            if sources is not None and sources.isdisjoint(tick.sources) and not tick.restarted:
                continue
            for item in stage.step(tick):
                if not isinstance(item, Offer):
                    tick.items.append(item)
                    tick.sources.add(item.sensor)
                self._deliver(tick, item)
        return tick

    def run(self, ticks: Iterable[Tick]) -> Iterator[Tick]:
        """Takes a whole recording through the stages. Windows can wait for later ticks."""
        for is_delaying, stages in itertools.groupby(
            self.stages, lambda one: isinstance(one, Delaying)
        ):
            if is_delaying:
                for stage in (one for one in stages if isinstance(one, Delaying)):
                    ticks = stage.delayed(ticks)
            else:
                ticks = map(Chain(list(stages), self._deliver).update, ticks)
        return iter(ticks)
