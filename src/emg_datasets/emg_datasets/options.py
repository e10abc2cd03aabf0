"""What a user can tell the readers about a file."""

import codecs
from typing import Literal

from pydantic import Field, field_validator

from emg_signal.settings import Settings
from emg_signal.stream import MAX_RATE_HZ, MIN_RATE_HZ, gesture_name

VOLTS_PER = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

_SEPARATOR_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_PREFIX_OF = {"": "", "m": "m", "u": "u", "\u00b5": "u", "\u03bc": "u", "\ufffd": "u", "n": "n"}


def unit_named(text: str) -> str | None:
    """The one spelling of a unit of voltage or time, such as mV for `[MV]`; None for other text."""
    word = text.strip(" []()").lower()
    word = {"sec": "s", "seconds": "s", "millis": "ms", "micros": "us", "volts": "v"}.get(
        word, word
    )
    if word[:-1] not in _PREFIX_OF:
        return None
    unit = _PREFIX_OF[word[:-1]] + word[-1:].replace("v", "V")
    return unit if unit in VOLTS_PER or unit in SECONDS_PER else None


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class ReadOptions(Settings):
    """Each is the command-line option of its name. Columns go by name, or by number from 0."""

    rate: float | None = Field(None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    unit: Literal["V", "mV", "uV", "counts"] | None = None
    channel_columns: tuple[str, ...] | None = Field(None, min_length=1)
    label_column: str | None = None
    time_column: str | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    separator: str | None = Field(None, min_length=1, max_length=1)
    encoding: str | None = None
    label_names: dict[str, str] | None = None
    pattern: str | None = Field(None, max_length=200)
    topic: str | None = None
    block: str | None = None
    resample: float | None = Field(None, ge=MIN_RATE_HZ, le=MAX_RATE_HZ)
    keep_uneven: bool = False
    """Take rows whose times wander as if they were even, for a caller that only looks at them."""

    @field_validator("unit", "time_unit", mode="before")
    @classmethod
    def _spell_unit(cls, text: object) -> object:
        return (unit_named(text) or text.lower()) if isinstance(text, str) else text

    @field_validator("separator", mode="before")
    @classmethod
    def _spell_separator(cls, text: object) -> object:
        return _SEPARATOR_NAMED.get(text, text) if isinstance(text, str) else text

    @field_validator("channel_columns", mode="before")
    @classmethod
    def _split_columns(cls, text: object) -> object:
        if not isinstance(text, str):
            return text
        columns: list[str] = []
        for part in (part.strip() for part in text.split(",")):
            first, _, last = part.partition("-")
            is_range = first.isdecimal() and last.isdecimal() and int(first) <= int(last) < 10_000
            columns += map(str, range(int(first), int(last) + 1)) if is_range else [part]
        return columns

    @field_validator("label_names", mode="before")
    @classmethod
    def _split_names(cls, text: object) -> object:
        if not isinstance(text, str):
            return text
        pairs = [part.partition("=") for part in text.split(",")]
        if not all(mark for _, mark, _ in pairs):
            raise ValueError("write it as 0=rest,1=fist")
        return {old: new for old, _, new in pairs}

    @field_validator("label_names")
    @classmethod
    def _spell_names(cls, names: dict[str, str] | None) -> dict[str, str] | None:
        pairs = (names or {}).items()
        return {gesture_name(old): new.strip() and gesture_name(new) for old, new in pairs} or None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"1".decode(name or "utf-8", "replace")
        except (LookupError, UnicodeError):
            raise ValueError(f"{name} is unknown; use one such as cp1252 or shift_jis") from None
        return name and codecs.lookup(name).name
