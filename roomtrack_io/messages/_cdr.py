"""Serialises dictionaries as little-endian CDR, in one pass.

rosbags needs an object for every nested message and traverses them twice, which costs more than
tracking at thousands of markers a second. So each type gets a generated function that packs its
numbers in runs. A type with many fields, such as a marker, gets one function for each set of given
fields, in which the others are constants. Tests compare the bytes with those of rosbags.
"""

import functools
import itertools
import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys.store import Typestore

_HEADER = b"\0\1\0\0"
_CODES = {
    "bool": "?", "byte": "b", "char": "B", "int8": "b", "uint8": "B", "int16": "h", "uint16": "H",
    "int32": "i", "uint32": "I", "int64": "q", "uint64": "Q", "float32": "f", "float64": "d",
}  # fmt: skip
_COUNT = "I"
_ALIGNMENT = 8
"""Size in bytes of the widest number."""
_WIDE = 12
"""Sequence items with at least this many fields get a function for each set of given fields."""
_POINT = "geometry_msgs/msg/Point"
"""A sequence of these may be given as an array with three columns."""

Write = Callable[[bytearray, Mapping[str, Any]], None]


class CdrWriter:
    """Serialises messages, with one cached function for each type and set of fields."""

    def __init__(self, store: Typestore) -> None:

        @functools.cache
        def function(type_name: str, *given: str) -> Write:
            return _Generator(store, function).function(type_name, given)

        self._function = function

    def write(self, type_name: str, fields: Mapping[str, Any]) -> bytes:
        """What is left out of `fields` is zero or empty."""
        out = bytearray(_HEADER)
        self._function(type_name, *fields)(out, fields)
        return bytes(out)


class _Generator:
    """Writes the source of one type's function. Its arguments named `value` are Python expressions."""

    def __init__(self, store: Typestore, function: Callable[..., Write]) -> None:
        self._store = store
        self._lines: list[str] = []
        self._depth = 1
        self._run: list[tuple[str, str]] = []
        """The codes and values of the numbers that are yet to be packed."""
        self._names = (f"v{number}" for number in itertools.count())
        self._globals: dict[str, Any] = {
            "array": np.ascontiguousarray,
            "ndarray": np.ndarray,
            "refuse": _refuse,
            "function": function,
        }

    def function(self, type_name: str, given: Sequence[str]) -> Write:
        for name, (node, detail) in self._store.fielddefs[type_name][1]:
            if name in given:
                self._field(node, detail, f"fields[{name!r}]")
            else:
                self._blank(node, detail)
        self._pack()
        exec("\n".join(["def write(out, fields):", *self._lines]), self._globals)
        write: Write = self._globals["write"]
        return write

    def _field(self, node: Nodetype, detail: Any, value: str) -> None:
        if node == Nodetype.NAME:
            get = self._variable(f"{value}.get")
            for name, kind in self._store.fielddefs[detail][1]:
                default = self._constant(_default(*kind))
                self._field(kind[0], kind[1], f"{get}({name!r}, {default})")
        elif node != Nodetype.BASE:
            (item_node, item), length = detail
            self._items(item_node, item, length if node == Nodetype.ARRAY else 0, value)
        elif detail[0] == "string":
            data = self._variable(f"{value}.encode() + b'\\0'")
            self._run.append((_COUNT, f"len({data})"))
            self._pack()
            self._emit(f"out += {data}")
        else:
            self._run.append((_CODES[detail[0]], value))

    def _blank(self, node: Nodetype, detail: Any) -> None:
        if node == Nodetype.NAME:
            for _, kind in self._store.fielddefs[detail][1]:
                self._blank(*kind)
        elif node == Nodetype.ARRAY:
            for _ in range(detail[1]):
                self._blank(*detail[0])
        elif node == Nodetype.SEQUENCE:
            self._run.append((_COUNT, "0"))
        elif detail[0] == "string":
            self._run += [(_COUNT, "1"), ("B", "0")]
        else:
            self._run.append((_CODES[detail[0]], "0"))

    def _items(self, node: Nodetype, detail: Any, length: int, value: str) -> None:
        """A sequence starts with its count; an array of a fixed `length` must just have it."""
        code = _CODES.get(detail[0], "") if node == Nodetype.BASE else ""
        if code:
            value = f"array({value}, {self._constant(np.dtype(f'<{code}'))})"
        items = self._variable(value)
        count = f"{items}.size" if code else f"len({items})"
        if length:
            self._emit(f"if {count} != {length}: refuse({length}, {count})")
        else:
            self._run.append((_COUNT, count))
        self._pack()
        if code:
            self._numbers(code, items, count)
            return
        if detail == _POINT:
            is_array = f"type({items}) is ndarray"
            self._numbers("d", f"array({items}, '<d')", f"{is_array} and {count}")
            items = f"() if {is_array} else {items}"
        item = next(self._names)
        self._emit(f"for {item} in {items}:")
        self._depth += 1
        if node == Nodetype.NAME and len(self._store.fielddefs[detail][1]) >= _WIDE:
            self._emit(f"function({detail!r}, *{item})(out, {item})")
        else:
            self._field(node, detail, item)
            self._pack()
        self._depth -= 1

    def _numbers(self, code: str, array: str, condition: str) -> None:
        padding = self._constant([pack() for pack in _packers([f"0{code}"])])
        self._emit(f"if {condition}: out += {padding}[len(out) & 7]; out += {array}.data")

    def _pack(self) -> None:
        if self._run:
            codes, values = zip(*self._run, strict=True)
            packers = self._constant(_packers(codes))
            self._emit(f"out += {packers}[len(out) & 7]({', '.join(values)})")
            self._run = []

    def _variable(self, value: str) -> str:
        name = next(self._names)
        self._emit(f"{name} = {value}")
        return name

    def _constant(self, content: Any) -> str:
        name = next(self._names)
        self._globals[name] = content
        return name

    def _emit(self, line: str) -> None:
        self._lines.append("    " * self._depth + line)


def _packers(codes: Sequence[str]) -> list[Callable[..., bytes]]:
    """A packer of these numbers for each buffer length modulo 8. Each is aligned to its own size."""
    packers = []
    for before in range(_ALIGNMENT):
        layout = "<"
        for code in codes:
            at = before - len(_HEADER) + struct.calcsize(layout)
            layout += "x" * (-at % struct.calcsize(f"<{code[-1]}")) + code
        packers.append(struct.Struct(layout).pack)
    return packers


def _default(node: Nodetype, detail: Any) -> Any:
    if node == Nodetype.NAME:
        return {}
    if node == Nodetype.BASE:
        return "" if detail[0] == "string" else 0
    (item_node, item), length = detail
    items = [_default(item_node, item)] * (length if node == Nodetype.ARRAY else 0)
    is_numeric = item_node == Nodetype.BASE and item[0] in _CODES
    return np.array(items, f"<{_CODES[item[0]]}") if is_numeric else items


def _refuse(length: int, count: int) -> None:
    raise ValueError(f"an array of {length} was given {count} items")
