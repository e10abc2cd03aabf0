"""A model as one block of bytes for the arm, with a test that the arm runs before it uses it."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emg_datasets.bucky_rig import CHANNEL_NAMES
from emg_signal.arrays import Float32s
from emg_signal.bicep_curve import BicepCalibration
from emg_signal.chain import featurise
from emg_signal.classifier import Classifier
from emg_signal.decision import Decider
from emg_signal.errors import InputError
from emg_signal.features import BAND_EDGES_HZ, CHANNEL_FEATURES, MPF_EDGES_HZ
from emg_signal.filters import design
from emg_signal.front_end import FrontEnd
from emg_signal.levels import Amplitude
from emg_signal.log_features import COVARIANCE_BANDS, POWER_BANDS, first_bins
from emg_signal.model import Model, ModelCard
from emg_signal.settling import Settling
from emg_signal.stream import BICEP_CHANNEL, REST, Stream
from emg_training.firmware import layout
from emg_training.firmware.hand import Arm, hand_table
from emg_training.firmware.layout import INPUTS, NONE, RATE_HZ
from emg_training.firmware.program import Program

ARM_STREAM = Stream(rate_hz=RATE_HZ, channel_names=CHANNEL_NAMES, unit="V")
MIN_HOP_SAMPLES = 10

_CHECKED_FROM = 12
_SWITCHES = ("cross_channel", "relative_amplitude", "mpf", "logarithmic", "reinhard")

_Fields = dict[str, Any]


def _check(front_end: FrontEnd) -> None:
    stream = front_end.stream
    if not ARM_STREAM.same_signal(stream) or max(front_end.channels) >= INPUTS:
        raise InputError(
            f"the model is for {stream}, but the arm measures {ARM_STREAM}; train one on "
            "recordings from the arm"
        )
    if front_end.window_samples > layout.MAX_WINDOW or front_end.hop_samples < MIN_HOP_SAMPLES:
        raise InputError(
            f"the arm takes a window of at most {layout.MAX_WINDOW} ms and a hop of at least "
            f"{MIN_HOP_SAMPLES} ms; train with another recipe"
        )
    if len(set(front_end.features.per_channel)) < len(front_end.features.per_channel):
        raise InputError("the model's recipe lists a feature twice; train without the second")


def _front_end(front_end: FrontEnd) -> _Fields:
    length, rate_hz, features = (
        front_end.window_samples,
        front_end.stream.rate_hz,
        front_end.features,
    )
    sections = np.delete(design(front_end.filter, RATE_HZ), 3, axis=1)
    bins = length // 2 + 1

    def edges(hz: NDArray[Any], edges_hz: tuple[float, ...]) -> list[int]:
        return [*hz.searchsorted(edges_hz[:-1]), int(hz.searchsorted(edges_hz[-1], "right"))]

    log_edges = [*first_bins(POWER_BANDS, length, rate_hz), bins]
    if features.logarithmic and len(set(log_edges)) < len(log_edges):
        raise InputError("the model's window is too short for the arm's logarithmic features")
    return {
        "window": length,
        "hop": front_end.hop_samples,
        "channel_count": len(front_end.channels),
        "channels": front_end.channels,
        "section_count": len(sections),
        "sections": sections,
        "kind_count": len(features.per_channel),
        "kinds": [CHANNEL_FEATURES.index(name) for name in features.per_channel],
        "band_edges": edges(np.arange(bins) * rate_hz / length, BAND_EDGES_HZ),
        "mpf_edges": edges(np.fft.rfftfreq(length, 1 / rate_hz), MPF_EDGES_HZ),
        "log_edges": log_edges,
        "covariance_edges": [*first_bins(COVARIANCE_BANDS, length, rate_hz), bins],
        "bin_hz": rate_hz / length,
        "feature_count": len(front_end.feature_names),
        **{name: getattr(features, name) for name in _SWITCHES},
    }


def _decision(card: ModelCard, arm: Arm) -> _Fields:
    if missing := [name for name in card.classes if name not in arm.poses]:
        raise InputError(f"the gesture file has no entry for {', '.join(missing)}; add one")
    settling = Settling(card.front_end.stream.rate_hz, card.front_end.hop_samples)
    decider = Decider(card.classes, card.decision, settling, card.levels)
    level = Amplitude(card.front_end)
    kind = {"var": "squared", "log_d_new": "logged"}.get(level.kind, "plain")
    return {
        "class_count": len(card.classes),
        "gesture_of": [list(arm.poses).index(name) for name in card.classes],
        "rest": card.classes.index(REST) if REST in card.classes else NONE,
        "settling_hops": settling.hops_needed,
        "past": decider.past,
        "start_gates": decider.starts,
        "end_gates": decider.ends,
        "level_kind": layout.LEVELS.index(kind),
        "level_count": len(level.columns) if card.levels else 0,
        "level_columns": level.columns,
        **card.decision.model_dump(
            include={"vote", "debounce", "switch_confidence", "overrule_confidence"}
        ),
    }


def _test(model: Model) -> tuple[_Fields, Float32s]:
    """A window of noise. A feature's tolerance covers what rounding could do to a count."""
    front_end, chance = model.card.front_end, np.random.default_rng(0)
    noise = chance.normal(0, 30, (front_end.window_samples, INPUTS))
    millivolts = np.rint(1500 + noise + 0.5 * noise[:, :1])

    def features(error_mv: float) -> Float32s:
        volts = (millivolts + chance.normal(0, error_mv, noise.shape)) / 1000
        ((_, rows),) = featurise(front_end, ARM_STREAM, [(0, volts.astype(np.float32))])
        return np.asarray(rows[0])

    expected = features(0)
    spread = np.max([np.abs(features(0.005) - expected) for _ in range(20)], axis=0)
    tolerance = 2 * spread + 1e-3 * np.abs(expected)
    # Noise may saturate every probability. The mean of the training rows does not.
    memory = np.frombuffer(model.memory, "<f4")
    usable = memory.size and memory.size % (len(expected) + 1) == 0
    row = memory.reshape(-1, len(expected) + 1)[:, 1:].mean(axis=0) if usable else expected
    fields = {"test_window": millivolts, "test_opinions": Classifier(model).opinions(row)}
    return fields, np.array([expected, tolerance, row], "<f4")


def _curve(calibration: BicepCalibration | None) -> _Fields:
    if not calibration:
        return {}
    if not ARM_STREAM.same_signal(calibration.stream) or calibration.channel != CHANNEL_NAMES.index(
        BICEP_CHANNEL
    ):
        raise InputError("the bicep calibration was not made on the arm's bicep input")
    values = tuple(getattr(calibration, name) for name in layout.CURVE.names or ())
    return {"curve": np.array(values, layout.CURVE)}


def make_blob(model: Model, arm: Arm, calibration: BicepCalibration | None = None) -> bytes:
    front_end = model.card.front_end
    _check(front_end)
    fields: _Fields = {"hand": hand_table(arm)}
    fields |= _front_end(front_end) | _decision(model.card, arm)
    test_fields, test_rows = _test(model)
    program = Program(model.graph, len(front_end.feature_names))
    tail = program.ops.tobytes() + program.constants + test_rows.tobytes()
    fields |= test_fields | _curve(calibration)
    fields |= {
        "magic": layout.MODEL_MAGIC,
        "version": layout.MODEL_VERSION,
        "total_bytes": layout.MODEL.itemsize + len(tail),
        "op_count": len(program.ops),
        "constant_count": len(program.constants) // 4,
        "first_opinion": program.opinions[0],
        "second_opinion": program.opinions[1],
    }
    if fields["total_bytes"] > layout.SLOT_BYTES:
        raise InputError("the classifier is too large for the arm; give it fewer hidden units")
    head = np.zeros((), layout.MODEL)
    for name, value in fields.items():
        head[name][tuple(map(slice, np.shape(value)))] = value
    head["crc"] = zlib.crc32((head.tobytes() + tail)[_CHECKED_FROM:])
    return head.tobytes() + tail


def as_c_header(blob: bytes) -> str:
    """Numbers only, so no name can break out of it."""
    rows = (
        ", ".join(f"0x{byte:02x}" for byte in blob[at : at + 16]) for at in range(0, len(blob), 16)
    )
    return (
        "// Made by `emg firmware export`.\n#pragma once\n\n"
        "static const _Alignas(16) unsigned char BUILT_IN_MODEL[] = {\n"
        + "".join(f"    {row},\n" for row in rows)
        + "};\n"
    )


def is_blob(content: bytes) -> bool:
    return int.from_bytes(content[:4], "little") == layout.MODEL_MAGIC


def check_blob(blob: bytes, name: str) -> None:
    """The arm checks all the rest."""
    crc = int.from_bytes(blob[_CHECKED_FROM - 4 : _CHECKED_FROM], "little")
    if len(blob) < layout.MODEL.itemsize or crc != zlib.crc32(blob[_CHECKED_FROM:]):
        raise InputError(f"{name} is damaged or cut off; export it again")
