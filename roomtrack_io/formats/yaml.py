"""Reading a YAML file into a validated model, with errors that name the line and the cure."""

import dataclasses
import re
import types
import typing
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import pydantic
import yaml

from roomtrack_core.errors import InputError
from roomtrack_io.formats.addresses import redacted
from roomtrack_io.formats.text import open_text, suggest

MOST_CHARACTERS = 2_000_000
MOST_VALUES = 500_000
"""The limit on values in a file, counted with every alias expanded."""

Model = TypeVar("Model", bound=pydantic.BaseModel)


class _Loader(yaml.SafeLoader):
    """Keeps keys as the text that was typed: a camera may be called `1`, `no` or `2024-01-01`."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                problem = (
                    f"'{key.value}' is given twice"
                    if isinstance(key.value, str)
                    else "a key must be text"
                )
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep=deep) for key, value in node.value}


def load_model(path: Path, model: type[Model]) -> Model:
    """The file's content. Validators find its folder, for relative paths, in their context."""
    root, content = parse_mapping(path, read_limited(path))
    try:
        return model.model_validate(content, context={"folder": path.parent})
    except pydantic.ValidationError as error:
        problems = [_describe(path, root, model, problem) for problem in error.errors()[:10]]
        raise InputError("\n".join(problems)) from None


def dumped(content: Any) -> str:
    """As YAML, in its own order, with lists of numbers on one line."""
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True)


def read_limited(path: Path) -> str:
    """The text of a file that is small enough to be held whole."""
    with open_text(path) as file:
        text = file.read(MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{path} is longer than the limit of {MOST_CHARACTERS} characters")
    return text


def parse_mapping(path: Path, text: str) -> tuple[yaml.Node, dict[str, Any]]:
    """The root node, which carries line numbers, and the content."""
    try:
        loader = _Loader(
            re.sub(r"[ \t]+(?=\r?$)", "", text.replace("\xa0", " "), flags=re.MULTILINE)
        )
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{path} holds no 'key: value' lines")
        _limit_expansion(path, root)
        return root, loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cure = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        raise InputError(f"{path}, line {line}: {redacted(str(error.problem))}{cure}") from None
    except (yaml.YAMLError, RecursionError, KeyError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is not readable YAML: {redacted(str(error))}") from None


def _limit_expansion(path: Path, root: yaml.Node) -> None:
    waiting = [root]
    count = 0
    while waiting:
        node = waiting.pop()
        if not isinstance(node, yaml.ScalarNode):
            is_mapping = isinstance(node, yaml.MappingNode)
            waiting += [value for _, value in node.value] if is_mapping else node.value
            count += len(node.value)
        if count > MOST_VALUES:
            raise InputError(f"{path} expands to more than the limit of {MOST_VALUES} values")


def _describe(path: Path, root: yaml.Node, model: type, problem: Any) -> str:
    place = [step for step in problem["loc"] if step != "[key]"]
    line = _line_of(root, place)
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        known = _keys_at(model, place[:-1])
        message = (
            f"unknown key. {suggest(str(place[-1]), known) or 'Known keys: ' + ', '.join(known)}"
        )
        place[-1] = _without_login(place[-1])
    elif problem["type"] == "missing":
        message = "is missing; add it"
    elif problem["type"] != "value_error" and not isinstance(problem["input"], dict | list):
        shown = "***" if "password" in place else _without_login(problem["input"])
        message += f", not {shown[:40]!r}"
    name = ".".join(redacted(str(step)) for step in place)
    return f"{path}, line {line}: {name + ': ' if name else ''}{message}"


def _without_login(given: object) -> str:
    """A key or value for a message. It may be only the end of a URL, which YAML split at a comma."""
    return re.sub(r"(?s)^.*@", "***@", redacted(str(given)))


def _line_of(node: yaml.Node, place: Sequence[str | int]) -> int:
    line = node.start_mark.line
    for step in place:
        if isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                if key.value == step:
                    line, node = key.start_mark.line, value
        elif (
            isinstance(node, yaml.SequenceNode) and isinstance(step, int) and step < len(node.value)
        ):
            node = node.value[step]
            line = node.start_mark.line
    return int(line) + 1


def _keys_at(kind: Any, place: Sequence[str | int]) -> list[str]:
    while typing.get_origin(kind) in (typing.Union, types.UnionType, typing.Annotated):
        kind = typing.get_args(kind)[0]
    if dataclasses.is_dataclass(kind):
        fields = typing.get_type_hints(kind)
    elif (
        isinstance(kind, type)
        and not typing.get_args(kind)
        and issubclass(kind, pydantic.BaseModel)
    ):
        fields = {one.alias or name: one.annotation for name, one in kind.model_fields.items()}
    else:  # a list or a mapping of names
        return _keys_at(typing.get_args(kind)[-1], place[1:]) if place else []
    return _keys_at(fields[str(place[0])], place[1:]) if place else list(fields)
