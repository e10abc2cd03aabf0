<?xml version="1.0"?>
<package format="3">
  <name>emg_training</name>
  <version>0.1.0</version>
  <description>Recipes, training and scoring of gesture models, without ROS.</description>
  <maintainer email="maintainers@example.org">emg_stack maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>emg_datasets</exec_depend>
  <exec_depend>emg_signal</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-sklearn</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
