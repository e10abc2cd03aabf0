# For MoveIt's simple controller manager: the actuation node is the one controller of all joints.
moveit_controller_manager: moveit_simple_controller_manager/MoveItSimpleControllerManager
moveit_simple_controller_manager:
  controller_names: [arm_controller]
  arm_controller:
    type: FollowJointTrajectory
    action_ns: follow_joint_trajectory
    default: true
    joints: [thumb, index, middle, ring, little, elbow, wrist]
