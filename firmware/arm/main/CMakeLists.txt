set(MORE_SOURCES "core/decoding/*.c" "ports/esp_idf/dsp.c")
include(${CMAKE_CURRENT_LIST_DIR}/../../ports/esp_idf/application.cmake)
