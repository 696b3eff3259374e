"""The addresses of live cameras. They may hold a password, so none is ever shown."""

import functools
import os
import re
from urllib.parse import quote, unquote

from roomtrack_core import InputError
from roomtrack_io.formats.environment import expanded

_SCHEME = re.compile(r"(rtsps?|https?)://", re.IGNORECASE)
_VARIABLE = re.compile(r"\$\{\w+\}")
_LOGIN = re.compile(r"(?i)\b((?:rtsps?|https?):/+[^/:@\s]*:)(\S*)(?=@)")
_QUERY = re.compile(r"(?i)([?&;/_](?:password|passwd|pass|pwd|token|key)=)([^&;/_\s]+)")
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


def without_password(address: str, variable: str) -> str:
    """With the password replaced by that variable, which is then set for this process."""

    def moved(match: re.Match[str]) -> str:
        if not match[2] or _VARIABLE.fullmatch(match[2]):
            return match[0]
        os.environ[variable] = unquote(match[2])
        return f"{match[1]}${{{variable}}}"

    return (_LOGIN if _LOGIN.search(address) else _QUERY).sub(moved, address, count=1)


def redacted(text: str) -> str:
    """For a message that may quote an address which was given in the wrong place."""
    return _QUERY.sub(r"\1***", _LOGIN.sub(r"\1***", text))
