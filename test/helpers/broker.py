"""A real Mosquitto on loopback, which keeps its subscriber's session when it is restarted."""

import json
import os
import shutil
import subprocess

import pytest
from paho.mqtt import client, enums
from ports import free_port, is_listening, wait_until


class Broker:
    def __init__(self, folder, settings="allow_anonymous true"):
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("Mosquitto is not installed")
        self.port, self._file, self.heard = free_port(), folder / "mosquitto.conf", []
        self._file.write_text(
            f"user root\npersistence true\npersistence_location {folder}/\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )
        self._subscriber = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        if self._subscriber:
            self._subscriber.disconnect()
            self._subscriber.loop_stop()
        self.stop()

    def start(self):
        command = [self._program, "-c", self._file]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_until(lambda: is_listening(self.port))

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def subscribe(self):
        own = client.Client(enums.CallbackAPIVersion.VERSION2, "test", clean_session=False)
        self._subscriber, granted = own, []
        own.on_message = lambda _, __, one: self.heard.append((one.topic, one.payload.decode()))
        own.on_subscribe = lambda *_: granted.append(True)
        own.reconnect_delay_set(1, 1)
        own.connect("127.0.0.1", self.port)
        own.subscribe("#", 1)
        own.loop_start()
        wait_until(lambda: granted)

    def on(self, topic):
        """The JSON of each message. A repeat, which at-least-once delivery allows, is left out."""
        texts = dict.fromkeys(text for own, text in self.heard if own == topic)
        return [json.loads(text) for text in texts]
