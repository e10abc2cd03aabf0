<?xml version="1.0"?>
<package format="3">
  <name>emg_runtime</name>
  <version>0.1.0</version>
  <description>What all nodes share: parameters, QoS, diagnostics, start, stop and rigs.</description>
  <maintainer email="maintainers@example.org">emg_stack maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>emg_msgs</exec_depend>
  <exec_depend>emg_signal</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
