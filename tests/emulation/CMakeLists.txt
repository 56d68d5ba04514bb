# The back end's own .cu files, compiled by the host's C++ compiler against the real CUDA headers.
set(sanitized 0)
if(BARYWIND_SANITIZE)
  set(sanitized 1)
endif()

set(CMAKE_CXX_STANDARD 17)

add_library(emulation_settings INTERFACE)
target_link_libraries(emulation_settings INTERFACE barywind_settings)
foreach(directory IN LISTS CUDAToolkit_INCLUDE_DIRS)
  target_include_directories(emulation_settings SYSTEM INTERFACE ${directory} ${directory}/cccl)
endforeach()
target_compile_definitions(emulation_settings INTERFACE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_compile_options(emulation_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:${BARYWIND_FLAGS};-Wall;-Wextra;-Wno-missing-field-initializers>"
  $<${sanitized}:-fno-sanitize=null>)

add_library(emulated_runtime OBJECT runtime.cpp memory.cpp sparse.cpp loader.c)
target_link_libraries(emulated_runtime PRIVATE emulation_settings)

add_library(emulated_back_end OBJECT ${BARYWIND_CUDA_SOURCES})
set_source_files_properties(${BARYWIND_CUDA_SOURCES} PROPERTIES LANGUAGE CXX)
target_link_libraries(emulated_back_end PRIVATE emulation_settings)
target_compile_options(emulated_back_end PRIVATE -include ${CMAKE_CURRENT_SOURCE_DIR}/shim.h)

add_executable(barywind-emulated)
target_link_libraries(barywind-emulated PRIVATE barywind_cli barywind_core emulated_runtime emulated_back_end)
set_target_properties(barywind-emulated PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
if(TARGET barywind-mpi)
  add_custom_command(TARGET barywind-emulated POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E create_symlink $<TARGET_FILE:barywind-mpi> ${PROJECT_BINARY_DIR}/tests/barywind-mpi.so)
endif()
