"""The annotations for what an EDF file cannot leave out. MNE skips those that start with BAD."""

GAP = "BAD_gap"
NO_READING = "BAD_no_reading"
"""Followed by a space and the channel's number."""
SIMULATED = "simulated"
"""In the header's additional text about the recording."""
