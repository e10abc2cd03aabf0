<?xml version="1.0"?>
<package format="3">
  <name>emg_bringup</name>
  <version>0.1.0</version>
  <description>Launch files and configuration of emg_stack.</description>
  <maintainer email="maintainers@example.org">emg_stack maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <exec_depend>emg_actuation</exec_depend>
  <exec_depend>emg_archive</exec_depend>
  <exec_depend>emg_cli</exec_depend>
  <exec_depend>emg_dashboard</exec_depend>
  <exec_depend>emg_datasets</exec_depend>
  <exec_depend>emg_decoding</exec_depend>
  <exec_depend>emg_drivers</exec_depend>
  <exec_depend>emg_fes</exec_depend>
  <exec_depend>emg_recording</exec_depend>
  <exec_depend>emg_runtime</exec_depend>
  <exec_depend>emg_signal</exec_depend>
  <exec_depend>emg_training</exec_depend>
  <exec_depend>robot_state_publisher</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
