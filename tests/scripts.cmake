# Tests of what surrounds the code: the manual's commands, the examples, other programs' readers, the packages.
add_executable(tide ${PROJECT_SOURCE_DIR}/examples/embedding/tide.c)
target_link_libraries(tide PRIVATE barywind::barywind m)
target_compile_options(tide PRIVATE ${BARYWIND_WARNINGS})
add_test(NAME embedding COMMAND tide)
set_tests_properties(embedding PROPERTIES PASS_REGULAR_EXPRESSION "of 0\\.[12][0-9]*, 0\\.1[0-9]* is left and 0\\.0[5-9][0-9]* went to sea")

get_property(runners DIRECTORY PROPERTY BUILDSYSTEM_TARGETS)
add_custom_target(barywind-runners)
add_dependencies(barywind-runners ${runners} barywind_program)

if(NOT BARYWIND_SANITIZE)
  foreach(script manual install readers)
    add_test(NAME ${script} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/${script}.sh ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
    set_tests_properties(${script} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900 ENVIRONMENT OMP_WAIT_POLICY=passive)
  endforeach()
endif()
