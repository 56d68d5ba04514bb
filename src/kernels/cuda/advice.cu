// What to tell someone whose GPU cannot be used.
#include "kernels/cuda/cuda.cuh"

#include <cstdio>

constexpr int BUILT_MAJOR = CUDART_VERSION / 1000, BUILT_MINOR = CUDART_VERSION % 1000 / 10;
constexpr int OLDEST_DRIVER = BUILT_MAJOR >= 13 ? 580 : 525, OLDEST_CAPABILITY = BUILT_MAJOR >= 13 ? 75 : 50;

void bw_cuda_explain_absence(cudaError_t error, char *why, size_t size)
{
    int driver = 0;
    if (error == cudaErrorInsufficientDriver && cudaDriverGetVersion(&driver) == cudaSuccess && driver > 0)
        (void)snprintf(
            why, size,
            "the NVIDIA driver is too old: it runs CUDA %d.%d, and this barywind was built with CUDA "
            "%d.%d; install driver %d or later%s",
            driver / 1000, driver % 1000 / 10, BUILT_MAJOR, BUILT_MINOR, OLDEST_DRIVER,
            driver >= 12000 ? ", or install a CUDA 12 toolkit and run `make clean all`" : "");
    else if (error == cudaErrorSystemDriverMismatch)
        (void)snprintf(why, size, "%s; restart the machine if the driver was just updated",
                       cudaGetErrorString(error));
    else if (error == cudaErrorNoDevice)
        (void)snprintf(why, size, "%s", cudaGetErrorString(error));
    else
        (void)snprintf(why, size, "%s; see whether nvidia-smi works", cudaGetErrorString(error));
}

static bool is_for_lack_of_code(cudaError_t error)
{
    return error == cudaErrorNoKernelImageForDevice || error == cudaErrorInvalidDeviceFunction ||
           error == cudaErrorUnsupportedPtxVersion || error == cudaErrorInvalidPtx ||
           error == cudaErrorJitCompilerNotFound || error == cudaErrorJitCompilationDisabled;
}

void bw_cuda_explain_refusal(cudaError_t error, const bw_gpu_facts *gpu, char *why, size_t size)
{
    if (!is_for_lack_of_code(error)) {
        (void)snprintf(why, size, "%s; nvidia-smi shows whether another program holds the GPU",
                       cudaGetErrorString(error));
        return;
    }
    const char *remedy =
        gpu->capability < 50 ? "barywind needs 5.0 or more"
        : gpu->capability < OLDEST_CAPABILITY
            ? "CUDA 13 cannot compile for it, so install a CUDA 12 toolkit and run `make clean all`"
        : error == cudaErrorUnsupportedPtxVersion
            ? "run `make clean all` on this machine, or update the driver"
            : "run `make clean all` on this machine";
    (void)snprintf(why, size, "this barywind has no code for the %.64s, of compute capability %d.%d (%s); %s",
                   gpu->name, gpu->capability / 10, gpu->capability % 10, cudaGetErrorString(error), remedy);
}
