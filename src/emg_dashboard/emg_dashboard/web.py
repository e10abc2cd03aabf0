"""The dashboard's HTTP side. No ROS.

The page asks for each picture, so a slow one simply gets fewer, and nothing queues up for it.
"""

import asyncio
import json
import socket
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Protocol

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from emg_dashboard import shelf
from emg_dashboard.orders import ORDERS
from emg_signal.errors import InputError
from emg_signal.people import NOBODY
from emg_signal.serving import has_token, is_loopback, is_our_host, is_same_origin
from emg_signal.settings import Settings, validate

MAX_BODY_BYTES = 100_000
_MAX_LOOKERS = 16
_PAGE = Path(__file__).with_name("page")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Rig(Protocol):
    def setup(self) -> dict[str, object]: ...
    def look(self, first_channel: int) -> Future[object]: ...
    def stop(self) -> Future[object]: ...
    def obey(self, order: Settings) -> Future[object]: ...


def _answer(content: object, status: int = 200) -> Response:
    return Response(
        json.dumps(content, separators=(",", ":")), status, _HEADERS, "application/json"
    )


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, _HEADERS)
    return _answer({"error": str(error)}, 422)


async def _body(request: Request) -> object:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MAX_BODY_BYTES:
            raise HTTPException(413, f"a request has at most {MAX_BODY_BYTES} bytes")
    try:
        return json.loads(body or b"{}")
    except (ValueError, RecursionError):
        raise InputError("the request is not JSON") from None


class _Routes:
    def __init__(self, rig: Rig, on_loopback: bool, token: str) -> None:
        self._rig, self._on_loopback, self._token = rig, on_loopback, token
        self._files = {path.name: path.read_bytes() for path in _PAGE.iterdir()}
        self._lookers = 0

    def _check(self, request: Request, needs_token: bool) -> None:
        host = request.headers.get("host", "")
        if not is_our_host(host, self._on_loopback):
            raise HTTPException(403, "the Host is not this computer; use its address")
        if not is_same_origin(request.headers.get("origin"), host):
            raise HTTPException(403, "the Origin is another site")
        if needs_token and not self._is_trusted(request):
            raise HTTPException(
                401, "this needs the token; open the link that was printed at start"
            )

    def _is_trusted(self, request: Request) -> bool:
        return has_token(request.headers.get("authorization", ""), self._token)

    async def file(self, request: Request) -> Response:
        self._check(request, needs_token=False)
        name = request.path_params.get("name", "index.html")
        if name not in self._files:
            raise HTTPException(404, "there is no such file")
        return Response(self._files[name], 200, _HEADERS, _TYPES[Path(name).suffix])

    async def setup(self, request: Request) -> Response:
        self._check(request, needs_token=not self._on_loopback)
        return _answer(self._rig.setup() | {"trusted": self._is_trusted(request)})

    async def live(self, request: Request) -> Response:
        self._check(request, needs_token=not self._on_loopback)
        first = request.query_params.get("first", "0")
        if not (first.isascii() and first.isdigit() and len(first) < 3):
            raise InputError("first must be the number of a channel")
        if self._lookers >= _MAX_LOOKERS:
            raise HTTPException(429, f"more than {_MAX_LOOKERS} pages are asking at once")
        self._lookers += 1
        try:
            return _answer(await asyncio.wrap_future(self._rig.look(int(first))))
        finally:
            self._lookers -= 1

    async def shelf(self, request: Request) -> Response:
        self._check(request, needs_token=True)
        person = request.query_params.get("pseudonym") or NOBODY
        return _answer(await asyncio.to_thread(shelf.listing, person))

    async def stop(self, _: Request) -> Response:
        """No check stands before it: whoever can reach the port may stop."""
        return _answer(await asyncio.wrap_future(self._rig.stop()))

    async def order(self, request: Request) -> Response:
        self._check(request, needs_token=True)
        if (name := request.path_params["name"]) not in ORDERS:
            raise HTTPException(404, f"there is no such order; choose from {', '.join(ORDERS)}")
        order = validate(ORDERS[name], await _body(request), name)
        await asyncio.wrap_future(self._rig.obey(order))
        return _answer({})


def make_app(rig: Rig, on_loopback: bool, token: str) -> Starlette:
    ours = _Routes(rig, on_loopback, token)
    routes: list[tuple[str, str, Callable[[Request], Awaitable[Response]]]] = [
        ("GET", "/", ours.file),
        ("GET", "/{name}", ours.file),
        ("GET", "/api/setup", ours.setup),
        ("GET", "/api/live", ours.live),
        ("GET", "/api/shelf", ours.shelf),
        ("POST", "/api/stop", ours.stop),
        ("POST", "/api/{name}", ours.order),
    ]
    return Starlette(
        routes=[Route(path, serve, methods=[method]) for method, path, serve in routes],
        exception_handlers=dict.fromkeys((HTTPException, InputError, ClientDisconnect), _refuse),
    )


class WebServer:
    def __init__(self, rig: Rig, listener: socket.socket, token: str) -> None:
        app = make_app(rig, is_loopback(listener), token)
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", ws="none", loop="asyncio", proxy_headers=False
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    def close(self, serve: Callable[[], None]) -> None:
        """`serve` finishes the requests that are under way. One that hangs is left after 1 s."""
        self._server.should_exit, end_s = True, time.monotonic() + 1
        while self._thread.is_alive() and time.monotonic() < end_s:
            serve()
            self._thread.join(0.02)
