"""A row of processes. Each unpacks what its stages take, runs them, and packs what later ones take."""

import dataclasses
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from roomtrack_sensing.segmented import Segmented
from roomtrack_wiring.stages.stage import Chain, Tick
from roomtrack_wiring.workers._ahead import in_process
from roomtrack_wiring.workers._parcels import Parcel, Post


class _Sent(NamedTuple):
    """A tick between two processes."""

    t: float
    restarted: bool
    late: list[str]
    parcels: list[Parcel]
    notes: list[Parcel]
    """For the last process."""


@dataclass
class Account:
    """What is known once the recording has ended. Each process adds to it."""

    of_recording: Any = None
    warnings: dict[str, str] = field(default_factory=dict)
    """By sensor. The earliest process's warning is kept, as it is nearest to the cause."""


class Row:
    """Chains that run one after another, each in its own process and the last in this one."""

    def __init__(self, chains: Sequence[Chain], wanted: tuple[type, ...], has_pixels: bool) -> None:
        """Items of the `wanted` types reach the last process, whether or not its stages take them."""
        self._chains, self._wanted, self._last = chains, wanted, len(chains) - 1
        self._post = Post(len(chains), has_pixels)
        self._takers: dict[tuple[type, str], tuple[int, ...]] = {}
        self.account = Account()

    def run(self, ticks: Generator[Tick, None, None]) -> Generator[Tick | None, None, None]:
        """`ticks` are drawn in the first process. It yields None once the processes have been forked.

        Notes that several processes make under one name must be lists, and are joined.
        """
        return self._through(self._last, ticks)

    def _through(
        self, place: int, ticks: Generator[Tick, None, None]
    ) -> Generator[Tick | None, None, None]:
        chain = self._chains[place]
        source: AbstractContextManager[Any] = closing(ticks)
        if place:
            source = in_process(self._sent_by(place - 1, ticks), _size)
        with source as given:
            yield None
            yield from chain.run(self._unpacked(given, place) if place else given)
        self.account.warnings = chain.past_warnings | chain.warnings | self.account.warnings

    def _sent_by(
        self, place: int, ticks: Generator[Tick, None, None]
    ) -> Generator[_Sent | Account, None, None]:
        with closing(self._through(place, ticks)) as done:
            yield from (self._packed(tick, place) for tick in done if tick)
        yield self.account

    def _unpacked(self, given: Iterable[Any], place: int) -> Iterator[Tick]:
        for sent in given:
            if isinstance(sent, Account):
                self.account = sent
                return
            own = {at: one for at, one in enumerate(sent.parcels) if place in one.takers}
            items = {at: self._post.unpack(parcel, place) for at, parcel in own.items()}
            tick = Tick(sent.t, list(items.values()), sent.restarted, sent.late)
            if place == self._last:
                for parcel in sent.notes:
                    _join(tick.notes, self._post.unpack(parcel, place))
            else:
                tick.notes[_Sent.__name__] = sent, items
            yield tick

    def _packed(self, tick: Tick, place: int) -> _Sent:
        """Forwards received parcels without pickling again, unless a stage has replaced their item."""
        came, opened = tick.notes.pop(_Sent.__name__, (_NOTHING, {}))
        fresh = {id(item): item for item in tick.items}
        parcels = [
            parcel
            for at, parcel in enumerate(came.parcels)
            if (at not in opened or fresh.pop(id(opened[at]), None)) and parcel.takers[-1] > place
        ]
        for item in fresh.values():
            if takers := tuple(one for one in self._takers_of(item) if one > place):
                if isinstance(item, Segmented):  # its frame travels by itself
                    item = dataclasses.replace(item, frame=None)
                parcels.append(self._post.pack(item, place, takers))
        notes = [self._post.pack(tick.notes, place, (self._last,))] if tick.notes else []
        return _Sent(tick.t, tick.restarted, tick.late, parcels, came.notes + notes)

    def _takers_of(self, item: Any) -> tuple[int, ...]:
        if (port := (type(item), item.sensor)) not in self._takers:
            probe = Tick(0.0, [item])
            self._takers[port] = tuple(
                place
                for place, chain in enumerate(self._chains)
                if any(stage.own(probe) for stage in chain.stages)
                or (place == self._last and isinstance(item, self._wanted))
            )
        return self._takers[port]


_NOTHING = _Sent(0.0, False, [], [], [])


def _size(sent: _Sent | Account) -> int:
    return sum(one.size for one in (*sent.parcels, *sent.notes)) if isinstance(sent, _Sent) else 0


def _join(notes: dict[str, Any], more: Mapping[str, Any]) -> None:
    for name, value in more.items():
        notes[name] = notes[name] + value if name in notes else value
