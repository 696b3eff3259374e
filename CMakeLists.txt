cmake_minimum_required(VERSION 3.16)
project(roomtrack)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES geometry_msgs std_msgs)

file(GLOB markers RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS */py.typed)
foreach(marker ${markers})
  get_filename_component(package ${marker} DIRECTORY)
  ament_python_install_package(${package})
endforeach()
install(DIRECTORY msg DESTINATION ${PYTHON_INSTALL_DIR}/roomtrack_io)

# Each executable is the same script; its name picks the node.
file(GLOB trackers RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS *_tracker)
foreach(node ${trackers} track_fusion front_end head_camera mode_publisher trajectory_filter simulator recorded_tf web_view node_group)
  install(PROGRAMS scripts/node DESTINATION lib/${PROJECT_NAME} RENAME ${node})
endforeach()
install(PROGRAMS scripts/roomtrack DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
