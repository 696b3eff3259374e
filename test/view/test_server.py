"""Who is served, and how much."""

import http.client
import json
import socket
import time
from contextlib import ExitStack, closing

import pytest
from ports import wait_until
from tracked import walker
from watching import room_of

from roomtrack_core import InputError, TrackList
from roomtrack_io import load_room_file
from roomtrack_view import server as serving
from roomtrack_view.access import TOKEN_VARIABLE, Access
from roomtrack_view.board import Board
from roomtrack_view.pictures import Pictures
from roomtrack_view.server import Server

TOKEN = "a-long-enough-token"


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.delenv(TOKEN_VARIABLE, raising=False)
    file = load_room_file(room_of(tmp_path, {"url": "rtsp://ann:hunter2@127.0.0.1:1/eye"}))
    return Board("room.yaml", file, Pictures.BLURRED)


@pytest.fixture
def server(board):
    with closing(Server(board, "127.0.0.1", 0)) as server:
        yield server


def ask(server, path="/tracks", method="GET", body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=10)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def streaming(server):
    """A client that asks for the stream, and reads none of it."""
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.settimeout(10)
    client.connect(("127.0.0.1", server.port))
    client.sendall(b"GET /stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
    return client


def test_tracks_are_strict_json_and_say_how_old_they_are(server):
    assert json.loads(ask(server).text) == {"t": 0.0, "tracks": [], "age": None, "unwatched": []}
    server.show([TrackList(5.0, "fused", [walker(5.0, 3, 1 + 2j)])])
    time.sleep(0.2)
    answer = json.loads(ask(server).text, parse_constant=pytest.fail)
    (track,) = answer["tracks"]
    assert (answer["t"], track["id"], track["x"], track["y"], track["vx"]) == (5, 3, 1, 2, None)
    assert answer["age"] > 0.1


def test_the_page_holds_no_address(server):
    assert "hunter2" not in ask(server, "/").text


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000"}, 200),
        ({"Host": "[::1]:9000", "Origin": "http://[::1]:9000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example@localhost"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Cookie": "x" * 5000}, 400),
    ],
)
def test_host_origin_and_size_are_checked(server, headers, status):
    assert ask(server, **headers).status == status


def test_it_takes_nothing_in_and_gives_no_file_out(server):
    assert ask(server, body=b"x").status == 413
    assert ask(server, "/", "POST").status == 405
    assert ask(server, "/" + "x" * 5000).status == 400
    paths = "/room.yaml", "/picture?camera=../room.yaml", "/floor_plan"
    assert {ask(server, path).status for path in paths} == {404}


@pytest.mark.parametrize("address", ["0.0.0.0", "", "::", "192.0.2.1", "hall.example"])
@pytest.mark.parametrize("token", ["", "short"])
def test_any_other_address_needs_a_token(monkeypatch, address, token):
    monkeypatch.setenv(TOKEN_VARIABLE, token)
    with pytest.raises(InputError, match=TOKEN_VARIABLE):
        Access(address)
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    refusal = Access(address).refusal
    assert (refusal({"Host": "192.0.2.1:80"}), bool(refusal({"Host": "a.example"}))) == ("", True)


def test_with_a_token_nothing_is_served_without_it(board, monkeypatch):
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    with closing(Server(board, "127.0.0.1", 0)) as server:
        paths = "/", "/tracks", "/stream", "/picture?camera=eye", "/floor_plan", "/?token=%C3%A9"
        assert {ask(server, path).status for path in paths} == {401}
        assert ask(server, Authorization=f"Bearer {TOKEN}").status == 200
        cookie = ask(server, f"/?token={TOKEN}").headers["Set-Cookie"]
        assert ask(server, Cookie=cookie.partition(";")[0]).status == 200
        assert ("HttpOnly" in cookie, TOKEN in server.url) == (True, False)


def test_a_port_that_is_taken_is_named(board, server):
    with pytest.raises(InputError, match=f"{server.port}.*in use"):
        Server(board, "127.0.0.1", server.port)


def test_pages_are_limited_and_a_closed_one_frees_its_place(server):
    with ExitStack() as clients:
        own = [clients.enter_context(streaming(server)) for _ in range(serving.MOST_STREAMS + 1)]
        assert sorted(one.recv(12)[-3:] for one in own)[-2:] == [b"200", b"503"]
        assert ask(server).status == 200
    wait_until(lambda: server._streams == 0)


def test_connections_are_limited_and_silent_ones_are_dropped(server, monkeypatch):
    monkeypatch.setattr(serving, "MOST_CONNECTIONS", 3)
    monkeypatch.setattr(serving, "_PATIENCE", 2.0)
    with ExitStack() as clients:
        place = "127.0.0.1", server.port
        silent = [clients.enter_context(socket.create_connection(place, 10)) for _ in range(3)]
        with pytest.raises(ConnectionError):
            ask(server)
        assert [one.recv(1) for one in silent] == [b""] * 3
        assert ask(server).status == 200


def test_a_browser_that_takes_nothing_holds_nobody_up_and_is_dropped(server, monkeypatch):
    monkeypatch.setattr(serving, "_PATIENCE", 0.5)
    crowd = [walker(0, number, 0j, 0j, name="x" * 5000) for number in range(100)]

    def is_dropped():
        server.show([TrackList(t := time.time(), "fused", crowd)])
        assert json.loads(ask(server).text)["t"] == t
        return server._streams == 0

    with streaming(server):
        wait_until(lambda: server._streams)
        wait_until(is_dropped)
