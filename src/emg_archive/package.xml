<?xml version="1.0"?>
<package format="3">
  <name>emg_archive</name>
  <version>0.1.0</version>
  <description>The service and database that loggers upload to, without ROS.</description>
  <maintainer email="maintainers@example.org">emg_stack maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>emg_datasets</exec_depend>
  <exec_depend>emg_signal</exec_depend>
  <exec_depend>python3-alembic</exec_depend>
  <exec_depend>python3-fastapi</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-sqlalchemy</exec_depend>
  <exec_depend>python3-typing-extensions</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
