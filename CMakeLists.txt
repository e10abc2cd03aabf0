cmake_minimum_required(VERSION 3.20)
project(emg_bringup NONE)

find_package(ament_cmake REQUIRED)

install(DIRECTORY launch config firmware DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "build" EXCLUDE PATTERN ".pio" EXCLUDE)

ament_package()
