# Tests of what surrounds the code: the manual's commands, the examples, other programs' readers, the packages.
add_executable(tide ${PROJECT_SOURCE_DIR}/examples/embedding/tide.c)
target_link_libraries(tide PRIVATE barywind::barywind m)
target_compile_options(tide PRIVATE ${BARYWIND_WARNINGS})
add_test(NAME embedding COMMAND tide)
set_tests_properties(embedding PROPERTIES PASS_REGULAR_EXPRESSION "of 0\\.[12][0-9]*, 0\\.1[0-9]* is left and 0\\.0[5-9][0-9]* went to sea")

get_property(runners DIRECTORY PROPERTY BUILDSYSTEM_TARGETS)
add_custom_target(barywind-runners)
add_dependencies(barywind-runners ${runners} barywind_program)

# Each part of a script is a test, so that one that lacks a tool is skipped by name while the others run.
function(add_script script)
  if(BARYWIND_SANITIZE)
    add_skipped("scripts are not run under the sanitizers" ${script} ${ARGN})
    return()
  endif()
  foreach(part IN LISTS ARGN)
    add_run(${script}.${part} bash ${CMAKE_CURRENT_SOURCE_DIR}/${script}.sh ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${part})
    # One part of a script at a time: those that install all write to the build directory.
    set_tests_properties(${script}.${part} PROPERTIES TIMEOUT 900 RESOURCE_LOCK ${script})
  endforeach()
endfunction()

add_script(manual links pages tutorial openfoam parallel examples)
add_script(install program ranks find_package pkg_config fetch_content packages)
add_script(toolkit choice old_toolkit drivers report)
add_script(readers one_process ranks ugrid ugrid_of_ranks)
add_script(promises example abi fields fields_of_ranks)
add_script(python package notebook wheel missing_library)

# The longest tests start first, so that none of them is left to run alone at the end.
get_property(tests DIRECTORY PROPERTY TESTS)
list(FILTER tests INCLUDE REGEX "^(cpu|emulated)[.](faults|repeatability|ranks|verify|emulated|fct|steady)$|fetch_content|tutorial")
set_tests_properties(${tests} PROPERTIES COST 100)
