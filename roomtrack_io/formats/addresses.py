"""The addresses of live cameras. They may hold a password, so none is ever shown."""

import functools
import os
import re
from urllib.parse import quote, unquote

from roomtrack_core import InputError
from roomtrack_io.formats.environment import expanded

_SCHEME = re.compile(r"(rtsps?|https?)://", re.IGNORECASE)
_VARIABLE = re.compile(r"\$\{\w+\}")
_KEY = r"[a-z]*(?:pas|pwd|token|key|secret|auth)[a-z]*="
_PASSWORDS = (
    re.compile(r"(?i)^([a-z]+://[^/?:]*:)([^/?]*)(?=@)"),
    re.compile(rf"(?i)([?&;](?:\w*_)?{_KEY})([^&;]*)"),
    re.compile(rf"(?i)^([^?]*[/_]{_KEY})([^?&]*?)(?=_[a-z]+=|[/?&]|$)"),
)
"""Passwords in the login, in the query, and in keys in the path. Group 2 is the password."""
_WITH_SECRETS = re.compile(r"(?i)\b((?:rtsps?|https?):/+)\S*[@=]\S*")
WANTED = "it must start with rtsp://, rtsps://, http:// or https://"


def is_address(text: str) -> bool:
    """Whether `text` is an RTSP or HTTP URL."""
    return bool(_SCHEME.match(text))


def may_be_address(text: str) -> bool:
    """Whether `text` is such a URL, or a single `${NAME}` that may expand to one."""
    return is_address(text) or bool(_VARIABLE.fullmatch(text))


def resolved(address: str, key: str) -> str:
    """The URL with its environment variables expanded. Those that are only a part are percent-encoded."""
    escape = str if _VARIABLE.fullmatch(address) else functools.partial(quote, safe="")
    if not is_address(whole := expanded(address, key, escape)):
        raise InputError(f"{key}: {WANTED}")
    return whole


def without_passwords(address: str, variable: str) -> tuple[str, list[str]]:
    """Moves a URL's passwords to environment variables of this process, named after `variable`.

    Returns the URL with `${NAME}` in their place, and the names.
    """
    names: dict[str, str] = {}

    def moved(match: re.Match[str]) -> str:
        if not match[2] or _VARIABLE.fullmatch(match[2]):
            return match[0]
        name = names.setdefault(unquote(match[2]), variable + f"_{len(names) + 1}" * bool(names))
        os.environ[name] = unquote(match[2])
        return f"{match[1]}${{{name}}}"

    for pattern in _PASSWORDS:
        address = pattern.sub(moved, address)
    return address, list(names.values())


def redacted(text: str) -> str:
    """`text` with every URL that may hold a password replaced by its scheme and `***`."""
    return _WITH_SECRETS.sub(r"\1***", text)
