# Gestures for someone else's arm. Keep the parts that you need; docs/planners.md has every key.
format_version: 1

# For MoveIt Servo, with command_in_type: speed_units. These are the speeds at full effort.
twist:
  topic: servo_node/delta_twist_cmds
  frame: base_link
  gestures:
    thumbs_up: {linear_m_s: [0.0, 0.0, 0.1]}
    hook_em: {linear_m_s: [0.0, 0.0, -0.1]}

# For a forward command controller. With `action:` in place of `topic:`, a GripperCommand goal.
gripper:
  topic: gripper_controller/commands
  gestures: {fist: 0.0, open: 0.04}

# For a joint trajectory controller: while a gesture lasts, the arm goes towards its pose.
# trajectory:
#   topic: joint_trajectory_controller/joint_trajectory
#   joints: [shoulder, elbow]
#   max_speed_rad_s: 0.5
#   gestures: {thumbs_up: [0.0, 1.2], hook_em: [0.8, 0.3]}
