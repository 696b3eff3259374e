"""Streams the messages of a bag: a rosbag2 folder, an MCAP or SQLite file, or a ROS 1 bag."""

import logging
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Connection

from roomtrack_core.errors import InputError
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.recordings._bag_files import bag_parts, uncompressed
from roomtrack_io.recordings._bag_types import decoder_for
from roomtrack_io.recordings._salvage import is_cut_off, salvage
from roomtrack_io.recordings._zstd import decompress_file
from roomtrack_io.sensors import absolute

_log = logging.getLogger("roomtrack")


@dataclass(frozen=True)
class Topic:
    """One topic of a bag."""

    type: str
    count: int


class Bag:
    """An open bag. Only the types of the topics that are read need to be understood."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stack = ExitStack()
        try:
            self._parts = {part: self._readable(part) for part in bag_parts(path)}
            self._readers = self._open_all()
        except BaseException:
            self.close()
            raise
        self.topics: dict[str, Topic] = {}
        for connection in (c for reader in self._readers for c in reader.connections):
            before = self.topics.get(name := absolute(connection.topic), Topic("", 0))
            self.topics[name] = Topic(connection.msgtype, before.count + connection.msgcount)

    def stored_names(self, topics: Collection[str]) -> set[str]:
        """These topics as the bag spells them. A bag from ROS 1 may lack the leading slash."""
        stored = {c.topic for reader in self._readers for c in reader.connections}
        return {name for name in stored if absolute(name) in topics}

    def close(self) -> None:
        """Closes its files."""
        self._stack.close()

    def unknown_topics(self, besides: Collection[str]) -> str:
        """Lists the topics whose type is neither ROS's own nor roomtrack's."""
        return ", ".join(
            f"{name} ({topic.type})"
            for name, topic in self.topics.items()
            if topic.type not in known_types().types and name not in besides
        )

    def messages(
        self, topics: Collection[str], separately: bool = False
    ) -> Iterator[tuple[str, float, Any]]:
        """Topic, time of receipt and message, as recorded. Unreadable ones are skipped with a warning.

        With `separately`, the files are opened again, so that another pass can go on meanwhile.
        """
        unreadable: Counter[str] = Counter()
        for reader in self._open_all() if separately else self._readers:
            wanted = [c for c in reader.connections if absolute(c.topic) in topics]
            decoders = {c.id: self._decoder(c, isinstance(reader, rosbag1.Reader)) for c in wanted}
            try:
                for connection, received, data in reader.messages(wanted) if wanted else ():
                    try:
                        message = decoders[connection.id](data)
                    except Exception:  # a damaged message can fail in any way
                        unreadable[absolute(connection.topic)] += 1
                    else:
                        yield absolute(connection.topic), received * 1e-9, message
            except Exception as error:  # and so can a damaged file
                _log.warning("%s is damaged (%s); what came before was read", self.path, error)
        for topic, count in unreadable.items():
            _log.warning(
                "%s: %d messages could not be decoded on %s. They are damaged, or of another version "
                "of %s; record as MCAP, which embeds the definition",
                self.path,
                count,
                topic,
                self.topics[topic].type,
            )

    def _readable(self, part: Path) -> Path:
        """The file itself, or a temporary copy that is decompressed and has its footer restored."""
        if part.is_dir():
            return part
        readable = part
        if (plain := uncompressed(part)) != part:
            readable = decompress_file(part, self._scratch() / plain.name)
        if readable.suffix == ".mcap" and is_cut_off(readable):
            _log.warning("%s was cut off; reading what was written whole", part)
            readable = salvage(readable, self._scratch() / readable.name)
        return readable

    def _scratch(self) -> Path:
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="roomtrack-")))

    def _open_all(self) -> list[Any]:
        """A reader for each file: in name order if the names differ only by a number, else by start time."""
        readers = [self._open(part, readable) for part, readable in self._parts.items()]
        if len({uncompressed(part).stem.rstrip("0123456789") for part in self._parts}) > 1:
            readers.sort(key=lambda reader: reader.start_time)
        return readers

    def _open(self, part: Path, readable: Path) -> Any:
        try:
            return self._stack.enter_context(
                rosbag1.Reader(readable) if readable.suffix == ".bag" else rosbag2.Reader(readable)
            )
        except Exception as error:  # each storage has errors of its own
            raise InputError(f"{part} cannot be read as a bag: {error}") from None

    def _decoder(self, connection: Connection, ros1: bool) -> Callable[[Any], Any]:
        if (decoder := decoder_for(connection, ros1)) is None:
            raise InputError(
                f"{self.path} does not define {connection.msgtype}, the type of {connection.topic}"
            )
        return decoder
