// Reductions. Thrust is slow to compile, so it stays in this one file.
#include "kernels/cuda/cuda.cuh"

#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>

#include <thrust/transform_reduce.h>

#include <exception>
#include <new>

namespace
{

struct term {
    bw_reduction reduction;
    const double *x, *y;

    __host__ __device__ double operator()(bw_index i) const
    {
        if (reduction == BW_REDUCE_NON_FINITE)
            return bw_finite(x[i]) ? 0 : 1;
        return reduction == BW_REDUCE_DOT ? x[i] * y[i] : x[i];
    }
};

struct fold {
    bw_reduction reduction;

    __host__ __device__ double operator()(double a, double b) const
    {
        return reduction == BW_REDUCE_LEAST      ? fmin(a, b)
               : reduction == BW_REDUCE_GREATEST ? fmax(a, b)
                                                 : a + b;
    }
};

// Lends Thrust the device's one scratch block, which a reduction asks for once.
struct lender {
    using value_type = char;
    bw_device *device;

    char *allocate(std::ptrdiff_t wanted)
    {
        bw_cuda_state *state = bw_cuda_of(device);
        const size_t bytes = static_cast<size_t>(wanted);
        if (bytes > state->scratch_bytes) {
            if (state->scratch)
                bw_cuda_release(device, state->scratch, false);
            state->scratch = static_cast<char *>(bw_cuda_allocate(device, bytes, false));
            state->scratch_bytes = state->scratch ? bytes : 0;
        }
        if (!state->scratch)
            throw std::bad_alloc();
        return state->scratch;
    }

    void deallocate(char * /*block*/, size_t /*bytes*/)
    {
    }
};

} // namespace

double bw_cuda_reduce(bw_device *device, bw_reduction reduction, const double *x, const double *y,
                      bw_index count)
{
    const double neutral = reduction == BW_REDUCE_LEAST      ? HUGE_VAL
                           : reduction == BW_REDUCE_GREATEST ? -HUGE_VAL
                                                             : 0;
    const thrust::counting_iterator<bw_index> first(0);
    lender scratch = {device};
    try {
        if (const bw_cuda_visit visit{device})
            return thrust::transform_reduce(thrust::cuda::par(scratch).on(bw_cuda_of(device)->stream), first,
                                            first + count, term{reduction, x, y}, neutral, fold{reduction});
    } catch (const std::exception &error) {
        bw_cuda_fail(device, BW_ERROR_RUN, "thrust::transform_reduce", error.what());
    }
    return neutral;
}
