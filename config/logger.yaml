# The MyoWare logger's parameters, with their defaults. Copy this, and pass it as params:=FILE.
# docs/devices/logger.md explains them.
logger:
  ros__parameters:
    baud: 115200              # Speed of the serial line
    connect_timeout_s: 20.0   # Wait for the device before naming likely causes
    envelope: false           # The sensor is wired to send an envelope
    rate_hz: 0.0              # Rate to declare; 0 to measure it
