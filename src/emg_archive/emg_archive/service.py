"""The HTTP routes."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, FastAPI, Header, HTTPException, Path, Query, Request
from fastapi.responses import JSONResponse, Response, StreamingResponse
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline
from starlette.requests import ClientDisconnect

from emg_archive import reading, uploads
from emg_archive.access import Access
from emg_archive.database import CONNECTIONS, Database, UnavailableError
from emg_archive.reading import MAX_ID, Device, NotFoundError, Page, Range, Summary
from emg_archive.samples import time_ms_of
from emg_archive.storing import store
from emg_archive.uploads import MAX_BODY_BYTES, BadRowsError, Saved
from emg_signal.errors import InputError

MAX_PAGE = 100_000
PATIENCE_S = 8.0
"""Under the 10 s for which our firmware waits."""
_BODY_S = 60.0

_log = logging.getLogger("emg_archive")
_T = TypeVar("_T")
_Id = Annotated[int, Path(description="Of the recording")]
_After = Annotated[int, Query(ge=0, le=MAX_ID, description="The last id of the page before")]
_Limit = Annotated[int, Query(ge=1, le=1000)]
_Time = Annotated[str, Query(description="A logger's timestamp, or such as 2026-01-31T12:00:00Z")]


def _range(start: _Time = "", end: _Time = "") -> Range:
    """From start, up to but without end."""
    return Range(*(time_ms_of(text) if text else None for text in (start, end)))


def _as_utf8(header: str) -> str:
    return header.encode("latin-1").decode(errors="replace")


def _sender(
    request: Request,
    x_device: Annotated[str, Header(description="The logger's name")] = "",
    device: Annotated[str, Query(description="The same; without either, its address")] = "",
    idempotency_key: Annotated[str, Header(description="FILE:BYTE, or any unique text")] = "",
) -> tuple[str, str]:
    address = request.client.host if request.client else "unknown"
    return _as_utf8(x_device) or device or address, _as_utf8(idempotency_key)


_Span = Annotated[Range, Depends(_range)]
_Sender = Annotated[tuple[str, str], Depends(_sender)]


async def _body(request: Request) -> bytes:
    too_large = HTTPException(413, f"a body has at most {MAX_BODY_BYTES} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    async for part in request.stream():
        body += part
        if len(body) > MAX_BODY_BYTES:
            raise too_large
    return bytes(body)


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, BadRowsError):
        return JSONResponse({"detail": error.faults}, 422)
    if isinstance(error, UnavailableError):
        _log.warning("%s", error)  # Only here: it names the database.
        return JSONResponse({"detail": "the database is unavailable"}, 503, {"Retry-After": "2"})
    return JSONResponse({"detail": str(error)}, 404 if isinstance(error, NotFoundError) else 422)


def _takes(*schemas: dict[str, Any]) -> dict[str, Any]:
    """The body is read by hand, to bound its size, so the docs have to be told of it."""
    content = {"application/json": {"schema": {"anyOf": list(schemas)}}}
    refusals = {
        413: {"description": f"Over {MAX_BODY_BYTES} bytes"},
        503: {"description": "The database is down; send the same again"},
    }
    body = {"requestBody": {"required": True, "content": content}}
    return {"status_code": 201, "responses": refusals, "openapi_extra": body}


class _Routes:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._workers = ThreadPoolExecutor(CONNECTIONS)

    async def _ask(self, work: Callable[..., _T], *arguments: object) -> _T:
        """A batch that is committed after its 503 is known when it comes again."""
        job = self._workers.submit(work, self._database, *arguments)
        try:
            return await asyncio.wait_for(asyncio.wrap_future(job), PATIENCE_S)
        except asyncio.TimeoutError:
            raise UnavailableError(f"the database {self._database} does not answer") from None

    async def _upload(self, request: Request, sender: tuple[str, str], allow_many: bool) -> Saved:
        try:
            body = await asyncio.wait_for(_body(request), _BODY_S)
        except (asyncio.TimeoutError, ClientDisconnect):
            raise HTTPException(408, "the body did not arrive") from None
        samples, is_batch = uploads.parse(body, allow_many)
        await self._ask(store, *sender, samples, is_batch)
        return Saved(count=len(samples))

    async def hello(self, name: Annotated[str, Query(max_length=200)] = "logger") -> dict[str, str]:
        """Shows that the service is reached. It does not ask the database."""
        return {"message": f"Hello, {name}!"}

    async def upload_records(self, request: Request, sender: _Sender) -> Saved:
        """An array, or one record. 201 means committed; a batch that comes again is stored once."""
        return await self._upload(request, sender, allow_many=True)

    async def upload_record(self, request: Request, sender: _Sender) -> Saved:
        return await self._upload(request, sender, allow_many=False)

    async def devices(self, after: _After = 0, limit: _Limit = 100) -> list[Device]:
        return await self._ask(reading.list_devices, after, limit)

    async def recordings(
        self, device: str = "", after: _After = 0, limit: _Limit = 100
    ) -> list[Summary]:
        return await self._ask(reading.list_recordings, after, limit, device)

    async def recording(self, number: _Id) -> Summary:
        return await self._ask(reading.find_recording, number)

    async def samples(
        self,
        number: _Id,
        span: _Span,
        cursor: Annotated[str, Query(pattern=r"^[0-9]{1,17}\.[0-9]{1,9}$")] = "0.0",
        limit: Annotated[int, Query(ge=1, le=MAX_PAGE)] = 10_000,
    ) -> Response:
        """In the order in which the logger took them, from `start` up to but without `end`."""
        return JSONResponse(await self._ask(reading.read_page, number, span, cursor, limit))

    async def csv(self, number: _Id, span: _Span, utc: bool = True) -> StreamingResponse:
        """With `utc=false`, it is the file as the logger writes it."""
        await self._ask(reading.find_recording, number)
        return StreamingResponse(
            reading.read_csv(self._database, number, span, utc),
            media_type="text/csv",
            headers={"Content-Disposition": f'attachment; filename="recording_{number}.csv"'},
        )


def make_app(database: Database, access: Access) -> FastAPI:
    def router(tag: str, is_upload: bool) -> APIRouter:
        async def guard(request: Request) -> None:
            if refusal := access.refusal(request.headers, is_upload):
                raise HTTPException(*refusal, {"WWW-Authenticate": "Bearer"})

        shown_in_docs = Depends(HTTPBearer(auto_error=False))
        return APIRouter(tags=[tag], dependencies=[Depends(guard), shown_in_docs])

    ours, record = _Routes(database), uploads.ONE.json_schema()
    loggers, readers = router("loggers", True), router("reading", False)
    loggers.get("/hello")(ours.hello)
    array = {"type": "array", "items": record}
    loggers.post("/emg/records", **_takes(array, record))(ours.upload_records)
    loggers.post("/emg/record", **_takes(record))(ours.upload_record)
    readers.get("/devices")(ours.devices)
    readers.get("/recordings")(ours.recordings)
    readers.get("/recordings/{number}")(ours.recording)
    readers.get("/recordings/{number}/samples", response_model=Page)(ours.samples)
    readers.get("/recordings/{number}/samples.csv", response_class=StreamingResponse)(ours.csv)
    app: FastAPI = FastAPIOffline(title="emg_stack archive", version="1", redoc_url=None)
    for each in (loggers, readers):
        app.include_router(each)
    for kind in (InputError, BadRowsError):
        app.add_exception_handler(kind, _refuse)
    return app
