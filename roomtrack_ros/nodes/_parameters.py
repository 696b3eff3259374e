"""Settings as described ROS parameters, whose defaults come from the room file."""

import dataclasses
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from roomtrack_core.errors import InputError
from roomtrack_io.formats.field_docs import field_docs

Settings = TypeVar("Settings")


def declare(node: Node, name: str, default: Any, description: str) -> Any:
    """Declares a read-only parameter and returns its value. An integer is accepted for a float."""
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(
        name, list(default) if isinstance(default, tuple) else default, descriptor
    ).value
    if isinstance(default, tuple):
        if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != len(default):
            raise InputError(
                f"the parameter {name} is {value!r}, but must be a list of {len(default)}"
            )
        return tuple(_like(name, item, usual) for item, usual in zip(value, default, strict=True))
    return _like(name, value, default)


def _like(name: str, value: Any, default: Any) -> Any:
    if type(value) is int and isinstance(default, float | str):
        return type(default)(value)
    if type(value) is not type(default):
        raise InputError(
            f"the parameter {name} is {value!r}, but must be of type {type(default).__name__}"
        )
    return value


def declare_settings(node: Node, settings: Settings, prefix: str = "") -> Settings:
    """Declares every field of a settings dataclass, and returns it with the parameters' values."""
    changes = {}
    docs = field_docs(type(settings))
    for name, value in vars(settings).items():
        if dataclasses.is_dataclass(value):
            changes[name] = declare_settings(node, value, f"{prefix}{name}.")
        elif name not in ("sensors", "host", "instances") and value is not None:
            changes[name] = declare(node, prefix + name, value, docs[name])
    return dataclasses.replace(settings, **changes)  # type: ignore[type-var]
