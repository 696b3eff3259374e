from dataclasses import dataclass
from pathlib import Path

from roomtrack_sim import load_scenario
from roomtrack_wiring.graph import Graph
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Chain, Port, Stage, Tick

ARCHITECTURE = Path(__file__).parents[2] / "docs/architecture.md"


def town():
    return Graph(Site(load_scenario("town")))


def test_the_manual_shows_the_towns_graph():
    assert town().drawing() in ARCHITECTURE.read_text(encoding="utf-8")


def test_every_stage_comes_after_those_that_it_takes_from():
    graph = town()
    order = [*graph.sources, *graph.stages]
    for stage in graph.stages:
        givers = [order.index(giver) for _, giver in graph.givers(stage)]
        assert givers, stage.name
        assert max(givers) < order.index(stage), stage.name


@dataclass
class Count:
    t: float
    sensor: str
    value: int


class Summing(Stage):
    total = 0

    def update(self, items, t):
        self.total += sum(item.value for item in items)
        return [Count(t, self.name, self.total)]

    def reset(self):
        self.total = 0


def test_a_stage_gets_only_its_ports_and_is_reset_when_time_starts_again():
    first = Summing("first", [Port(Count, "door")], [Port(Count, "first")])
    second = Summing("second", [Port(Count, "first")], [Port(Count, "second")])
    ticks = (
        Tick(t, [Count(t, "door", 1), Count(t, "gate", 100)], restarted=t == 0)
        for t in (1, 2, 3, 0)
    )
    assert [tick.items[-1].value for tick in Chain([first, second]).run(ticks)] == [1, 3, 6, 1]
