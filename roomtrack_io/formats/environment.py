"""Secrets that a room file takes from the environment."""

import os
import re
from collections.abc import Callable

from roomtrack_core import InputError


def expanded(text: str, key: str, escape: Callable[[str], str] = str) -> str:
    """With each `${NAME}` replaced by that variable. `key` says where in the room file it stands."""

    def value(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise InputError(f"{key}: the environment variable {match[1]} is not set; export it")
        return escape(os.environ[match[1]])

    return re.sub(r"\$\{(\w+)\}", value, text)
