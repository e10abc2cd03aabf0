"""Releases ready-made samples at the pace at which a device would measure them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

from emg_signal.arrays import Float32s

FRAME_S = 0.025
MAX_BLOCKS_AT_ONCE = 8
"""After a stall, the backlog comes in portions that listeners can keep up with."""
_STALL_S = 2.0
"""Calls that are closer than this come from a busy process. Portions then grow, or it would lag."""

# A timer that is set to a block's length must not find the block a rounding error short of due.
_SLACK_S = 1e-6


@dataclass(frozen=True, eq=False)
class Block:
    first_sample: int
    samples: Float32s
    cues: tuple[tuple[int, str], ...] = ()
    """The labels that begin in this block, each with its first sample."""

    @property
    def end_sample(self) -> int:
        return self.first_sample + len(self.samples)


def limited(
    blocks: Iterator[Block], end_sample: int, is_lifted: Callable[[], bool] = lambda: False
) -> Iterator[Block]:
    """The blocks up to, and not including, `end_sample`."""
    for block in blocks:
        if is_lifted():
            yield block
            continue
        if block.first_sample >= end_sample:
            return
        cues = tuple(cue for cue in block.cues if cue[0] < end_sample)
        yield replace(block, samples=block.samples[: end_sample - block.first_sample], cues=cues)


class Pacer:
    """A block is due when its last sample is over. A gap in the index takes its time too."""

    def __init__(self, blocks: Iterator[Block], rate_hz: float) -> None:
        self._blocks = blocks
        self._rate_hz = rate_hz
        self._next = next(blocks, None)
        self._position = 0
        self._origin_s = self._asked_s = 0.0

    @property
    def exhausted(self) -> bool:
        return self._next is None

    def resume(self, now_s: float) -> None:
        """Plays on from where it stands, as of now."""
        self._origin_s = now_s - self._position / self._rate_hz
        self._asked_s = now_s

    def time_of(self, sample: int) -> float:
        return self._origin_s + sample / self._rate_hz

    def due(self, now_s: float) -> Iterator[Block]:
        pause_s, self._asked_s = now_s - self._asked_s, now_s
        enough = self._position + 2 * pause_s * self._rate_hz * (pause_s < _STALL_S)
        for sent in count():
            block = self._next
            if block is None or self.time_of(block.end_sample) > now_s + _SLACK_S:
                return
            if sent >= MAX_BLOCKS_AT_ONCE and self._position >= enough:
                return
            self._position = block.end_sample
            yield block
            self._next = next(self._blocks, None)
