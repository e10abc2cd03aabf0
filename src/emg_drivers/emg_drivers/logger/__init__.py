"""The ESP32 MyoWare logger: one channel, printed line by line."""
