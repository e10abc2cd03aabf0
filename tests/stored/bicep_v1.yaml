format_version: 1
stream:
  rate_hz: 1000.0
  channel_names:
  - forearm_0
  - forearm_1
  - forearm_2
  - bicep
  unit: V
  envelope: false
channel: 3
rest_rms: 0.01
top_rms: 0.1
top_rad: 1.5
bend: 0.4
