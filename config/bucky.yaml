# The Bucky arm's parameters, with their defaults. Copy this, and pass it as params:=FILE.
# docs/devices/bucky.md explains them.
bucky:
  ros__parameters:
    baud: 921600              # Speed of the serial line
    connect_timeout_s: 5.0    # Wait for the device before naming likely causes
    envelope: false           # The sensor is wired to send an envelope
    skip_samples: 32          # Stale samples to drop at each start
    max_age_s: 0.3            # A command on older samples is not sent to the hand
