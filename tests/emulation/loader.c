/* In place of src/kernels/cuda/loader.c: the back end is linked in, on top of the emulator. */
#include "emulation.h"
#include "kernels/device.h"

extern const bw_backend bw_cuda_table;

bool bw_gpu_is_present(bool start_driver)
{
    (void)start_driver;
    return emulation()->gpus > 0;
}

const bw_backend *bw_cuda_backend(char *why, size_t size)
{
    (void)why, (void)size;
    return &bw_cuda_table;
}
