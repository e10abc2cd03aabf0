"""Converts between the Fes messages and the plain types of the chain."""

from dataclasses import fields
from typing import Any, TypeVar

from emg_fes.chain import Beat, Device, Permit, Report, Request
from emg_msgs.msg import FesBeat, FesDevice, FesPermit, FesReport, FesRequest

REQUEST, PERMIT, REPORT, STATUS = "fes/request", "fes/permit", "fes/report", "fes/status"

_MESSAGE_OF = {
    Beat: FesBeat,
    Device: FesDevice,
    Permit: FesPermit,
    Report: FesReport,
    Request: FesRequest,
}
_PLAIN_OF = {message: plain for plain, message in _MESSAGE_OF.items()}

PlainT = TypeVar("PlainT", Beat, Device, Permit, Report, Request)


def to_message(plain: Any) -> Any:
    values = {each.name: getattr(plain, each.name) for each in fields(plain)}
    nested = {name: to_message(v) for name, v in values.items() if type(v) in _MESSAGE_OF}
    return _MESSAGE_OF[type(plain)](**values | nested)


def _plain(value: Any) -> Any:
    if type(value) in _PLAIN_OF:
        return from_message(_PLAIN_OF[type(value)], value)
    return value if isinstance(value, str | int | float) else tuple(value)


def from_message(kind: type[PlainT], message: Any) -> PlainT:
    return kind(**{each.name: _plain(getattr(message, each.name)) for each in fields(kind)})
