"""Puts a page together from its files in `assets`, so that it needs no other."""

import json
from pathlib import Path
from typing import Any

_ASSETS = Path(__file__).with_name("assets")
_SHARED = "plan.js", "answers.js"


def page(name: str, data: Any, *scripts: str) -> str:
    """`name`.html with the style, the shared scripts, these `scripts`, `name`.js and the data in it."""
    html, style, *code = (
        (_ASSETS / file).read_text("utf-8")
        for file in (f"{name}.html", "page.css", *_SHARED, *scripts, f"{name}.js")
    )
    # With no "<" in it, no name can close the script element that holds the data.
    text = as_json(data).replace("<", "\\u003c")
    return (
        html.replace("/*STYLE*/", style)
        .replace("/*SCRIPT*/", "".join(code))
        .replace("/*DATA*/", text)
    )


def as_json(content: Any) -> str:
    """Compact JSON, with no spaces."""
    return json.dumps(content, separators=(",", ":"))
