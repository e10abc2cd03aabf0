"""Our logger firmware on its host port. A folder is its card, and it records from the start."""

import ctypes
import threading
import time
import urllib.error
import urllib.request
from http.client import HTTPException
from tempfile import TemporaryDirectory
from typing import Any

from emg_drivers.emulation.hosted import HostedFirmware
from emg_drivers.logger.emulator import LoggerFirmware

_PRESS_MS = 100
_TIMEOUT_S = 10


class _Post(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_char_p) for name in ("url", "token", "device", "key", "body"))


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def _post(pointer: Any) -> int:
    batch = pointer.contents
    headers = {"Content-Type": "application/json", "Idempotency-Key": batch.key.decode()}
    headers |= {"X-Device": batch.device.decode()} if batch.device else {}
    headers |= {"Authorization": f"Bearer {batch.token.decode()}"} if batch.token else {}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), _NoRedirects)
    try:
        request = urllib.request.Request(batch.url.decode(), batch.body, headers)
        with opener.open(request, timeout=_TIMEOUT_S) as answer:
            return int(answer.status)
    except urllib.error.HTTPError as refusal:
        refusal.close()
        return refusal.code
    except (OSError, ValueError, HTTPException):
        return 0


post = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(_Post))(_post)


class OurLogger(HostedFirmware):
    APPLICATION = "logger"
    BAUD = LoggerFirmware.BAUD
    SCALE = LoggerFirmware.SCALE

    _uploader: threading.Thread | None = None

    def reset(self) -> None:
        self.close()
        if not hasattr(self, "_scratch"):
            self._scratch = TemporaryDirectory(prefix="emg-card-")
        self._released_ms = self._ran_ms + _PRESS_MS * bool(self.storage)
        self.board.set("clock_offset_ms", 1000 * time.time() - self._ran_ms)
        self.board.boot(bytes(self.storage) if self.storage else self._scratch.name.encode())
        self.start_sampling(1, self.board.library.host_rate_hz(self.board.board))
        if self.storage:
            self._stopping = threading.Event()
            self._uploader = threading.Thread(target=self._upload, name="uploader", daemon=True)
            self._uploader.start()

    def close(self) -> None:
        if self._uploader:
            self._stopping.set()
            self._uploader.join()
            self._uploader = None

    def work(self) -> None:
        self.board.set("start", self._ran_ms < self._released_ms)
        super().work()

    def on_output(self, time_s: float, output: str, value: str) -> None:
        if output == "lcd" and not value.startswith("Recording"):
            self.report(f"the display shows {value}")

    def _upload(self) -> None:
        while not self._stopping.wait(self.board.library.host_upload(self.board.board, post) / 1e3):
            pass
