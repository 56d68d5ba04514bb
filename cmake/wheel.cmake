# What a wheel holds besides the Python files: the library, the program and the modules, side by side. It takes the
# place of install.cmake when pip builds the project.
set(native barywind/native)

# A wheel cannot hold symbolic links, so the library's file itself gets the short name.
set_property(TARGET barywind PROPERTY VERSION)
set_property(TARGET barywind PROPERTY SOVERSION)
install(TARGETS barywind barywind_program ${BARYWIND_MODULES} DESTINATION ${native})

# NVIDIA's Python packages, which the extras `cuda` and `cuda12` bring, put cuSPARSE in one of these places.
if(TARGET barywind-cuda)
  set(cusparse_package cu${CUDAToolkit_VERSION_MAJOR})
  if(CUDAToolkit_VERSION_MAJOR EQUAL 12)
    set(cusparse_package cusparse)
  endif()
  get_target_property(toolkits barywind-cuda INSTALL_RPATH)
  set_property(TARGET barywind-cuda PROPERTY INSTALL_RPATH $ORIGIN/../../nvidia/${cusparse_package}/lib ${toolkits})
endif()
