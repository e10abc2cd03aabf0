set(MORE_SOURCES "core/decoding/*.c" "ports/esp_idf/dsp.c")
include(${CMAKE_CURRENT_LIST_DIR}/../../ports/esp_idf/application.cmake)
idf_component_register(SRCS ${sources} INCLUDE_DIRS ${includes})
target_compile_options(${COMPONENT_LIB} PRIVATE -ffp-contract=off)
