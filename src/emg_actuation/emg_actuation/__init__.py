"""Moves the hand and the elbow within joint and speed limits."""
