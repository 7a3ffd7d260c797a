cmake_minimum_required(VERSION 3.18...4.0)
project(proofunion LANGUAGES CXX)

option(PROOFUNION_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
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

install(TARGETS _kernel LIBRARY DESTINATION proofunion)
