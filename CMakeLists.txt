cmake_minimum_required(VERSION 3.18...4.0)
project(proofunion LANGUAGES CXX)

set(PROOFUNION_SANITIZE "" CACHE STRING "The sanitizers to build with, as for -fsanitize=")
option(PROOFUNION_STRICT "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # there are none, and clang would need another tool to find that out
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(compilers)

file(GLOB bindings CONFIGURE_DEPENDS compilers/python/*.cpp)
nanobind_add_module(_kernel NOMINSIZE NB_SUPPRESS_WARNINGS ${bindings})
target_link_libraries(_kernel PRIVATE kernels)

# nanobind's headers take longer to compile than the files that use them, so those go together. Binding needs no speed.
file(GLOB glue compilers/python/module.cpp compilers/python/bind_*.cpp)
set_source_files_properties(${bindings} PROPERTIES UNITY_GROUP intake)
set_source_files_properties(${glue} PROPERTIES UNITY_GROUP bindings)
set_source_files_properties(${PROJECT_BINARY_DIR}/CMakeFiles/_kernel.dir/Unity/unity_bindings_cxx.cxx
                            PROPERTIES COMPILE_OPTIONS -O1)
set_target_properties(_kernel PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_compile_options(_kernel PRIVATE -O2)
if(nanobind_VERSION VERSION_GREATER_EQUAL 3.1)  # in 2.5 its sources clash
  set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
target_compile_options(nanobind-static PRIVATE -O1)

install(TARGETS _kernel LIBRARY DESTINATION proofunion)
