# All that knows nothing of Python, so that a build folder compiles it once for the wheels of every version.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(FILTER sources EXCLUDE REGEX "^python/")
add_library(kernels OBJECT ${sources})
target_include_directories(kernels PUBLIC .)
target_link_libraries(kernels PUBLIC Threads::Threads)
target_compile_options(kernels PRIVATE -O2 -fno-stack-protector -ffunction-sections -fdata-sections)
target_precompile_headers(kernels PRIVATE <array> <bit> <memory> <numeric> <optional> <queue>
                          simplify/core.hpp support/sort.hpp)

# The files of a folder use the same templates, so compiling them together takes half as long. Their private names must
# therefore differ. A file with options of its own stays apart.
foreach(source ${sources})
  get_filename_component(folder ${source} DIRECTORY)
  string(REPLACE / _ folder ${folder})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
set_target_properties(kernels PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  target_link_options(kernels PUBLIC LINKER:--wrap=__gxx_personality_v0)  # see support/platform.cpp
endif()

# Only these have loops that gain from more than -O2, by vectorising. Clang flattens only one level of calls, which would
# leave the loops of with_wider_vectors on narrow ones.
set_source_files_properties(
  approximate/graph_sampler.cpp approximate/list_sampler.cpp circuit/evaluator.cpp circuit/world_source.cpp
  exact/graphs/sweep/step.cpp exact/lists/inclusion_exclusion.cpp exact/lists/top_down/truth_table.cpp
  PROPERTIES COMPILE_OPTIONS "$<IF:$<CXX_COMPILER_ID:GNU>,-fvect-cost-model=dynamic;-fpeel-loops,-O3;-mllvm;-inline-threshold=5000>")
set_property(SOURCE exact/lists/inclusion_exclusion.cpp APPEND  # as memcpy, its lanes would be copied in halves
             PROPERTY COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>)
set_source_files_properties(exact/lists/top_down/top_down.cpp
  PROPERTIES COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-fvect-cost-model=dynamic>")

# Fused multiply-adds would break the error-free transformations in support/number.hpp.
target_compile_options(kernels PUBLIC -ffp-contract=off)

# These passes take a seventh of the build, and gain the kernels nothing that can be measured.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_compile_options(kernels PUBLIC -fno-schedule-insns2 -fno-thread-jumps -fno-gcse -fno-ipa-icf
                         -fno-rerun-cse-after-loop -fno-inline-functions)
endif()

if(PROOFUNION_STRICT)
  target_compile_options(kernels PUBLIC -Wall -Wextra -Werror
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)  # it takes included sources for headers
else()
  target_compile_options(kernels PUBLIC -w)  # looking for warnings takes time
endif()

if(PROOFUNION_SANITIZE)
  target_compile_options(kernels PUBLIC -O1 -g -UNDEBUG -fsanitize=${PROOFUNION_SANITIZE} -fno-sanitize-recover=all)
  target_compile_definitions(kernels PUBLIC _GLIBCXX_ASSERTIONS)
  target_link_options(kernels PUBLIC -fsanitize=${PROOFUNION_SANITIZE})
endif()
