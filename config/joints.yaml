# The joints of the Bucky arm. 0 is an open finger or a straight elbow. The upper limits are the
# servos' travel, rounded down.
format_version: 1
joints:
  - {name: thumb, min_rad: 0.0, max_rad: 1.570, max_speed_rad_s: 6.0}
  - {name: index, min_rad: 0.0, max_rad: 1.919, max_speed_rad_s: 6.0}
  - {name: middle, min_rad: 0.0, max_rad: 2.356, max_speed_rad_s: 6.0}
  - {name: ring, min_rad: 0.0, max_rad: 2.356, max_speed_rad_s: 6.0}
  - {name: little, min_rad: 0.0, max_rad: 2.181, max_speed_rad_s: 6.0}
  - {name: elbow, min_rad: 0.0, max_rad: 1.396, max_speed_rad_s: 2.0}
# The joint that a flexed bicep drives to its upper limit, and a released one to its lower.
bicep_joint: elbow
# Joints that no gesture moves, and that a planner can.
planner_joints:
  - {name: wrist, min_rad: 0.0, max_rad: 1.570, max_speed_rad_s: 4.0}
