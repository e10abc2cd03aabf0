"""Adapts a model to electrodes that have moved, or keeps it."""
