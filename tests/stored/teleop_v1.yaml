format_version: 1
twist:
  topic: servo_node/delta_twist_cmds
  frame: base_link
  gestures:
    thumbs_up: {linear_m_s: [0.0, 0.0, 0.1]}
    hook_em: {linear_m_s: [0.0, 0.0, -0.1]}
gripper:
  topic: gripper_controller/commands
  gestures: {fist: 0.0, open: 0.04}
trajectory:
  topic: joint_trajectory_controller/joint_trajectory
  joints: [shoulder, elbow]
  max_speed_rad_s: 0.5
  gestures: {thumbs_up: [0.0, 1.2], hook_em: [0.8, 0.3]}
