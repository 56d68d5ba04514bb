/* In place of src/kernels/cuda/loader.c: the back end is linked in, on top of the emulator. */
#include "kernels/device.h"

extern const bw_backend bw_cuda_table;

const bw_backend *bw_cuda_backend(char *why, size_t size)
{
    (void)why, (void)size;
    return &bw_cuda_table;
}
