set(MORE_OPTIONS LDFRAGMENTS linker.lf)
include(${CMAKE_CURRENT_LIST_DIR}/../../ports/esp_idf/application.cmake)
