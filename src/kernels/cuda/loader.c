/* The CUDA back end is a module of its own, so that the program starts where no NVIDIA library exists. */
#include "host/base/module.h"
#include "host/base/number.h"
#include "kernels/device.h"

#include <dlfcn.h>

const bw_backend *bw_cuda_backend(char *why, size_t size)
{
    /* Looking for the driver first spares a machine without one the loading of cuSPARSE. */
    if (!dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL)) {
        bw_format(why, size, "no NVIDIA driver is installed (libcuda.so.1 was not found)");
        return NULL;
    }
    return bw_module_symbol("cuda", "bw_cuda_table", why, size);
}
