# Finds the libraries that every build needs. All that are missing are named at once, since a build through pip has
# nothing that would install them.
find_package(Threads REQUIRED)
find_package(ZLIB QUIET)
find_package(PNG QUIET)
find_package(EXPAT QUIET)
find_package(LibLZMA QUIET)
find_path(LZ4_INCLUDE_DIR lz4.h)
find_library(LZ4_LIBRARY lz4)
find_path(YAML_INCLUDE_DIR yaml.h)
find_library(YAML_LIBRARY yaml)

set(missing_on_debian "")
set(missing_on_fedora "")
# After the two packages' names come the variables that are true if the library was found.
function(need_library debian fedora)
  foreach(variable IN LISTS ARGN)
    if(NOT ${variable})
      set(missing_on_debian "${missing_on_debian} ${debian}" PARENT_SCOPE)
      set(missing_on_fedora "${missing_on_fedora} ${fedora}" PARENT_SCOPE)
    endif()
  endforeach()
endfunction()

need_library(zlib1g-dev zlib-devel ZLIB_FOUND)
need_library(libpng-dev libpng-devel PNG_FOUND)
need_library(libexpat1-dev expat-devel EXPAT_FOUND)
need_library(liblzma-dev xz-devel LIBLZMA_FOUND)
need_library(liblz4-dev lz4-devel LZ4_INCLUDE_DIR LZ4_LIBRARY)
need_library(libyaml-dev libyaml-devel YAML_INCLUDE_DIR YAML_LIBRARY)
if(missing_on_debian)
  message(FATAL_ERROR "barywind needs libraries whose development files are missing. Install them with\n"
    "  sudo apt-get install${missing_on_debian}\n" "or on Fedora with\n" "  sudo dnf install${missing_on_fedora}")
endif()
