cmake_minimum_required(VERSION 3.19)
project(index CXX)

execute_process(COMMAND npx --no mcs-wasm flags --pthread WORKING_DIRECTORY ${CMAKE_SOURCE_DIR}
                OUTPUT_VARIABLE MCS_FLAGS OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(APPEND CMAKE_CXX_FLAGS " ${MCS_FLAGS}")

add_executable(index index.cpp)
target_compile_features(index PRIVATE cxx_std_17)
target_link_options(index PRIVATE -sPROXY_TO_PTHREAD -sEXIT_RUNTIME -sINITIAL_MEMORY=64MB)
