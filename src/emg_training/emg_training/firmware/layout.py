"""The arm's model format. The firmware's structs and limits are generated from this file."""

import numpy as np

from emg_signal.features import BAND_EDGES_HZ, CHANNEL_FEATURES, MPF_EDGES_HZ
from emg_signal.log_features import COVARIANCE_BANDS, POWER_BANDS

MODEL_MAGIC = int.from_bytes(b"EMGF", "little")
MODEL_VERSION = 1
NONE = 2**32 - 1
CONSTANT = 2**31
"""Marks an operand that lies among the model's constants, not in the arena."""

RATE_HZ = 1000
INPUTS = 4
SLOT_BYTES = 128 * 1024
MAX_SECTIONS = 9
MAX_WINDOW = 256
MAX_FEATURES = 256
MAX_GESTURES = 16
MAX_VOTES = 25
MAX_OPS = 128
MAX_WORK = 200_000
"""Multiplications in a network."""
ARENA_FLOATS = 3072
NAME_BYTES = 68

SERVOS = {
    "thumb": (65, 90, 6.0),
    "index": (45, 110, 6.0),
    "middle": (45, 135, 6.0),
    "ring": (30, 135, 6.0),
    "little": (25, 125, 6.0),
    "wrist": (45, 90, 4.0),
    "elbow": (60, 80, 4.0),
}
"""In the order of their outputs: degrees at 0 rad, travel in degrees, and top speed in rad/s."""
JOINTS = len(SERVOS)

OPS = (
    *("copy", "add", "sub", "mul", "div", "relu", "round", "clip", "less", "where"),
    *("softmax", "dense", "dense_int8"),
)
LEVELS = ("plain", "squared", "logged")

_U, _F = "<u4", "<f4"

OP = np.dtype([(name, _U) for name in ("code", "out", "count", "a", "b", "c", "inputs", "spare")])

HAND = np.dtype(
    [
        ("gesture_count", _U),
        ("bicep_joint", _U),
        ("min_rad", _F, JOINTS),
        ("max_rad", _F, JOINTS),
        ("speed_rad_s", _F, JOINTS),
        ("poses", _F, (MAX_GESTURES, JOINTS)),
        ("names", f"S{NAME_BYTES}", MAX_GESTURES),
    ]
)

CURVE = np.dtype([(name, _F) for name in ("rest_rms", "top_rms", "top_rad", "bend")])

_FIELDS: list[tuple[object, ...]] = [
    *((name, _U) for name in ("magic", "version", "crc", "total_bytes")),
    *((name, _U) for name in ("op_count", "constant_count", "feature_count", "class_count")),
    *((name, _U) for name in ("first_opinion", "second_opinion")),
    *((name, _U) for name in ("window", "hop", "channel_count", "section_count", "kind_count")),
    ("channels", _U, INPUTS),
    ("sections", _F, (MAX_SECTIONS, 5)),
    ("kinds", _U, len(CHANNEL_FEATURES)),
    *((n, _U) for n in ("cross_channel", "relative_amplitude", "mpf", "logarithmic", "reinhard")),
    ("band_edges", _U, len(BAND_EDGES_HZ)),
    ("mpf_edges", _U, len(MPF_EDGES_HZ)),
    ("log_edges", _U, POWER_BANDS + 1),
    ("covariance_edges", _U, COVARIANCE_BANDS + 1),
    *((name, _U) for name in ("rest", "vote", "debounce", "settling_hops")),
    *((name, _F) for name in ("bin_hz", "past", "switch_confidence", "overrule_confidence")),
    *((name, _F, MAX_GESTURES) for name in ("start_gates", "end_gates")),
    *((name, _U) for name in ("level_kind", "level_count")),
    ("level_columns", _U, INPUTS),
    ("gesture_of", _U, MAX_GESTURES),
    ("hand", HAND),
    ("curve", CURVE),
    ("test_opinions", _F, (2, MAX_GESTURES)),
    ("test_window", "<u2", (MAX_WINDOW, INPUTS)),
]
# The operations and constants follow it, aligned as vector instructions want them.
MODEL = np.dtype([*_FIELDS, ("spare", _U, 4 - np.dtype(_FIELDS).itemsize // 4 % 4)])
