"""The frames of our arm firmware. No I/O."""

import re
import struct
import zlib
from collections.abc import Mapping
from dataclasses import dataclass

VERSION = 1
MARK = b"\xa5"
SAMPLES, JOINTS, BEGIN, DATA, COMMIT = b"SJBDC"
MAX_DATA_BYTES = 256

_SPECIAL = re.compile(rb"[\n\r}]")
_ESCAPED = re.compile(rb"}(.)", re.DOTALL)
_HEAD = struct.Struct("<BH")


@dataclass(frozen=True)
class Frame:
    kind: int
    sequence: int
    payload: bytes = b""

    def encode(self) -> bytes:
        body = _HEAD.pack(self.kind, self.sequence % 2**16) + self.payload
        body += struct.pack("<I", zlib.crc32(body))
        return MARK + _SPECIAL.sub(lambda found: b"}%c" % (found[0][0] ^ 0x20), body) + b"\n"


def decode(line: bytes) -> Frame | None:
    """Of a line that starts with the mark, without its ending. None if it is damaged."""
    body = _ESCAPED.sub(lambda found: b"%c" % (found[1][0] ^ 0x20), line[1:])
    if len(body) < _HEAD.size + 4 or struct.pack("<I", zlib.crc32(body[:-4])) != body[-4:]:
        return None
    kind, sequence = _HEAD.unpack_from(body)
    return Frame(kind, sequence, body[_HEAD.size : -4])


def joint_frame(sequence: int, newest_sample: int, angles_rad: Mapping[int, float]) -> Frame:
    """The sample shows the arm how long the command has been on its way."""
    joints = b"".join(struct.pack("<Bf", *each) for each in angles_rad.items())
    return Frame(JOINTS, sequence, struct.pack("<I", newest_sample % 2**32) + joints)
