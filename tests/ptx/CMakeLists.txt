# barywind-ptx is the program with the CUDA module's own objects, whose PTX runs as C on top of the emulator.
set(CMAKE_CXX_STANDARD 17)

# This leaves the PTX readable in the objects.
target_compile_options(barywind-cuda PRIVATE --no-compress)

file(GLOB translator CONFIGURE_DEPENDS *.py)
function(add_translation library name input)
  add_custom_command(OUTPUT ${name}.c DEPENDS ${translator} ${input} ${ARGN} VERBATIM
    COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/translate.py ${name}.c ${input})
  target_sources(${library} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}.c)
endfunction()

foreach(library ptx_kernels ptx_planted)
  add_library(${library} OBJECT)
  target_include_directories(${library} PRIVATE ..)
  # Optimising this much code would take longer than the tests run.
  target_compile_options(${library} PRIVATE -O0 -ffp-contract=off -fwrapv -fno-strict-aliasing)
endforeach()
foreach(source IN LISTS BARYWIND_CUDA_SOURCES)
  get_filename_component(name ${source} NAME_WE)
  add_translation(ptx_kernels ${name} "$<FILTER:$<TARGET_OBJECTS:barywind-cuda>,INCLUDE,/${name}[.]cu[.]o>" barywind-cuda)
endforeach()
add_translation(ptx_planted planted ${CMAKE_CURRENT_SOURCE_DIR}/planted.ptx)

add_library(ptx_machine OBJECT accesses.cpp launches.cpp threads.cpp traffic.cpp)
set_target_properties(ptx_machine PROPERTIES UNITY_BUILD ON) # their headers take longer to compile than they do
target_include_directories(ptx_machine INTERFACE ..) # for the suites
target_link_libraries(ptx_machine PRIVATE emulation_settings)
target_sources(ptx_machine INTERFACE $<TARGET_OBJECTS:barywind-cuda>)
add_dependencies(ptx_machine barywind-cuda)

add_executable(barywind-ptx)
target_link_libraries(barywind-ptx PRIVATE barywind_cli barywind_core emulated_runtime ptx_machine ptx_kernels)
set_target_properties(barywind-ptx PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
