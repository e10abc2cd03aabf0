"""Simulated EMG."""
