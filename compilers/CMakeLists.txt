# All that knows nothing of Python, so that a build folder compiles it once for the wheels of every version.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(FILTER sources EXCLUDE REGEX "^python/")
add_library(kernels OBJECT ${sources})
target_include_directories(kernels PUBLIC .)
target_link_libraries(kernels PUBLIC Threads::Threads)
target_compile_options(kernels PRIVATE -fno-stack-protector -ffunction-sections -fdata-sections)

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(kernels PUBLIC LINKER:--wrap=__gxx_personality_v0)  # see support/platform.cpp
endif()

# Clang flattens only one level of calls, which would leave the loops of with_wider_vectors on narrow ones.
if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
  set_source_files_properties(
    approximate/graph_sampler.cpp approximate/sampler.cpp circuit/evaluator.cpp exact/enumeration.cpp
    exact/inclusion_exclusion.cpp exact/sweep/step.cpp PROPERTIES COMPILE_OPTIONS "-mllvm;-inline-threshold=5000")
endif()

# Fused multiply-adds would break the error-free transformations in support/number.hpp.
target_compile_options(kernels PUBLIC -Wall -Wextra -ffp-contract=off)

if(PROOFUNION_STRICT)
  target_compile_options(kernels PUBLIC -Werror)
endif()

if(PROOFUNION_SANITIZE)
  target_compile_options(kernels PUBLIC -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_definitions(kernels PUBLIC _GLIBCXX_ASSERTIONS)
  target_link_options(kernels PUBLIC -fsanitize=address,undefined)
endif()
