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
"""In the login, in the query, and among keys in the path. The second group of each is one."""
_WITH_SECRETS = re.compile(r"(?i)\b((?:rtsps?|https?):/+)\S*[@=]\S*")
WANTED = "it must start with rtsp://, rtsps://, http:// or https://"


def is_address(text: str) -> bool:
    """Whether it is one of a stream."""
    return bool(_SCHEME.match(text))


def may_be_address(text: str) -> bool:
    """Or a variable that may hold one."""
    return is_address(text) or bool(_VARIABLE.fullmatch(text))


def resolved(address: str, key: str) -> str:
    """With its variables replaced. One that is only a part of it may hold any characters."""
    escape = str if _VARIABLE.fullmatch(address) else functools.partial(quote, safe="")
    if not is_address(whole := expanded(address, key, escape)):
        raise InputError(f"{key}: {WANTED}")
    return whole


def without_passwords(address: str, variable: str) -> tuple[str, list[str]]:
    """With variables of about that name in their place, which are set for this process; and their names."""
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
    """For a message that may quote an address which was given in the wrong place."""
    return _WITH_SECRETS.sub(r"\1***", text)
