"""The NeuroEstimulator: an ESP32 with one EMG channel and a stimulator."""
