"""Edits a room file's text, and keeps its comments and its order."""

import copy
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.constructor import RoundTripConstructor
from ruamel.yaml.error import YAMLError

from roomtrack_core import InputError
from roomtrack_io.formats.yaml import read_limited

_PATH_KEYS = ("file", "calibration", "extrinsics", "model", "map", "habits", "certificate")
_ANSWERED = re.compile(r"^ *# To use it, (?!uncomment).*autocalibrate.*\n", re.MULTILINE)
"""The comments in which `init` asked for a missing lens or pose."""


class _KeysAsText(RoundTripConstructor):
    """Keeps keys as strings, as the room file's reader does: a sensor may be called `04` or `true`."""

    def construct_mapping(self, node: Any, maptyp: Any, deep: bool = False) -> Any:  # type: ignore[override]
        for key, _ in node.value:
            if key.value != "<<":
                key.tag = self.resolver.DEFAULT_SCALAR_TAG
        return super().construct_mapping(node, maptyp, deep)


class RoomText:
    """An editable room file. Removed entries are kept as comments at its end."""

    def __init__(self, path: Path) -> None:
        self._yaml, self._folder = YAML(), path.parent
        self._yaml.Constructor = _KeysAsText
        self._yaml.preserve_quotes, self._yaml.width = True, 4096
        self._yaml.indent(mapping=2, sequence=4, offset=2)
        text = re.sub(
            r"[ \t]+(?=\r?$)", "", read_limited(path).replace("\xa0", " "), flags=re.MULTILINE
        )
        try:
            self._root = _unshared(self._yaml.load(_ANSWERED.sub("", text.replace("\r\n", "\n"))))
        except YAMLError as error:
            raise InputError(f"{path} cannot be rewritten ({error}); simplify its YAML") from None
        self._aside: list[str] = []

    def get(self, *place: str) -> Any:
        """What stands under those keys, or None."""
        node = self._root
        for name in place:
            node = node.get(name) if isinstance(node, dict) else None
        return node

    def put(self, place: tuple[str, ...], value: Any, remark: str = "") -> None:
        """Sets the value under those keys, on one line, with `remark` as its comment."""
        node = self.get(*place[:-1])
        key = place[-1]
        if key in node:
            node[key] = _inline(value)
        else:  # at the start, since the comment after a section's last key heads the next section
            node.insert(0 if place[:-1] else int(next(iter(node)) == "frame"), key, _inline(value))
        if remark and key not in node.ca.items and not node.fa.flow_style():
            node.yaml_add_eol_comment(remark, key, column=0)

    def set_aside(self, place: tuple[str, ...], why: str) -> None:
        """Moves the entry under those keys, if there is one, to a comment at the end."""
        node = self.get(*place[:-1])
        if not isinstance(node, CommentedMap) or (key := place[-1]) not in node:
            return
        removed = CommentedMap({key: node[key]})
        if key in node.ca.items:
            removed.ca.items[key] = node.ca.items.pop(key)
        del node[key]
        self._aside += [
            f"{'.'.join(place)} was taken out: {why}.",
            *self._dumped(removed).splitlines(),
            "",
        ]

    def text(self, folder: Path) -> str:
        """The YAML, with relative paths rewritten for a file in `folder`."""
        if folder.resolve() != self._folder.resolve():
            for node, key in list(_paths(self._root)):
                if not Path(given := str(node[key])).expanduser().is_absolute():
                    node[key] = os.path.relpath(self._folder.resolve() / given, folder.resolve())
        aside = "".join(
            f"# {line}".rstrip() + "\n" for text in self._aside[:-1] for line in text.split("\n")
        )
        return self._dumped(self._root) + "\n" * bool(aside) + aside

    def _dumped(self, node: Any) -> str:
        self._yaml.dump(node, stream := io.StringIO())
        return stream.getvalue()


def _inline(value: Any) -> Any:
    if not isinstance(value, dict | list):
        return value
    node: Any
    if isinstance(value, dict):
        node = CommentedMap({key: _inline(one) for key, one in value.items()})
    else:
        node = CommentedSeq(map(_inline, value))
    node.fa.set_flow_style()
    return node


def _unshared(node: Any) -> Any:
    """A copy with merges and aliases of mappings written out, so that an edit changes one sensor only."""
    if not isinstance(node, CommentedMap):
        return node
    own = CommentedMap((key, _unshared(node[key])) for key in node)
    own.ca.comment, own.ca.end = copy.deepcopy(node.ca.comment), node.ca.end
    own.ca.items.update(copy.deepcopy(node.ca.items))
    if node.fa.flow_style():
        own.fa.set_flow_style()
    return own


def _paths(node: Any) -> Iterator[tuple[Any, str]]:
    for key, value in node.items() if isinstance(node, dict) else ():
        yield from [(node, key)] if key in _PATH_KEYS and isinstance(value, str) else _paths(value)
