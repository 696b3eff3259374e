"""Serves the live page from its own thread, so that its callers never wait for a browser.

A browser is sent the latest frame once it has taken the previous one, so a slow one skips frames.
"""

import asyncio
import functools
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import cv2

from roomtrack_core import Image, InputError
from roomtrack_view.access import Access
from roomtrack_view.board import SHOWN, Board
from roomtrack_view.page import as_json, page

try:
    from aiohttp import web
except ImportError:
    raise InputError("the page needs aiohttp; run `pip install 'roomtrack[web]'`") from None

MOST_STREAMS, MOST_CONNECTIONS, MOST_BYTES = 16, 128, 4096
"""Limits on open pages, on sockets, and on the bytes in a line of a request."""
_PATIENCE = 10.0
"""Seconds after which a client that sends no request, or takes no data, is dropped."""
_FRAME_EVERY, _SUMMARY_EVERY = 0.03, 0.5
"""Seconds: the least between frames, and between summaries."""
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src 'self' data: blob:; connect-src 'self'; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    """Any thread may call its public methods."""

    def __init__(self, board: Board, address: str, port: int) -> None:
        """Raises `InputError` if it may not or cannot listen there."""
        self._board, self._access = board, Access(address)
        self._page = page("live", board.data, "editor.js")
        self._loop = asyncio.new_event_loop()
        self._changed = asyncio.Event()
        self._streams, self._latest = 0, dict[str, tuple[float, bytes]]()
        self._silent: set[Any] = set()
        """The connections that have sent no request yet."""
        try:
            self._loop.run_until_complete(self._listen(address, port))
        except OSError as error:
            self._loop.close()
            why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise InputError(
                f"the page cannot be served on {address}:{port} ({why}); give another port or address"
            ) from None
        self.port = port = self._listener.sockets[0].getsockname()[1]
        self.url = f"http://{f'[{address}]' if ':' in address else address}:{port}/"
        """With a token, the user must add `?token=` and it."""
        self.url += "?token=YOUR_TOKEN" * bool(self._access.token)
        self._thread = threading.Thread(target=self._loop.run_forever, name="web", daemon=True)
        self._thread.start()

    def show(self, items: Iterable[Any]) -> None:
        """Takes the items of one moment, of any type."""
        shown = []
        for item in items:
            if isinstance(item, Image):
                self.show_image(item.sensor, functools.partial(lambda image: image, item))
            elif isinstance(item, SHOWN):
                shown.append(item)
        if shown:
            self._loop.call_soon_threadsafe(self._take, shown)

    def show_image(self, camera: str, image: Callable[[], Image]) -> None:
        """Takes a function that decodes a camera's latest image."""
        self._loop.call_soon_threadsafe(self._board.take_image, camera, image)

    def show_statuses(self, statuses: list[Any]) -> None:
        """Takes the statuses of /diagnostics."""
        self._loop.call_soon_threadsafe(self._board.take_statuses, statuses)

    def close(self) -> None:
        """Drops every client."""
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()

    async def _listen(self, address: str, port: int) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=MOST_BYTES)
        app.router.add_get("/", self._serve_page)
        app.router.add_get("/tracks", self._serve_tracks)
        app.router.add_get("/stream", self._serve_stream, allow_head=False)
        app.router.add_get("/picture", self._serve_picture)
        app.router.add_get("/floor_plan", self._serve_plan)
        app.on_response_prepare.append(_add_headers)
        quiet = logging.Logger("web", logging.CRITICAL)  # a bad request's line may hold the token
        limits: Any = dict.fromkeys(("max_line_size", "max_field_size"), MOST_BYTES)
        self._runner = web.AppRunner(
            app,
            access_log=None,
            logger=quiet,
            keepalive_timeout=_PATIENCE,
            shutdown_timeout=0.1,
            **limits,
        )
        await self._runner.setup()
        self._listener = await self._loop.create_server(self._accept, address, port)

    async def _stop(self) -> None:
        self._listener.close()
        await self._runner.cleanup()

    def _accept(self) -> Any:
        server = self._runner.server
        assert server
        if len({*server.connections, *self._silent}) >= MOST_CONNECTIONS:
            return _Refusal()
        self._silent.add(connection := server())
        self._loop.call_later(_PATIENCE, self._drop_if_silent, connection)
        return connection

    def _drop_if_silent(self, connection: Any) -> None:
        if connection in self._silent:
            self._silent.remove(connection)
            connection.force_close()

    def _take(self, items: list[Any]) -> None:
        self._board.take(items)
        self._changed.set()
        self._changed.clear()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Any) -> Any:
        self._silent.discard(request.protocol)
        if refusal := self._access.refusal(request.headers):
            raise web.HTTPForbidden(text=refusal)
        if request.body_exists:
            raise web.HTTPRequestEntityTooLarge(0, request.content_length or 1)
        offered = request.query.get("token", ""), request.cookies.get(self._cookie, "")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if not self._access.admits(*offered, bearer):
            raise web.HTTPUnauthorized(text="Add ?token= and the room's token to the address.")
        return await handler(request)

    @property
    def _cookie(self) -> str:
        return f"roomtrack_{self.port}"

    async def _serve_page(self, _: web.Request) -> web.Response:
        response = web.Response(text=self._page, content_type="text/html")
        if self._access.token:
            response.set_cookie(self._cookie, self._access.token, httponly=True, samesite="Strict")
        return response

    async def _serve_tracks(self, _: web.Request) -> web.Response:
        return web.json_response(self._board.tracks(), dumps=as_json)

    async def _serve_picture(self, request: web.Request) -> web.Response:
        if not (found := self._board.picture(request.query.get("camera", ""))):
            raise web.HTTPNotFound(text="There is no picture of that camera.")
        size = {"X-Size": as_json(found[1])}
        return web.Response(body=found[0], content_type="image/jpeg", headers=size)

    async def _serve_plan(self, _: web.Request) -> web.Response:
        if not self._board.plan:
            raise web.HTTPNotFound(text="The room file has no floor plan.")
        return web.Response(body=self._plan_picture, content_type="image/png")

    @functools.cached_property
    def _plan_picture(self) -> bytes:
        assert self._board.plan
        return bytes(cv2.imencode(".png", self._board.plan.pixels)[1].tobytes())

    async def _serve_stream(self, request: web.Request) -> web.StreamResponse:
        if self._streams >= MOST_STREAMS:
            raise web.HTTPServiceUnavailable(text=f"{MOST_STREAMS} pages are open; close one.")
        self._streams += 1
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
        try:
            await response.prepare(request)
            await self._keep_sending(response)
        except (ConnectionError, asyncio.TimeoutError):
            if request.transport:
                request.transport.abort()
        finally:
            self._streams -= 1
        return response

    async def _keep_sending(self, response: web.StreamResponse) -> None:
        summary = b""
        while True:
            changed = asyncio.ensure_future(self._changed.wait())
            try:
                before, summary = summary, self._event("summary", _SUMMARY_EVERY)
                data = self._event("frame", _FRAME_EVERY / 2) + summary * (summary is not before)
                await asyncio.wait_for(response.write(data), _PATIENCE)
                await asyncio.sleep(_FRAME_EVERY)
                with suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(changed, _SUMMARY_EVERY)
            finally:
                changed.cancel()

    def _event(self, name: str, lasts: float) -> bytes:
        """A server-sent event, cached for `lasts` seconds for all browsers."""
        made, data = self._latest.get(name, (0.0, b""))
        if not data or time.monotonic() - made > lasts:
            data = f"event: {name}\ndata: {as_json(getattr(self._board, name)())}\n\n".encode()
            self._latest[name] = time.monotonic(), data
        return data


class _Refusal(asyncio.Protocol):
    def connection_made(self, transport: Any) -> None:
        transport.abort()


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
