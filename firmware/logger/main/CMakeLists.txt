set(MORE_SOURCES "ports/posix/card.c")
include(${CMAKE_CURRENT_LIST_DIR}/../../ports/esp_idf/application.cmake)
