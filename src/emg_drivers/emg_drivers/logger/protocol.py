"""The logger's serial lines. It only prints, so there is nothing to send. No I/O."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from emg_drivers.wire.events import Damage, Text
from emg_drivers.wire.lines import LineParser, as_text

MAX_COUNT = 4095

# The numbers before the mark only fix the scale of Arduino's plotter. Status text can end in a
# number too, and so can a line that has lost its end.
_SAMPLE = re.compile(rb"\dEMG +(\d{1,4}) *$")
_DEBRIS = re.compile(rb"\dEMG|EMG \d+$|^ ?\d+ ")
_LINE_BYTES = len(b" 3800 0EMG 2048\r\n")
_ANNOUNCEMENT = re.compile(rb"\[emg_stack ext=1 rate=(1000) next=(\d{1,10})\]")


@dataclass(frozen=True)
class Pace:
    """Our firmware tells it once a second."""

    rate_hz: int
    next_sample: int


class LoggerParser(LineParser):
    def parse(self, line: bytes, length: int) -> Iterable[object]:
        if pace := _ANNOUNCEMENT.fullmatch(line):
            return [Pace(*map(int, pace.groups()))]
        sample = _SAMPLE.search(line)
        if sample and line.count(b"EMG") == 1 and int(sample[1]) <= MAX_COUNT:
            return [[int(sample[1])]]
        if not line.strip(b". "):
            return []
        if not _DEBRIS.search(line) and (text := as_text(line)):
            return [Text(text)]
        return [Damage(length, max(round(length / _LINE_BYTES), 1))]
