"""The emg command."""
