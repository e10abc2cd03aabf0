<?xml version="1.0"?>
<package format="3">
  <name>emg_drivers</name>
  <version>0.1.0</version>
  <description>Driver nodes: the sources of EMG.</description>
  <maintainer email="maintainers@example.org">emg_stack maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>emg_datasets</exec_depend>
  <exec_depend>emg_fes</exec_depend>
  <exec_depend>emg_msgs</exec_depend>
  <exec_depend>emg_runtime</exec_depend>
  <exec_depend>emg_signal</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-serial</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
