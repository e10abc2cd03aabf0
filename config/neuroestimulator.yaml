# The NeuroEstimulator's parameters, with their defaults. Copy this, and pass it as params:=FILE.
# docs/devices/neuroestimulator.md explains them.
neuroestimulator:
  ros__parameters:
    baud: 9600                # Speed of the serial line
    connect_timeout_s: 5.0    # Wait for the device before naming likely causes
    envelope: false           # The sensor is wired to send an envelope
    stream_type: filtered     # raw, filtered or rms; newer firmware always filters
    renew_s: 570.0            # Restart the stream this often, before it ends by itself
    imu_period_s: 2.0         # Ask for the IMU; 0 for never
    status_period_s: 10.0     # Ask for status and batteries; 0 for never
    prescription: ""          # Path of a prescription; without, it cannot stimulate
    pulse_width_unit: ""      # Of stock firmware, as found on a dummy load
