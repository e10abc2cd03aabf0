# MoveIt needs accelerations to time a path. These are chosen, not measured.
joint_limits:
  thumb:
    has_acceleration_limits: true
    max_acceleration: 24.0
  index:
    has_acceleration_limits: true
    max_acceleration: 24.0
  middle:
    has_acceleration_limits: true
    max_acceleration: 24.0
  ring:
    has_acceleration_limits: true
    max_acceleration: 24.0
  little:
    has_acceleration_limits: true
    max_acceleration: 24.0
  elbow:
    has_acceleration_limits: true
    max_acceleration: 8.0
  wrist:
    has_acceleration_limits: true
    max_acceleration: 16.0
