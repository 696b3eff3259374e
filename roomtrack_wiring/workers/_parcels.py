"""Passes items along a row of processes. Only the processes that take an item unpickle it.

Large arrays are written once to memory that all the processes share, and are read where they lie. A slot
there has a flag for each process, which that process clears when it has let go of the array.
"""

import functools
import io
import mmap
import pickle
import weakref
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from roomtrack_core import Camera, View
from roomtrack_sensing.depth.segmenter import DepthGrid

_LARGE = 1 << 14
"""Bytes from which an array is shared."""
_SHELF = 1 << 29
"""Bytes for each process to write to. They cost nothing until used, and once full, arrays are copied."""
_ALIGNMENT = 64
_REMEMBERED = 1024


class Parcel(NamedTuple):
    """One pickled item."""

    takers: tuple[int, ...]
    """The indices in the row of the processes that take it, ascending."""
    sender: int
    content: bytes
    slots: list[tuple[int, int]]
    """The start and the length of each shared array."""

    @property
    def size(self) -> int:
        """In bytes."""
        return len(self.content) + sum(length for _, length in self.slots)


class Post:
    """Packs and unpacks parcels. It must be created before the processes are forked."""

    def __init__(self, processes: int, shares_memory: bool) -> None:
        self._shelves = [_shelf(shares_memory) for _ in range(processes - 1)]
        self._flags = _aligned(processes)
        """Bytes of in-use flags before each slot."""
        self._slots: dict[int, list[int]] = defaultdict(list)
        """The starts of this process's slots, by slot size."""
        self._end = 0
        self._buffer = io.BytesIO()
        self._pickler = pickle.Pickler(self._buffer, 5, buffer_callback=self._share)
        self._pickler.dispatch_table = {Camera: _lasting, View: _lasting, DepthGrid: _by_camera}

    def pack(self, item: Any, sender: int, takers: tuple[int, ...]) -> Parcel:
        """Each of the `takers` must unpack it."""
        self._packing = Parcel(takers, sender, b"", [])
        self._buffer.seek(0)
        self._buffer.truncate()
        self._pickler.dump(item)
        self._pickler.clear_memo()
        return Parcel(takers, sender, self._buffer.getvalue(), self._packing.slots)

    def unpack(self, parcel: Parcel, taker: int) -> Any:
        """The item. Its large arrays are in shared memory, and must not be written to."""
        shelf, arrays = self._shelves[parcel.sender], []
        for start, length in parcel.slots:
            arrays.append(array := np.frombuffer(shelf, np.uint8, length, start))
            weakref.finalize(array, shelf.__setitem__, start - self._flags + taker, 0)
        return pickle.loads(parcel.content, buffers=arrays)

    def _share(self, array: pickle.PickleBuffer) -> bool:
        """Copies a large array to shared memory. Returns True if it must be pickled instead."""
        data, parcel = array.raw(), self._packing
        shelf = self._shelves[parcel.sender]
        if len(data) < _LARGE or not (start := self._free_slot(shelf, len(data))):
            return True
        for taker in parcel.takers:
            shelf[start - self._flags + taker] = 1
        shelf[start : start + len(data)] = data
        parcel.slots.append((start, len(data)))
        return False

    def _free_slot(self, shelf: mmap.mmap, length: int) -> int | None:
        room = 1 << (length - 1).bit_length()
        slots: Sequence[int] = self._slots[room]
        if start := next((at for at in slots if not any(shelf[at - self._flags : at])), None):
            return start
        if (start := self._end + self._flags) + room > len(shelf):
            return None
        self._slots[room].append(start)
        self._end = start + room
        return start


def _shelf(is_wanted: bool) -> mmap.mmap:
    try:
        return mmap.mmap(-1, _SHELF if is_wanted else 1)
    except OSError:  # a limit on address space
        return mmap.mmap(-1, 1)


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


@functools.lru_cache(_REMEMBERED)
def _lasting(value: Camera | View) -> tuple[Any, ...]:
    """Pickles a value so that it always unpickles to one object: stages cache by its identity."""
    return _known, (id(value), pickle.dumps(value))


@functools.lru_cache(_REMEMBERED)
def _known(_: int, content: bytes) -> Any:
    return pickle.loads(content)


def _by_camera(grid: DepthGrid) -> tuple[Any, ...]:
    return _grid_of, (grid.camera,)


@functools.lru_cache(_REMEMBERED)
def _grid_of(camera: Camera) -> DepthGrid:
    return DepthGrid(camera)
