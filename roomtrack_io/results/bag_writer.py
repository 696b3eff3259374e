"""Writes a rosbag2 MCAP with its message definitions embedded."""

from pathlib import Path

from rosbags import rosbag2
from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)

from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder, Fields

_UNSET = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST, 1, QosReliability.RELIABLE, QosDurability.TRANSIENT_LOCAL,
    _UNSET, _UNSET, QosLiveliness.AUTOMATIC, _UNSET, False,
)  # fmt: skip


def was_written_as(folder: Path, purpose: str) -> bool:
    """Whether a bag was written by roomtrack for this purpose, and so may be replaced."""
    metadata = folder / "metadata.yaml"
    return metadata.is_file() and f"roomtrack_{purpose}_version".encode() in metadata.read_bytes()


class BagWriter:
    """Use it in a `with` block. `folder` must not exist yet."""

    def __init__(self, folder: Path, purpose: str) -> None:
        """`purpose` is `result` or `simulation`."""
        self._writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP)
        self._writer.set_custom_data(f"roomtrack_{purpose}_version", "1")
        self._writer.set_compression(
            rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD
        )
        self._encoder = Encoder(known_types())
        self._connections: dict[str, Connection] = {}

    def __enter__(self) -> "BagWriter":
        self._writer.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()

    def write(
        self, t: float, topic: str, type_name: str, fields: Fields, latched: bool = False
    ) -> None:
        """Adds a message, received at `t`. A `latched` topic is replayed as transient local."""
        self.write_encoded(t, topic, type_name, self._encoder.encode(type_name, fields), latched)

    def write_encoded(
        self, t: float, topic: str, type_name: str, data: bytes, latched: bool = False
    ) -> None:
        """As `write`, for a message that is already serialised."""
        if topic not in self._connections:
            offers = [_LATCHED] if latched else []
            self._connections[topic] = self._writer.add_connection(
                topic, type_name, typestore=self._encoder.store, offered_qos_profiles=offers
            )
        self._writer.write(self._connections[topic], max(round(t * 1e9), 0), data)
