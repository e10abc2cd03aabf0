"""The body of an upload."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from emg_archive.samples import MAX_VALUE, Samples

MAX_BODY_BYTES = 1_000_000
_MAX_FAULTS = 10


class Record(TypedDict):
    timestamp: Annotated[int, Field(ge=0, le=2**64 - 1, examples=[123456789])]
    rawValue: Annotated[int, Field(ge=0, le=MAX_VALUE, examples=[2048])]


class Saved(BaseModel):
    status: str = "Data Saved"
    count: int


class BadRowsError(Exception):
    def __init__(self, faults: list[dict[str, object]]) -> None:
        self.faults = faults


ONE, MANY = TypeAdapter(Record), TypeAdapter(list[Record])


def parse(body: bytes, allow_many: bool) -> tuple[Samples, bool]:
    """Also returns whether the body was an array."""
    body = body.removeprefix(b"\xef\xbb\xbf")
    many = allow_many and body.lstrip().startswith(b"[")
    try:
        rows = (
            MANY.validate_json(body, strict=True)
            if many
            else [ONE.validate_json(body, strict=True)]
        )
    except ValidationError as error:
        faults: list[dict[str, object]] = []
        for fault in error.errors(include_url=False, include_input=False)[:_MAX_FAULTS]:
            place = fault["loc"]
            row = None if fault["type"] == "json_invalid" else place[0] if many else 0
            field = "".join(f", {part}" for part in place[many:])
            message = fault["msg"] if row is None else f"row {row}{field}: {fault['msg']}"
            faults.append(
                {"row": row, "loc": ["body", *place], "msg": message, "type": fault["type"]}
            )
        raise BadRowsError(faults) from None
    stamps = np.array([each["timestamp"] for each in rows], np.uint64)
    values = np.array([each["rawValue"] for each in rows], np.uint16)
    return Samples(stamps.astype(np.int64), values), many
