"""Writes firmware/core/generated.h from the Python side, so that there is one source.

Run as `./run python tools/firmware_constants.py`. A test fails while the header is out of date.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from emg_actuation.description import load_description
from emg_datasets.bucky_rig import CHANNEL_NAMES, RANGE_V
from emg_drivers.bucky.protocol import POSES
from emg_signal import bicep_curve, contact, features, log_features
from emg_signal.bicep import BicepSettings
from emg_signal.filter_settings import MAINS_HZ
from emg_signal.settings import shipped
from emg_signal.settling import Settling
from emg_signal.stream import BICEP_CHANNEL
from emg_signal.windows import ENVELOPE_HOP_S, envelope_windower
from emg_training.firmware import layout
from emg_training.firmware.hand import hand_table

HEADER = Path(__file__).parents[1] / "firmware" / "core" / "generated.h"
SENSOR_RATE_HZ = 860

_STRUCTS = {"op_t": layout.OP, "hand_t": layout.HAND, "curve_t": layout.CURVE}
_STRUCTS["model_t"] = layout.MODEL


def _literal(value: Any) -> str:
    if isinstance(value, bytes | str):
        return f'"{value.decode() if isinstance(value, bytes) else value}"'
    if isinstance(value, int):
        return f"{value}U" if value >= 2**30 else str(value)
    if isinstance(value, float):
        text = f"{value + 0:.7g}"
        return f"{text}{'' if set(text) & set('.e') else '.0'}F"
    return "{" + ", ".join(map(_literal, value)) + "}"


def _numbers() -> dict[str, float]:
    grid, bicep, limits = (
        envelope_windower(layout.RATE_HZ),
        BicepSettings(),
        contact.ContactSettings(),
    )
    low_mv, high_mv = (1000 * volts for volts in RANGE_V)
    margin_mv = contact.RAIL_MARGIN * (high_mv - low_mv)
    return {
        **{name: v for name, v in vars(layout).items() if name.isupper() and type(v) is int},
        "AR_ORDER": features.AR_ORDER,
        "POWER_BANDS": len(features.BAND_EDGES_HZ) - 1,
        "MPF_BANDS": len(features.MPF_EDGES_HZ) - 1,
        "LOG_BANDS": log_features.POWER_BANDS,
        "COVARIANCE_BANDS": log_features.COVARIANCE_BANDS,
        "COVARIANCE_LOADING": log_features.LOADING,
        "LOG_FLOOR": log_features.FLOOR,
        "LEVEL_WINDOW": grid.window_samples,
        "LEVEL_HOP": grid.hop_samples,
        "BICEP_INPUT": CHANNEL_NAMES.index(BICEP_CHANNEL),
        "BICEP_REST_HOPS": round(bicep.rest_s / ENVELOPE_HOP_S),
        "BICEP_SETTLING_HOPS": Settling(layout.RATE_HZ, grid.hop_samples).hops_needed,
        "THRESHOLD_FACTOR": bicep.threshold_factor,
        "FLEX_FACTOR": bicep.flex_factor,
        "CURVE_DEAD_BAND": bicep_curve.DEAD_BAND,
        "CURVE_SMOOTHING": -math.expm1(-ENVELOPE_HOP_S / bicep_curve.LEVEL_S),
        "LOW_RAIL_MV": math.floor(low_mv + margin_mv),
        "HIGH_RAIL_MV": math.ceil(high_mv - margin_mv),
        "RAILED_SAMPLES": round(limits.railed_share * contact.WINDOW_HOPS * grid.hop_samples),
        "FLAT_HOPS": round(limits.flat_s / ENVELOPE_HOP_S),
        "RECOVERY_HOPS": round(contact.RECOVERY_S / ENVELOPE_HOP_S),
        "MAINS_SHARE": limits.mains_share,
        "CONTACT_WINDOW": contact.WINDOW_HOPS * grid.hop_samples,
        **{name: getattr(contact, name) for name in ("HUM_LEAP", "HUM_HYSTERESIS", "PURE_SHARE")},
        "SENSOR_RATE_HZ": SENSOR_RATE_HZ,
    }


def _enum(prefix: str, names: Iterable[str], count: str) -> str:
    return "enum { " + "".join(f"{prefix}_{name.upper()}, " for name in names) + count + " };"


def _struct(name: str, kind: np.dtype[Any]) -> Iterator[str]:
    yield "\ntypedef struct {"
    for field in kind.names or ():
        base, shape = kind[field].base, kind[field].shape
        types = {"<u4": "uint32_t", "<u2": "uint16_t", "<f4": "float"}
        if base.kind == "S":
            types[base.str], shape = "char", (*shape, base.itemsize)
        c_type = types.get(base.str) or next(n for n, each in _STRUCTS.items() if each == base)
        yield f"    {c_type} {field}{''.join(f'[{size}]' for size in shape)};"
    yield f"}} {name};"
    yield f'_Static_assert(sizeof({name}) == {kind.itemsize}, "{name} is as Python packs it");'


def _tones(length: int, centred: bool = True) -> NDArray[np.float64]:
    """Gram-Schmidt by hand, since the signs of a QR decomposition depend on the machine."""
    rows = []
    for turns in 2 * np.pi * np.outer(MAINS_HZ, np.arange(length)) / layout.RATE_HZ:
        done = [np.full(length, length**-0.5)] * centred
        for wave in (np.sin(turns), np.cos(turns)):
            rest = wave - sum((wave @ row) * row for row in done)
            done.append(rest / np.linalg.norm(rest))
        rows += done[-2:]
    return np.asarray(np.concatenate(rows).round(7))


def _tables() -> Iterator[str]:
    zero_deg, travel_deg, speed_rad_s = np.transpose(list(layout.SERVOS.values()))
    hop = envelope_windower(layout.RATE_HZ).hop_samples
    low_pass = signal.butter(8, 70, fs=SENSOR_RATE_HZ, output="sos")
    band_pass = signal.butter(2, (10, 40), "bandpass", fs=SENSOR_RATE_HZ, output="sos")
    tables = {
        "ZERO_DEG": zero_deg,
        "TRAVEL_RAD": np.radians(travel_deg) + 1e-6,
        "TOP_SPEED_RAD_S": speed_rad_s,
        "TONES_OF_A_HOP": _tones(hop),
        "TONES_OF_TWO_HOPS": _tones(2 * hop),
        "TONES_OF_A_WINDOW": _tones(contact.WINDOW_HOPS * hop),
        "TONES_OF_THE_BICEP": _tones(2 * hop, centred=False),
        "SENSOR_LOW_PASS": np.delete(low_pass, 3, axis=1),
        "SENSOR_BAND_PASS": np.delete(band_pass, 3, axis=1),
    }
    for name, table in tables.items():
        sizes = "".join(f"[{size}]" for size in table.shape)
        yield f"static const float {name}{sizes} = {_literal(table.tolist())};"
    yield f"static const char *const JOINT_NAMES[] = {_literal(list(layout.SERVOS))};"
    arm = load_description(shipped("joints.yaml"), shipped("gestures.yaml"))
    hand = hand_table(replace(arm, poses={name: arm.poses[name] for name in POSES}))
    parts = [hand[field] for field in layout.HAND.names or ()]
    used = [
        part[: len(POSES)] if len(part.shape) and len(part) != layout.JOINTS else part
        for part in parts
    ]
    yield f"static const hand_t DEFAULT_HAND = {_literal([part.tolist() for part in used])};"


def header() -> str:
    lines = [
        "// Generated by tools/firmware_constants.py. Change the Python side, and run that.",
        "// clang-format off\n#pragma once\n\n#include <stdbool.h>\n#include <stdint.h>\n",
        *(f"#define {name} {_literal(value)}" for name, value in _numbers().items()),
        "",
        _enum("FEATURE", features.CHANNEL_FEATURES, "FEATURE_KINDS"),
        _enum("FEATURE", log_features.AMPLITUDES, "LOG_AMPLITUDES"),
        _enum("OP", layout.OPS, "OP_CODES"),
        _enum("LEVEL", layout.LEVELS, "LEVEL_KINDS"),
        *(line for name, kind in _STRUCTS.items() for line in _struct(name, kind)),
        "",
        *_tables(),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    HEADER.write_text(header(), encoding="ascii")
