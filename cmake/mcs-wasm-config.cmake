# The imported targets mcs-wasm::pthread and mcs-wasm::mcs, for `mcs-wasm flags` with --pthread and without.

if(NOT EMSCRIPTEN)
  set(mcs-wasm_FOUND FALSE)
  set(mcs-wasm_NOT_FOUND_MESSAGE "mcs-wasm needs Emscripten. Configure with emcmake.")
  return()
endif()

function(_mcs_wasm_import target)
  if(TARGET ${target})
    return()
  endif()
  find_program(MCS_WASM_NODE node REQUIRED NO_CMAKE_FIND_ROOT_PATH)
  get_filename_component(package "${CMAKE_CURRENT_FUNCTION_LIST_DIR}" DIRECTORY)
  execute_process(
    COMMAND "${CMAKE_COMMAND}" -E env "EMCC=${CMAKE_C_COMPILER}"
            "${MCS_WASM_NODE}" "${package}/dist/src/tools/cli/main.js" flags ${ARGN}
    OUTPUT_VARIABLE line OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  separate_arguments(flags NATIVE_COMMAND "${line}")

  add_library(${target} INTERFACE IMPORTED)
  target_include_directories(${target} INTERFACE "${package}/include")
  target_compile_options(${target} INTERFACE -pthread)
  target_link_options(${target} INTERFACE ${flags})
  # An update of the package has another library.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${package}/package.json")
endfunction()

_mcs_wasm_import(mcs-wasm::mcs)
_mcs_wasm_import(mcs-wasm::pthread --pthread)
