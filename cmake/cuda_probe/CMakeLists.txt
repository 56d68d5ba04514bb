# Configures only where the CUDA module can be built. It is a project of its own because a failure of
# enable_language(CUDA) would end the configuration of the rest.
cmake_minimum_required(VERSION 3.22)
project(cuda_probe LANGUAGES C CUDA)
find_package(CUDAToolkit REQUIRED)
find_file(cusparse_header cusparse.h PATHS ${CUDAToolkit_INCLUDE_DIRS})
if(NOT TARGET CUDA::cusparse OR NOT cusparse_header)
  message(FATAL_ERROR "error: cuSPARSE is not installed with it")
endif()
