cmake_minimum_required(VERSION 3.20)
project(emg_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/ArmCommand.msg
  msg/Bicep.msg
  msg/BicepAngle.msg
  msg/Cue.msg
  msg/Effort.msg
  msg/EmgFrame.msg
  msg/EmgInfo.msg
  msg/Envelope.msg
  msg/Features.msg
  msg/FesBeat.msg
  msg/FesDevice.msg
  msg/FesPermit.msg
  msg/FesReport.msg
  msg/FesRequest.msg
  msg/FesStatus.msg
  msg/Gesture.msg
  msg/Quality.msg
  msg/StimulatorStatus.msg
  srv/Measure.srv
  action/Recalibrate.action
  DEPENDENCIES std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
