"""Runs a generator ahead of its consumer, on another core. Items and errors keep their order."""

import multiprocessing
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import cv2

from roomtrack_core.errors import InputError

Item = TypeVar("Item")
_ITEM, _ERROR, _END = range(3)
_BATCH, _BATCH_BYTES = 16, 1 << 21
"""The items and the bytes at which a batch is sent."""
_BATCHES_AHEAD = 8


@contextmanager
def in_thread(items: Generator[Item, None, None], most: int) -> Iterator[Iterator[Item]]:
    """For work that releases the GIL, such as decoding. At most `most` items wait."""
    waiting: queue.Queue[tuple[int, Any]] = queue.Queue(most)
    stopping = threading.Event()

    def work() -> None:
        with closing(items):
            for entry in _tagged(items):
                waiting.put(entry)
                if stopping.is_set():
                    return

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    try:
        yield _unpack(iter(waiting.get, None))
    finally:
        stopping.set()
        with suppress(queue.Empty):
            waiting.get_nowait()
        worker.join()


@contextmanager
def in_process(
    items: Generator[Item, None, None], size: Callable[[Item], int] = lambda item: 0
) -> Iterator[Iterator[Item]]:
    """In a forked copy of this process, on Linux; elsewhere, where forking is unsafe, in this one.

    The generator must not have started, and this process must have no other threads yet. `size` gives
    the bytes that an item holds while it waits.
    """
    if sys.platform != "linux":
        with closing(items):
            yield items
        return
    cv2.setNumThreads(1)  # its pool of threads would not survive the fork
    receiver, sender = multiprocessing.Pipe()
    worker = multiprocessing.get_context("fork").Process(
        target=_send, args=(items, size, receiver, sender)
    )
    worker.start()
    sender.close()
    try:
        yield _unpack(_receive(receiver, worker))
    finally:
        receiver.close()
        worker.join(0.5)  # it ends at its next batch, unless it is busy with something long
        worker.terminate()
        worker.join(5.0)
        worker.kill()
        worker.join()


def _send(
    items: Generator[Any, None, None],
    size: Callable[[Any], int],
    receiver: Connection,
    sender: Connection,
) -> None:
    receiver.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that temporary files are removed
    with closing(items), suppress(ConnectionError, EOFError):
        for count, batch in enumerate(_batches(map(_portable, _tagged(items)), size)):
            if count >= _BATCHES_AHEAD:
                sender.recv_bytes()
            sender.send(batch)
        while True:  # closing with acknowledgements unread would reset the connection
            sender.recv_bytes()


def _batches(tagged: Iterator[tuple[int, Any]], size: Callable[[Any], int]) -> Iterator[list[Any]]:
    batch, held = [], 0
    for kind, content in tagged:
        batch.append((kind, content))
        if kind != _ITEM or len(batch) == _BATCH or (held := held + size(content)) > _BATCH_BYTES:
            yield batch
            batch, held = [], 0


def _portable(entry: tuple[int, Any]) -> tuple[int, Any]:
    """Pickling loses a traceback, so an unexpected error is sent with its traceback as text."""
    kind, content = entry
    if kind == _ERROR and not isinstance(content, InputError | OSError):
        return kind, RuntimeError("".join(traceback.format_exception(content)))
    return entry


def _receive(receiver: Connection, worker: Any) -> Iterator[tuple[int, Any]]:
    try:
        while True:
            batch = receiver.recv()
            receiver.send_bytes(b"")
            yield from batch
    except (EOFError, OSError):
        worker.join()
        raise OSError(
            f"a process that works on the recording ended with status {worker.exitcode}; "
            "if it printed no error, the machine may be out of memory"
        ) from None


def _tagged(items: Iterator[Any]) -> Iterator[tuple[int, Any]]:
    try:
        for item in items:
            yield _ITEM, item
    except Exception as error:  # it is raised again on the other side
        yield _ERROR, error
    else:
        yield _END, None


def _unpack(tagged: Iterator[tuple[int, Any]]) -> Iterator[Any]:
    for kind, content in tagged:
        if kind == _END:
            return
        if kind == _ERROR:
            raise content
        yield content
