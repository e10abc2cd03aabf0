"""Compiles an application of our firmware for this computer, and runs it as a library."""

import ctypes
import hashlib
import os
import platform
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from emg_signal.errors import InputError, one_line
from emg_signal.files import replacing
from emg_signal.settings import shipped

FLAGS = ("-std=c11", "-O2", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror", "-D_DEFAULT_SOURCE")
_QUEUE_BYTES = 65_536


def firmware_folder() -> Path:
    return shipped("gestures.yaml").resolve().parents[1] / "firmware"


def sources(application: str) -> list[Path]:
    patterns = ["core/*.c", f"{application}/app/*.c", "ports/host/host.c"]
    patterns += [f"ports/host/{application}_host.c"]
    patterns += {
        "arm": ["core/decoding/*.c", "ports/portable/*.c"],
        "logger": ["ports/posix/*.c"],
    }.get(application, [])
    return [path for pattern in patterns for path in sorted(firmware_folder().glob(pattern))]


def includes(application: str) -> list[str]:
    folders = ("core", f"{application}/app", "ports/host", "ports/posix")
    return [f"-I{firmware_folder() / folder}" for folder in folders]


@cache
def build(application: str) -> Path:
    """It is kept in the user's cache until a source changes."""
    files = sources(application)
    headers = sorted({path for file in files for path in file.parent.glob("*.h")})
    content = b"".join(path.read_bytes() for path in files + headers)
    digest = hashlib.sha256(f"{FLAGS}{platform.machine()}".encode() + content).hexdigest()[:16]
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "emg_stack")
    library = folder / f"{application}-{digest}.so"
    if library.exists():
        return library
    compiler = shutil.which(os.environ.get("CC", "cc"))
    if not (compiler and files):
        raise InputError("our firmware needs its sources and a C compiler; install gcc, or set CC")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}; set XDG_CACHE_HOME") from None
    with replacing(library) as scratch:
        # Without -Bsymbolic, a name that another library has too would resolve to that one.
        options = [*FLAGS, *includes(application), "-shared", "-fPIC", "-Wl,-Bsymbolic"]
        options.remove("-Werror")  # A newer compiler's warning must not cost a user the emulator.
        command = [compiler, *options, *map(str, files), "-lm", "-o", str(scratch)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise InputError(
                f"the {application} firmware does not compile: {one_line(done.stderr)}"
            )
    return library


class HostBoard:
    """firmware/ports/host/host.h has what the calls mean."""

    def __init__(self, application: str) -> None:
        self.library = ctypes.CDLL(str(build(application)))
        self.library.host_set.restype = ctypes.c_bool
        self._memory = ctypes.create_string_buffer(self.library.host_board_bytes() + 16)
        self.board = ctypes.c_void_p(-(-ctypes.addressof(self._memory) // 16) * 16)
        self._taken = ctypes.create_string_buffer(_QUEUE_BYTES)

    def boot(self, storage: object = None) -> None:
        self.library.host_boot(self.board, storage)

    def receive(self, data: bytes) -> None:
        self.library.host_receive(self.board, data, ctypes.c_size_t(len(data)))

    def run(self, duration_ms: int, samples: ArrayLike = ()) -> None:
        values = np.ascontiguousarray(samples, dtype=np.int16)
        self.library.host_run(self.board, duration_ms, values.tobytes(), len(values))

    def set(self, name: str, value: float) -> None:
        if not self.library.host_set(self.board, name.encode(), ctypes.c_double(value)):
            raise KeyError(name)

    def take_link(self) -> bytes:
        return ctypes.string_at(self._taken, self.library.host_take_link(self.board, self._taken))

    def take_trace(self) -> list[tuple[int, str, str]]:
        """The microseconds since the board was made, an output, and its new value."""
        length = self.library.host_take_trace(self.board, self._taken)
        lines = ctypes.string_at(self._taken, length).decode("ascii", "replace").splitlines()
        rows = (line.split(" ", 2) for line in lines)
        return [(int(time_us), output, value) for time_us, output, value in rows]
