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
  msg/HandInfo.msg
  msg/Quality.msg
  msg/StimulatorStatus.msg
  srv/Assign.srv
  srv/Measure.srv
  action/Recalibrate.action
  DEPENDENCIES std_msgs
)

# Most of the build is the same headers, read again for each message. The C generator's files
# define the same static names, so they cannot be joined.
foreach(part IN ITEMS generator_py typesupport_c typesupport_cpp typesupport_fastrtps_c
    typesupport_fastrtps_cpp typesupport_introspection_c typesupport_introspection_cpp)
  if(TARGET ${PROJECT_NAME}__rosidl_${part})
    set_target_properties(${PROJECT_NAME}__rosidl_${part}
      PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
