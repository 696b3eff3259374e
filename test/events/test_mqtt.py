import subprocess

import pytest
from broker import Broker
from ports import free_port, wait_until

from roomtrack_core import InputError
from roomtrack_io.results import mqtt
from roomtrack_io.results.mqtt import MqttSender, MqttSpec
from roomtrack_products.events import Count, Event

NAME = 'a/#+ "küche"\n'


def event(t):
    return Event(t, "enter", 1, NAME, 1.0, 2.0)


def test_nothing_is_lost_while_the_broker_is_away(tmp_path):
    with Broker(tmp_path) as broker:
        broker.subscribe()
        sender = MqttSender(MqttSpec(host="127.0.0.1", port=broker.port, topic="home/hall"))
        sender.send([event(0)])
        wait_until(lambda: broker.on("home/hall/events"))
        broker.stop()
        wait_until(lambda: "cannot be reached" in sender.problem)
        sender.send([event(t) for t in range(1, 50)], [Count(NAME, 2, 3, 1, 1.0, 0.0)])
        broker.start()
        wait_until(lambda: len(broker.on("home/hall/events")) == 50)
        assert (sender.problem, sender.close()) == ("", 0)
        assert [(one["t"], one["place"]) for one in broker.on("home/hall/events")] == [
            (t, NAME) for t in range(50)
        ]
        wait_until(lambda: broker.heard[-1] == ("home/hall/status", "offline"))
    with Broker(tmp_path) as later:
        later.subscribe()
        assert wait_until(lambda: later.on("home/hall/counts"))[0][0]["inside"] == 2


def test_with_no_broker_memory_is_bounded_and_the_loss_is_said(monkeypatch):
    monkeypatch.setattr(mqtt, "_MOST_WAITING", 5)
    monkeypatch.setattr(mqtt, "_LAST_WAIT", 0.2)
    sender = MqttSender(MqttSpec(host="127.0.0.1", port=free_port()))
    sender.send([event(t) for t in range(8)])
    assert "3 events were dropped" in sender.problem
    assert sender.close() == 8


def test_a_password_comes_from_the_environment_and_is_never_shown(tmp_path, monkeypatch):
    secrets, key, certificate = (tmp_path / name for name in ("passwords", "key", "certificate"))
    settings = f"password_file {secrets}\ncertfile {certificate}\nkeyfile {key}"
    broker = Broker(tmp_path, settings)
    subprocess.run(["mosquitto_passwd", "-b", "-c", secrets, "ann", "s3cret"], check=True)
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=t -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True)
    login = {"username": "ann", "password": "${BROKER_SECRET}", "certificate": certificate}
    spec = MqttSpec(host="127.0.0.1", port=broker.port, **login)
    with pytest.raises(InputError, match="BROKER_SECRET is not set"):
        MqttSender(spec)
    with broker:
        monkeypatch.setenv("BROKER_SECRET", "s3cret")
        sender = MqttSender(spec)
        sender.send([event(0)])
        assert sender.close() == 0
        monkeypatch.setenv("BROKER_SECRET", "wr0ng")
        sender = MqttSender(spec)
        assert "wr0ng" not in wait_until(lambda: sender.problem)
        assert "refuses the connection" in sender.problem
        sender.close()
