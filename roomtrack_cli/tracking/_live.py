"""`roomtrack live`: the room's nodes in one process, or with no topics its graph without ROS."""

import gc
import importlib.util
import re
import signal
import threading
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2

from roomtrack_cli._compile import compile_for
from roomtrack_cli._console import say
from roomtrack_core import InputError
from roomtrack_ros.plan import plan_nodes, web_node
from roomtrack_view.access import Access
from roomtrack_view.board import Board
from roomtrack_view.pictures import Pictures
from roomtrack_wiring.live.runner import Runner, inputs_of
from roomtrack_wiring.outputs import NAMESPACE
from roomtrack_wiring.room.room_file import RoomFile, load_room_file


@dataclass(frozen=True)
class Web:
    """How the page is to be served."""

    port: int
    address: str
    pictures: Pictures


def run_live(
    room: Path, host: str, namespace: str, use_sim_time: bool, seed: int, web: Web | None
) -> None:
    """Tracks until Ctrl-C or SIGTERM."""
    file = load_room_file(room)
    if web:
        Access(web.address)  # report a missing token before the slow compilation
    has_topics = any(one.source.topic for one in file.streams_for(*file.tracker_settings))
    if not (has_topics or host or use_sim_time or namespace != NAMESPACE or inputs_of(file).types):
        _run_without_ros(room.name, file, seed, web)
        return
    plan = plan_nodes(room, host, use_sim_time, seed)
    if importlib.util.find_spec("rclpy") is None:
        raise InputError("rclpy is not found; source ROS 2 and this package's workspace first")
    from roomtrack_ros.run import run

    page = [web_node(plan, web.port, web.address, web.pictures.value)] if web else []
    run([*plan, *page], namespace)


def _run_without_ros(title: str, file: RoomFile, seed: int, web: Web | None) -> None:
    stopping, said = threading.Event(), dict[str, str]()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    cv2.setNumThreads(1)  # its idle threads would spin beside the decoders'
    with ExitStack() as closers:
        server = None
        if web:
            from roomtrack_view.server import Server  # it needs an extra

            board = Board(title, file, web.pictures)
            server = closers.enter_context(closing(Server(board, web.address, web.port)))

        def report(statuses: list[Any]) -> None:
            if server:
                server.show_statuses(statuses)
            for one in statuses:  # a text whose figures alone have changed is not said again
                text = re.sub(r"[-\d.]+", "", one["message"]) * bool(one["level"])
                if said.get(one["name"], "") != text:
                    say(f"{one['name']}: {one['message']}")
                said[one["name"]] = text

        compile_for(file.tracker_settings)
        runner = Runner(file, seed, server.show if server else lambda items: None)
        gc.freeze()  # a full collection of all that was imported would cost a frame
        gc.set_threshold(700)
        signal.signal(signal.SIGINT, lambda *_: stopping.set())
        where = f"The page is at {server.url}" if server else "Add --web PORT to watch it."
        say(f"Tracking without ROS; for topics, use room.launch.py. {where}")
        runner.run(lambda: stopping.is_set() or (runner.has_ended and not server), report)
