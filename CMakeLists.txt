cmake_minimum_required(VERSION 3.22)
project(barywind VERSION 0.1.0 LANGUAGES C DESCRIPTION "Bounded, conservative transport of a scalar on Gmsh meshes")

option(BARYWIND_CUDA "Build the CUDA back end, if nvcc is found" ON)
option(BARYWIND_MPI "Build the MPI module, if MPI is found" ON)
option(BARYWIND_KLU "Factorise small systems with SuiteSparse's KLU, if it is found" ON)
option(BARYWIND_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(BARYWIND_WERROR "Treat warnings as errors" OFF)
option(BARYWIND_SIMDE "Emulate AVX-512 with SIMDe, to test it on any x86 processor" OFF)
option(BARYWIND_FUZZ "Build the fuzzers, which need clang" OFF)
set(BARYWIND_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined")
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)

include(cmake/dependencies.cmake)
if(BARYWIND_KLU)
  find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
  find_library(KLU_LIBRARY klu)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
# The program, the library and the modules find each other by lying side by side.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Without contraction the vector loops, the row functions and the GPU all round alike.
set(BARYWIND_FLAGS -ffp-contract=off -fno-math-errno -fopenmp-simd)
set(BARYWIND_WARNINGS -Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla
    -Wundef -Wno-missing-field-initializers $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>
    $<$<BOOL:${BARYWIND_WERROR}>:-Werror>)
if(BARYWIND_SANITIZE)
  add_compile_options(-fsanitize=${BARYWIND_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${BARYWIND_SANITIZE})
endif()

if(BARYWIND_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

add_library(barywind_settings INTERFACE)
target_include_directories(barywind_settings INTERFACE include src ${YAML_INCLUDE_DIR} ${LZ4_INCLUDE_DIR})
file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(barywind_settings INTERFACE _GNU_SOURCE BW_VERSION="${PROJECT_VERSION}"
  BW_MODULE_DIRECTORY="barywind-${PROJECT_VERSION}" BW_LIBRARY_FROM_PROGRAM="${library_from_program}")
target_compile_options(barywind_settings INTERFACE "$<$<COMPILE_LANGUAGE:C>:${BARYWIND_FLAGS};${BARYWIND_WARNINGS}>")
set(BARYWIND_DEPENDENCIES Threads::Threads ZLIB::ZLIB PNG::PNG EXPAT::EXPAT ${YAML_LIBRARY}
    LibLZMA::LibLZMA ${LZ4_LIBRARY} ${CMAKE_DL_LIBS} m)

if(BARYWIND_KLU AND KLU_INCLUDE_DIR AND KLU_LIBRARY)
  target_compile_definitions(barywind_settings INTERFACE BW_HAVE_KLU)
  target_include_directories(barywind_settings SYSTEM INTERFACE ${KLU_INCLUDE_DIR})
  list(APPEND BARYWIND_DEPENDENCIES ${KLU_LIBRARY})
endif()

# All of the library but the loader of the CUDA module, which the tests replace.
file(GLOB core_sources CONFIGURE_DEPENDS src/host/*/*.c src/host/formats/*/*.c src/kernels/*.c src/kernels/cpu/*.c)
list(FILTER core_sources EXCLUDE REGEX "/src/host/(cli|mpi)/[^/]*$")
add_library(barywind_core OBJECT ${core_sources})
target_link_libraries(barywind_core PUBLIC barywind_settings ${BARYWIND_DEPENDENCIES})
# The test of the ABI reads the public functions' types from their debug information.
file(GLOB api_sources CONFIGURE_DEPENDS src/host/api/*.c)
set_source_files_properties(${api_sources} PROPERTIES COMPILE_OPTIONS -g)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(src/kernels/cpu/sweeps_avx2.c PROPERTIES COMPILE_OPTIONS -mavx2)
  if(BARYWIND_SIMDE)
    set_source_files_properties(src/kernels/cpu/sweeps_avx512.c src/kernels/cpu/instruction_set.c
      PROPERTIES COMPILE_OPTIONS "-DBW_SIMDE;-Wno-psabi")
  else()
    set_source_files_properties(src/kernels/cpu/sweeps_avx512.c PROPERTIES COMPILE_OPTIONS "-mavx512f;-mavx512vl")
  endif()
endif()
if(BARYWIND_FUZZ) # the vector sweeps parse nothing, and take minutes to instrument
  set_property(SOURCE src/kernels/cpu/sweeps_avx2.c src/kernels/cpu/sweeps_avx512.c APPEND PROPERTY COMPILE_OPTIONS -O0 -g0 -fno-sanitize=all)
endif()
add_library(barywind_loader OBJECT src/kernels/cuda/loader.c)
target_link_libraries(barywind_loader PUBLIC barywind_settings)

add_library(barywind SHARED $<TARGET_OBJECTS:barywind_core> $<TARGET_OBJECTS:barywind_loader>)
add_library(barywind::barywind ALIAS barywind)
target_link_libraries(barywind PRIVATE ${BARYWIND_DEPENDENCIES})
target_include_directories(barywind INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(barywind PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 LINKER_LANGUAGE C)

# `verify` carries its problems with it.
file(GLOB embedded RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS examples/papers/*.yaml meshes/reference/*.gz)
add_custom_command(OUTPUT embedded.c DEPENDS ${embedded} cmake/embed.cmake VERBATIM WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  COMMAND ${CMAKE_COMMAND} "-DFILES=${embedded}" -DOUTPUT=${PROJECT_BINARY_DIR}/embedded.c -P cmake/embed.cmake)
file(GLOB cli_sources CONFIGURE_DEPENDS src/host/cli/*.c)
add_library(barywind_cli OBJECT ${cli_sources} ${PROJECT_BINARY_DIR}/embedded.c)
target_link_libraries(barywind_cli PUBLIC barywind_settings)

add_executable(barywind_program)
target_link_libraries(barywind_program PRIVATE barywind_cli barywind_core barywind_loader)
set_target_properties(barywind_program PROPERTIES OUTPUT_NAME barywind RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(cmake/modules.cmake)
if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  include(cmake/wheel.cmake)
else()
  include(cmake/install.cmake)
endif()
if(BARYWIND_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(BARYWIND_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
