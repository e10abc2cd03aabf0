"""The Bucky arm's inputs, which its files and its driver must describe alike."""

from emg_signal.stream import BICEP_CHANNEL

CHANNEL_NAMES = ("forearm_flexor", "extensors", "ulnar_flexor", BICEP_CHANNEL)
RANGE_V = (0.0, 3.17)
