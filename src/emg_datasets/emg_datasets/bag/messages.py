"""The messages that a recording is made of, for use without ROS.

They are repeated from emg_msgs, which may not be built. A test keeps the two equal.
"""

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

FRAME, INFO, CUE = (f"emg_msgs/msg/{name}" for name in ("EmgFrame", "EmgInfo", "Cue"))

DEFINITIONS = {
    FRAME: """
        std_msgs/Header header
        uint64 first_sample
        float64 rate_hz
        uint16 channel_count
        float32[] samples
    """,
    INFO: """
        string UNIT_VOLTS="V"
        string UNIT_COUNTS="counts"
        std_msgs/Header header
        string device
        bool simulated
        float64 rate_hz
        string[] channel_names
        string unit
        float64 range_min
        float64 range_max
        bool envelope
        string prefiltering
    """,
    CUE: """
        std_msgs/Header header
        uint64 sample
        string label
    """,
}


def make_typestore(more: dict[str, str] | None = None) -> Typestore:
    """Jazzy's standard types, the three above, and `more`, which has definitions by name."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in (DEFINITIONS | (more or {})).items():
        lines = "\n".join(line.strip() for line in text.strip().splitlines())
        store.register(get_types_from_msg(lines, name))
    return store
