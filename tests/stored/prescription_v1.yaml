format_version: 1
amplitude_v: 5.0
max_amplitude_v: 7.0
frequency_hz: 35
phase_width_us: 300
train_s: 1
rest_s: 3
ramp_s: 0
session_min: 10
electrode_area_cm2: 25
trigger: device          # device, envelope, manual, or gesture:NAME
threshold_percent: 5
