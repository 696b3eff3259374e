"""Starts nodes, and stops them cleanly."""

import gc
import json
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import cv2
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from roomtrack_core.errors import InputError
from roomtrack_ros._exchange import Exchange
from roomtrack_ros._planned import GROUP, WEB_VIEW
from roomtrack_ros.nodes._mode_publisher import ModePublisher
from roomtrack_ros.nodes._recorded_tf_node import RecordedTfNode
from roomtrack_ros.nodes._simulator_node import SimulatorNode
from roomtrack_ros.nodes._stage_node import StageNode
from roomtrack_ros.nodes._trajectory_node import TrajectoryNode
from roomtrack_ros.nodes._web_node import WebNode
from roomtrack_ros.plan import PlannedNode
from roomtrack_wiring.compiling import Compilation
from roomtrack_wiring.graph import EXECUTABLES
from roomtrack_wiring.outputs import NAMESPACE

_OTHER_NODES: dict[str, Callable[..., Any]] = {
    "trajectory_filter": TrajectoryNode,
    "simulator": SimulatorNode,
    "mode_publisher": ModePublisher,
    "recorded_tf": RecordedTfNode,
}


class _ToRos(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        rclpy.logging.get_logger("roomtrack").warning(record.getMessage())


def main(executable: str) -> None:
    """The entry point of each of the package's executables."""
    try:
        plan = _group() if executable == GROUP else [PlannedNode(executable, executable, {})]
        run(plan, arguments=sys.argv)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _executor_for(plan: Sequence[PlannedNode]) -> Any:
    """An `EventsExecutor` for several nodes, since the default scans every entity for each message."""
    if len(plan) > 1:
        with suppress(ImportError):  # Humble, and early releases of Jazzy
            from rclpy.experimental import EventsExecutor

            return EventsExecutor()
    return SingleThreadedExecutor()


def _compile_for(plan: Sequence[PlannedNode]) -> None:
    """Compiles the kernels and prints progress, since a first start takes about a minute."""
    due = (EXECUTABLES[node.executable].tracker for node in plan if node.executable in EXECUTABLES)
    said = 0

    def say(share: float) -> None:
        nonlocal said
        if (percent := 20 * int(5 * share)) > said:
            said = percent
            print(f"compiled {percent}%", flush=True)

    if compilation := Compilation(due):
        print("compiling the trackers; `roomtrack compile` does this ahead of time", flush=True)
        compilation.run(say)


def _group() -> list[PlannedNode]:
    try:
        return [PlannedNode(**node) for node in json.loads(sys.argv[1])]
    except (IndexError, TypeError, ValueError):
        raise InputError(f"{GROUP} is for launch files; launch one with grouped:=true") from None


def run(
    plan: Sequence[PlannedNode], namespace: str = NAMESPACE, arguments: Sequence[str] = ()
) -> None:
    """Runs nodes in this process until Ctrl-C or SIGTERM."""
    logging.getLogger("roomtrack").handlers = [_ToRos(logging.WARNING)]
    cv2.setNumThreads(1)  # nodes share the cores; its idle threads would spin on them
    stopping = threading.Event()
    nodes: list[Any] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        # Compiling cannot be interrupted safely, and there is nothing to save yet.
        signal.signal(number, lambda *_: os._exit(0))
    _compile_for(plan)
    rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    executor = _executor_for(plan)
    exchange = Exchange()
    try:
        for planned in plan:
            overrides = [Parameter(name, value=value) for name, value in planned.parameters.items()]
            options = {"namespace": namespace, "parameter_overrides": overrides}
            if planned.executable in EXECUTABLES:
                nodes.append(
                    StageNode(planned.name, planned.executable, exchange=exchange, **options)
                )
            elif planned.executable == WEB_VIEW:
                nodes.append(WebNode(planned.name, exchange, **options))
            else:
                nodes.append(_OTHER_NODES[planned.executable](planned.name, **options))
        for node in nodes:
            node.start()
            executor.add_node(node)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stopping.set())
        gc.freeze()  # a full collection of all that was imported would cost a frame
        gc.set_threshold(700)  # Python's default, which keeps each pause short
        while not stopping.is_set():
            executor.spin_once(timeout_sec=0.2)
    finally:
        exchange.close()
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()
