<?xml version="1.0"?>
<package format="3">
  <name>emg_cli</name>
  <version>0.1.0</version>
  <description>The emg command.</description>
  <maintainer email="maintainers@example.org">emg_stack maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>action_msgs</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>emg_actuation</exec_depend>
  <exec_depend>emg_archive</exec_depend>
  <exec_depend>emg_dashboard</exec_depend>
  <exec_depend>emg_datasets</exec_depend>
  <exec_depend>emg_decoding</exec_depend>
  <exec_depend>emg_drivers</exec_depend>
  <exec_depend>emg_fes</exec_depend>
  <exec_depend>emg_msgs</exec_depend>
  <exec_depend>emg_recording</exec_depend>
  <exec_depend>emg_runtime</exec_depend>
  <exec_depend>emg_signal</exec_depend>
  <exec_depend>emg_training</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-serial</exec_depend>
  <exec_depend>python3-uvicorn</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
