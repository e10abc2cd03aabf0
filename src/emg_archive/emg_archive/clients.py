"""An archive for `emg archive list`, `pull` and `push`: a database, or a service over HTTP."""

import json
import shutil
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException, HTTPResponse
from typing import Any, BinaryIO, Protocol
from urllib.parse import urlencode

from pydantic import TypeAdapter

from emg_archive import reading
from emg_archive.access import check_token
from emg_archive.database import Database
from emg_archive.reading import Range, Summary
from emg_archive.samples import Samples, time_ms_of
from emg_archive.storing import store
from emg_signal.errors import InputError

_PAGE = 1000
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
"""As the loggers do. A proxy would see the token."""


class Archive(Protocol):
    def recordings(self, after: int) -> list[Summary]: ...
    def recording(self, number: int) -> Summary: ...
    def download(self, number: int, start: str, end: str, out: BinaryIO) -> None: ...
    def upload(self, device: str, key: str, samples: Samples) -> None: ...


class Local:
    def __init__(self, database: Database) -> None:
        self._database = database

    def recordings(self, after: int) -> list[Summary]:
        return reading.list_recordings(self._database, after, _PAGE)

    def recording(self, number: int) -> Summary:
        return reading.find_recording(self._database, number)

    def download(self, number: int, start: str, end: str, out: BinaryIO) -> None:
        span = Range(*(time_ms_of(text) if text else None for text in (start, end)))
        out.writelines(map(str.encode, reading.read_csv(self._database, number, span, False)))

    def upload(self, device: str, key: str, samples: Samples) -> None:
        store(self._database, device, key, samples)


class Remote:
    def __init__(self, url: str, token: str) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError(f"{url} is not a URL such as http://127.0.0.1:8000")
        check_token(token)
        self._url, self._token = url.rstrip("/").removesuffix("/emg/records"), token

    def recordings(self, after: int) -> list[Summary]:
        with self._open(f"/recordings?after={after}&limit={_PAGE}") as answer:
            return TypeAdapter(list[Summary]).validate_json(answer.read())

    def recording(self, number: int) -> Summary:
        with self._open(f"/recordings/{number}") as answer:
            return Summary.model_validate_json(answer.read())

    def download(self, number: int, start: str, end: str, out: BinaryIO) -> None:
        query = urlencode({"start": start, "end": end, "utc": "false"})
        with self._open(f"/recordings/{number}/samples.csv?{query}") as answer:
            shutil.copyfileobj(answer, out)

    def upload(self, device: str, key: str, samples: Samples) -> None:
        rows = zip(samples.timestamps.tolist(), samples.values.tolist(), strict=True)
        body = json.dumps([{"timestamp": stamp, "rawValue": value} for stamp, value in rows])
        headers = {"Content-Type": "application/json", "Idempotency-Key": key.encode()}
        path = f"/emg/records?{urlencode({'device': device})}"
        with self._open(path, body.encode(), headers) as answer:
            if answer.status != 201:
                raise ValueError

    @contextmanager
    def _open(
        self, path: str, body: bytes | None = None, headers: Any = ()
    ) -> Iterator[HTTPResponse]:
        try:
            request = urllib.request.Request(self._url + path, body, dict(headers))
            if self._token:
                request.add_unredirected_header("Authorization", f"Bearer {self._token}")
            with _DIRECT.open(request, timeout=30) as answer:
                yield answer
        except urllib.error.HTTPError as refusal:
            with refusal:
                reason = refusal.read(300).decode(errors="replace")
            hint = "; set EMG_ARCHIVE_TOKEN" * (refusal.code == 401)
            raise InputError(f"{self._url} answers {refusal.code}: {reason}{hint}") from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise InputError(f"{self._url} is not reached, or broke off: {cause}") from None
        except ValueError:
            raise InputError(f"{self._url} is not an emg_stack archive") from None
