cmake_minimum_required(VERSION 3.19)
project(index CXX)

find_package(mcs-wasm REQUIRED PATHS ${PROJECT_SOURCE_DIR}/node_modules/mcs-wasm NO_CMAKE_FIND_ROOT_PATH)

add_executable(index index.cpp)
target_compile_features(index PRIVATE cxx_std_17)
target_link_libraries(index PRIVATE mcs-wasm::pthread)
target_link_options(index PRIVATE -sPROXY_TO_PTHREAD -sEXIT_RUNTIME -sINITIAL_MEMORY=64MB)
