# Suites that take the device as a parameter, and those that do not depend on it.
set(device_suites expressions baba_tabata fct storage transport ruas characteristics steady implicit stiff solver fields api
    repeatability program checkpoint)
set(host_suites case mesh faults threads layers)
if(TARGET barywind-mpi AND MPIEXEC_EXECUTABLE AND NOT BARYWIND_SANITIZE)
  list(APPEND device_suites ranks)
else()
  set(absent_suites ranks)
endif()

add_library(test_settings INTERFACE)
target_link_libraries(test_settings INTERFACE barywind_settings)
target_compile_definitions(test_settings INTERFACE BARYWIND_SOURCE="${PROJECT_SOURCE_DIR}")

file(GLOB suite_sources CONFIGURE_DEPENDS test_*.c)
list(FILTER suite_sources EXCLUDE REGEX "test_(emulated|trace).c$")
add_library(test_suites OBJECT ${suite_sources} plain_fct.c)
target_link_libraries(test_suites PUBLIC test_settings)
set_source_files_properties(test_repeatability.c PROPERTIES COMPILE_DEFINITIONS
  "BARYWIND_SIMDE=$<BOOL:${BARYWIND_SIMDE}>;BARYWIND_CROSS=$<BOOL:${CMAKE_CROSSCOMPILING}>")

function(add_runner name program)
  add_executable(${name} harness.c support.c random.c)
  target_link_libraries(${name} PRIVATE test_settings barywind_core ${ARGN})
  target_compile_definitions(${name} PRIVATE BARYWIND_PROGRAM="$<TARGET_FILE:${program}>")
  add_dependencies(${name} ${program})
  if(test_suites IN_LIST ARGN)
    target_link_options(${name} PRIVATE -Wl,--wrap=posix_memalign,--wrap=fwrite)
  endif()
endfunction()

function(add_run name runner)
  add_test(NAME ${name} COMMAND ${runner} ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600)
endfunction()

# A suite is one test of CTest's, and each of its optional tests is another.
function(add_suites runner device label)
  foreach(suite IN LISTS ARGN)
    add_run(${label}.${suite} ${runner} ${suite} ${device} --required)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS test_${suite}.c)
    file(STRINGS test_${suite}.c optional REGEX "^OPTIONAL_TEST")
    list(TRANSFORM optional REPLACE "^OPTIONAL_TEST.([A-Za-z0-9_]+).*" "\\1")
    foreach(test IN LISTS optional)
      add_run(${label}.${suite}.${test} ${runner} ${suite} ${device} ${test})
    endforeach()
  endforeach()
endfunction()

# Tests that this build cannot make are still listed, as skipped.
function(add_skipped why label)
  foreach(suite IN LISTS ARGN)
    add_run(${label}.${suite} sh -c "echo \"skipped: ${why}\" && exit 77")
  endforeach()
endfunction()

# The modules are found beside the runner, as they are beside the program.
add_runner(barywind-tests barywind_program test_suites barywind_loader)
set_target_properties(barywind-tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_suites(barywind-tests cpu cpu ${device_suites} ${host_suites})
add_test(NAME cpu.verify COMMAND barywind_program verify --device cpu --threads 1)

if(TARGET barywind-cuda)
  add_suites(barywind-tests cuda gpu ${device_suites}) # skipped where there is no GPU
  enable_language(CXX)
  add_subdirectory(emulation)
  add_runner(barywind-emulated-tests barywind-emulated test_suites emulated_runtime emulated_back_end emulated_kernels)
  target_sources(barywind-emulated-tests PRIVATE test_emulated.c)
  add_suites(barywind-emulated-tests cuda emulated ${device_suites} emulated)
  if(NOT BARYWIND_SANITIZE)
    # The quick problems; the emulator takes many minutes over all of them.
    add_test(NAME emulated.verify COMMAND barywind-emulated verify --device cuda --threads 1
      baba-tabata-maximum ruas-linear fct-heat fct-manufactured)
  else()
    add_skipped("it is too slow under the sanitizers" emulated verify)
  endif()
  if(TARGET traced_kernels)
    add_runner(barywind-trace barywind-emulated emulated_runtime emulated_back_end traced_kernels)
    target_sources(barywind-trace PRIVATE test_trace.c)
    add_suites(barywind-trace cuda emulated trace)
  else()
    add_skipped("it needs GCC, and no sanitizer" emulated trace)
  endif()
else()
  message(STATUS "Without the CUDA toolkit's headers, the CUDA back end is not tested")
  add_skipped("the CUDA module is not built" gpu ${device_suites})
  add_skipped("the CUDA module is not built" emulated ${device_suites} emulated verify trace)
endif()
foreach(label cpu gpu emulated)
  add_skipped("it needs MPI, and no sanitizer" ${label} ${absent_suites})
endforeach()

include(scripts.cmake)
