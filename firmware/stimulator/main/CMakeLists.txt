set(MORE_SOURCES "ports/esp_idf/uart_link.c")
include(${CMAKE_CURRENT_LIST_DIR}/../../ports/esp_idf/application.cmake)
idf_component_register(SRCS ${sources} INCLUDE_DIRS ${includes} LDFRAGMENTS linker.lf)
