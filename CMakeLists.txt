cmake_minimum_required(VERSION 3.18...4.0)
project(proofunion LANGUAGES CXX)

option(PROOFUNION_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(PROOFUNION_STRICT "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS compilers/*.cpp)
nanobind_add_module(_kernel NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_kernel PRIVATE compilers)
target_link_libraries(_kernel PRIVATE Threads::Threads)

# Fused multiply-adds would break the error-free transformations in support/number.hpp.
target_compile_options(_kernel PRIVATE -Wall -Wextra -ffp-contract=off)

if(PROOFUNION_STRICT)
  target_compile_options(_kernel PRIVATE -Werror)
endif()

if(PROOFUNION_SANITIZE)
  target_compile_options(_kernel PRIVATE -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_definitions(_kernel PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_kernel PRIVATE -fsanitize=address,undefined)
endif()

install(TARGETS _kernel LIBRARY DESTINATION proofunion)
