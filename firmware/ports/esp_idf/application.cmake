# For an application's `main` component: from MORE_SOURCES, its `sources` and `includes`.
get_filename_component(firmware "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
get_filename_component(app "${COMPONENT_DIR}/../app" ABSOLUTE)
set(patterns "core/*.c" "ports/esp_idf/wires.c" ${MORE_SOURCES})
list(TRANSFORM patterns PREPEND "${firmware}/")
file(GLOB sources "${COMPONENT_DIR}/*.c" "${app}/*.c" ${patterns})
set(includes . "${app}" "${firmware}/core" "${firmware}/ports/esp_idf" "${firmware}/ports/posix")
