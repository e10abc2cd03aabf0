"""The part of a protocol that is common to devices that print lines."""

from collections.abc import Iterable

import numpy as np

from emg_drivers.wire.events import Damage, Samples

MAX_LINE_BYTES = 512


class LineParser:
    """Bytes in, events out. A line that never ends is dropped as it comes."""

    def __init__(self) -> None:
        self._partial = b""
        self._overlong = False

    def parse(self, line: bytes, length: int) -> Iterable[object]:
        """The events of a line that took `length` bytes with its ending. A sample is a list."""
        raise NotImplementedError

    def feed(self, data: bytes) -> list[object]:
        *lines, self._partial = (self._partial + data).split(b"\n")
        events: list[object] = []
        for line in lines:
            if self._overlong or len(line) > MAX_LINE_BYTES:
                self._overlong = False
                events.append(Damage(len(line) + 1, lost_samples=1))
            else:
                events += self.parse(line.removesuffix(b"\r"), len(line) + 1)
        if len(self._partial) > MAX_LINE_BYTES:
            events.append(Damage(len(self._partial)))
            self._partial, self._overlong = b"", True
        return _gather(events)


def _gather(events: list[object]) -> list[object]:
    """Makes one event of each run of samples."""
    gathered: list[object] = []
    rows: list[object] = []
    for event in [*events, None]:
        if isinstance(event, list):
            rows.append(event)
            continue
        if rows:
            gathered.append(Samples(np.array(rows, dtype=np.float64)))
            rows = []
        gathered.append(event)
    return gathered[:-1]


def as_text(line: bytes) -> str | None:
    """The line, if it is printable and has a word in it."""
    text = line.decode("utf-8", "replace").replace("\x1b", "").replace("\t", " ")
    has_word = any(text[at : at + 3].isalpha() for at in range(len(text) - 2))
    return text if has_word and text.isprintable() and "\ufffd" not in text else None
