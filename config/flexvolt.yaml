# The FlexVolt's parameters, with their defaults. Copy this, and pass it as params:=FILE.
# docs/devices/flexvolt.md explains them.
flexvolt:
  ros__parameters:
    baud: 230400              # Speed of the serial line
    connect_timeout_s: 5.0    # Wait for the device before naming likely causes
    envelope: false           # The sensor is wired to send an envelope
    channel_count: 0          # 1, 2, 4 or 8; 0 for the model's own
    rate_hz: 1000.0           # Sampling rate
    ten_bit: true             # Ten bits a sample, not eight
    filtered: false           # The device smooths, and sends an envelope
    filter_shift: 5           # Smoothing over 2 to this power samples
    downsampling: 10          # When filtered, send every nth sample
    rms: false                # When filtered, smooth by RMS; from version 5
    high_pass: false          # The device's high-pass filter; from version 5
    plug_test_s: 0.0          # Period of the plug test; 0 for none
    streaming: true           # False to sample only when `measure` is called
