cmake_minimum_required(VERSION 3.22)
project(tide C)

if(BARYWIND_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(barywind GIT_REPOSITORY ${BARYWIND_REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(barywind)
else()
  find_package(barywind 0.1 REQUIRED)
endif()

add_executable(tide tide.c)
target_link_libraries(tide PRIVATE barywind::barywind m)
