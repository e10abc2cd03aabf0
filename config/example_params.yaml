# A parameter file for params:=FILE, with the defaults. docs/nodes.md lists every parameter.
sim:
  ros__parameters:
    hum_hz: 50.0
    noise_v: 0.005
bicep:
  ros__parameters:
    channel: -1
    threshold_factor: 2.5
actuation:
  ros__parameters:
    speed_factor: 1.0
