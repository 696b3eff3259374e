"""A calibration file of any syntax as nested mappings: YAML, JSON, OpenCV's XML, or bare numbers."""

import json
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from roomtrack_core.errors import InputError
from roomtrack_io.formats.yaml import parse_mapping, read_limited

_OPENCV_ONLY = re.compile(r"\A%YAML[: ]1\.\d|!!opencv-[\w-]+")
_TIGHT_KEY = re.compile(r"^(\s*\w+):(?=[-\d\[.])", re.MULTILINE)
"""Matches a key with no space after its colon, as OpenCV may write it."""
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def read_document(path: Path) -> dict[str, Any]:
    """The file's keys. A file of twelve bare numbers is a projection matrix, `P`."""
    text = read_limited(path)
    if text.lstrip().startswith("<"):
        return _from_xml(path, text)
    if text.lstrip().startswith("{"):
        try:
            return dict(json.loads(text))  # which may be indented with tabs, unlike YAML
        except (ValueError, RecursionError):
            pass
    bare = re.sub(r"#.*", "", text)
    if re.search(_NUMBER, bare) and not re.sub(rf"{_NUMBER}|[\s,;\[\]]", "", bare):
        return {"P": re.findall(_NUMBER, bare)}
    return parse_mapping(path, _TIGHT_KEY.sub(r"\1: ", _OPENCV_ONLY.sub("", text)))[1]


def _from_xml(path: Path, text: str) -> dict[str, Any]:
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which no calibration needs; remove them")
    try:
        content = _content(ElementTree.fromstring(re.sub(r"<\?xml.*?\?>", "", text).strip()))
    except (ElementTree.ParseError, RecursionError) as error:
        raise InputError(f"{path} is not readable XML: {error}") from None
    return content if isinstance(content, dict) else {}


def _content(element: ElementTree.Element) -> Any:
    if len(element):
        return {child.tag: _content(child) for child in element}
    words = (element.text or "").split()
    return words[0].strip('"') if len(words) == 1 else words
