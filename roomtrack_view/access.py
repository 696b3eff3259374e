"""Access control for the live page."""

import hmac
import ipaddress
import os
import re
import socket
from collections.abc import Mapping
from urllib.parse import urlsplit

from roomtrack_core import InputError

LOOPBACK, TOKEN_VARIABLE = "127.0.0.1", "ROOMTRACK_WEB_TOKEN"
_TOKEN = re.compile(r"[A-Za-z0-9_.~-]{16,}")
_MAKE = "python3 -c 'import secrets; print(secrets.token_urlsafe())'"


class Access:
    """On loopback, anyone on this computer. With a token, only those who have it."""

    def __init__(self, address: str) -> None:
        """The token comes from the environment, since any user can read a command's arguments."""
        self.token = os.environ.get(TOKEN_VARIABLE, "")
        self._is_local = _is_loopback(address)
        if (self.token or not self._is_local) and not _TOKEN.fullmatch(self.token):
            why = "" if self._is_local else f"a page on '{address}' can be reached by others, so "
            raise InputError(
                f"{why}{TOKEN_VARIABLE} must be 16 or more letters, digits, - or _; "
                f"run `export {TOKEN_VARIABLE}=$({_MAKE})`"
            )
        own = socket.gethostname().lower()
        self._names = {address.lower(), own, f"{own}.local"}

    def refusal(self, headers: Mapping[str, str]) -> str:
        """Why a request is refused as cross-site; empty if it is not.

        The check of `Host` stops DNS rebinding, where another site's name points at this computer.
        """
        host = headers.get("Host", "")
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            name = ""
        is_ours = not self._is_local and (name in self._names or _as_ip(name) is not None)
        if "@" in host or not (is_ours or _is_loopback(name)):
            return "This is not the page's own address. Use the one that roomtrack printed."
        if headers.get("Origin", f"http://{host}") not in (f"http://{host}", f"https://{host}"):
            return "Other sites may not use this page."
        return ""

    def admits(self, *offered: str) -> bool:
        """Whether any of these is the token, or none is needed."""
        wanted = self.token.encode()
        return not wanted or any(
            hmac.compare_digest(o.encode(errors="replace"), wanted) for o in offered
        )


def _as_ip(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    return name == "localhost" or bool((ip := _as_ip(name)) and ip.is_loopback)
