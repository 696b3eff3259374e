"""Sends events and counts to an MQTT broker, from a thread that queues them while it is unreachable."""

import json
import ssl
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import Field

from roomtrack_core import InputError
from roomtrack_io.formats.environment import expanded
from roomtrack_io.formats.schema import RelativePath, Section
from roomtrack_io.formats.text import require_file
from roomtrack_products.events import Count, Event

_MOST_WAITING = 10_000
"""The most events that are queued."""
_RETRY, _KEEP_ALIVE, _LAST_WAIT = (1, 8), 15, 5.0
"""Seconds: the range of reconnection delays, the keep-alive interval, and the wait in `close`."""


class MqttSpec(Section):
    """An MQTT broker to which the live nodes send events and counts."""

    host: Annotated[str, Field(pattern=r"^[\w.:-]+$")]
    """The broker's host name or IP address, without `mqtt://`."""
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    """The broker's TCP port. Default: 1883, or 8883 with `tls`."""
    topic: Annotated[str, Field(pattern=r"^[^#+$\x00][^#+\x00]*$", max_length=1000)] = "roomtrack"
    """The prefix of the topics `events`, `counts` and `status`."""
    username: str | None = None
    """The user name, if the broker requires a login."""
    password: Annotated[str | None, Field(repr=False)] = None
    """The login's password. Write `${NAME}` to take it from that environment variable."""
    tls: bool = False
    """Whether to encrypt, and to check the broker's certificate."""
    certificate: RelativePath | None = None
    """A PEM file of the certificate authority to trust, in place of the system's. It implies `tls`."""


class MqttSender:
    """Only `close` blocks on the broker. Events arrive in order, and at least once."""

    def __init__(self, spec: MqttSpec) -> None:
        is_encrypted = spec.tls or bool(spec.certificate)
        port = spec.port or (8883 if is_encrypted else 1883)
        self._topic, self._broker = spec.topic.rstrip("/"), f"the MQTT broker at {spec.host}:{port}"
        self._client = client = _new_client()
        self._waiting: deque[Any] = deque()
        """The receipts of the events that the broker may not have confirmed."""
        self._dropped = 0
        self._counts, self._fault = "", ""
        if spec.username:
            client.username_pw_set(spec.username, expanded(spec.password or "", "mqtt.password"))
        if is_encrypted:
            client.tls_set_context(_trusting(spec))
        client.will_set(f"{self._topic}/status", "offline", 1, True)
        client.reconnect_delay_set(*_RETRY)
        client.on_connect = self._on_connect
        client.on_connect_fail = client.on_disconnect = self._on_failure
        client.connect_async(spec.host, port, _KEEP_ALIVE)
        client.loop_start()

    @property
    def problem(self) -> str:
        """Why events are not reaching the broker; empty if they are."""
        lost = f"{self._dropped} events were dropped, since {_MOST_WAITING} were waiting"
        return "; ".join(filter(None, [self._fault, lost * bool(self._dropped)]))

    def send(self, events: Sequence[Event], counts: Sequence[Count] | None = None) -> None:
        """Counts are sent only if they have changed. Names go in the JSON, and never into a topic."""
        for event in events:
            if self._unconfirmed() < _MOST_WAITING:
                text = _json(asdict(event))
                self._waiting.append(self._client.publish(f"{self._topic}/events", text, qos=1))
            else:
                self._dropped += 1
        if counts and (text := _json([asdict(count) for count in counts])) != self._counts:
            self._counts = text
            self._client.publish(f"{self._topic}/counts", text, retain=True)

    def close(self) -> int:
        """Waits a little for the broker to confirm all events, and returns how many it has not."""
        end = time.monotonic() + _LAST_WAIT
        while (self._unconfirmed() or not self._is_answered) and time.monotonic() < end:
            time.sleep(0.02)
        with suppress(RuntimeError, ValueError):  # it is not connected
            self._client.publish(f"{self._topic}/status", "offline", 0, True).wait_for_publish(1.0)
        self._client.on_disconnect = None
        self._client.disconnect()
        self._client.loop_stop()
        return self._unconfirmed() + self._dropped

    @property
    def _is_answered(self) -> bool:
        return bool(self._fault or self._client.is_connected())

    def _unconfirmed(self) -> int:
        while self._waiting and _is_confirmed(self._waiting[0]):
            self._waiting.popleft()
        return len(self._waiting)

    def _on_connect(self, client: Any, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if reason.is_failure:
            cure = "check `mqtt.username` and `password`"
            self._fault = f"{self._broker} refuses the connection ({reason}); {cure}"
            return
        self._fault = ""
        client.publish(f"{self._topic}/status", "online", retain=True)
        if self._counts:
            client.publish(f"{self._topic}/counts", self._counts, retain=True)

    def _on_failure(self, *_: Any) -> None:
        cure = "events wait for it; check that it runs, and `mqtt.host`, `port` and `tls`"
        self._fault = self._fault or f"{self._broker} cannot be reached, and {cure}"


def _new_client() -> Any:
    try:
        from paho.mqtt import client, enums
    except ImportError:
        raise InputError(
            "`mqtt` needs paho-mqtt 2; install it with `pip install 'roomtrack[mqtt]'`"
        ) from None
    return client.Client(enums.CallbackAPIVersion.VERSION2)


def _is_confirmed(receipt: Any) -> bool:
    receipt.rc = 0  # or one that was queued while the broker was away would raise for ever
    return bool(receipt.is_published())


def _trusting(spec: MqttSpec) -> ssl.SSLContext:
    if spec.certificate:
        require_file(spec.certificate)
    try:
        return ssl.create_default_context(cafile=spec.certificate)
    except OSError:
        raise InputError(f"mqtt.certificate: {spec.certificate} is no PEM certificate") from None


def _json(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"))
