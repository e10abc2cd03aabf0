"""Loaded before tests/conftest.py, and so before NumPy."""

from emg_runtime.executable import use_one_thread

use_one_thread()
