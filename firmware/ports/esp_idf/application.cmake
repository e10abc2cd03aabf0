# Registers an application's `main` component. MORE_SOURCES and MORE_OPTIONS are its own additions.
get_filename_component(firmware "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
file(GLOB sources "${COMPONENT_DIR}/*.c" "${COMPONENT_DIR}/../app/*.c" "${firmware}/core/*.c")
list(TRANSFORM MORE_SOURCES PREPEND "${firmware}/")
file(GLOB more ${MORE_SOURCES} "${firmware}/ports/esp_idf/wires.c")
idf_component_register(
  SRCS ${sources} ${more}
  INCLUDE_DIRS . ../app "${firmware}/core" "${firmware}/ports/esp_idf" "${firmware}/ports/posix"
  ${MORE_OPTIONS})
if(NOT CMAKE_BUILD_EARLY_EXPANSION)
  target_compile_options(${COMPONENT_LIB} PRIVATE -ffp-contract=off)
endif()
