// Matrix products by cuSPARSE.
#include "kernels/cuda/cuda.cuh"

#include <new>

struct bw_cusparse_matrix {
    bw_cusparse_matrix *next;
    int64_t mark;
    cusparseSpMatDescr_t matrix;
    cusparseDnVecDescr_t x, y;
    void *buffer; // each matrix needs its own, untouched between products
};

static bool check(bw_device *device, cusparseStatus_t status, const char *call)
{
    if (status == CUSPARSE_STATUS_SUCCESS)
        return device->status == BW_OK;
    return bw_cuda_fail(device, status == CUSPARSE_STATUS_ALLOC_FAILED ? BW_ERROR_MEMORY : BW_ERROR_RUN, call,
                        cusparseGetErrorString(status));
}

#define SPARSE(device, function, ...) check(device, function(__VA_ARGS__), #function)

static const double one = 1, zero = 0;

// The default algorithm does not repeat bit for bit, so only the benchmark uses it.
static cusparseSpMVAlg_t algorithm_for(const bw_matrix *matrix)
{
#if BW_HAVE_SLICED_ELL
    if (matrix->format == BW_SLICED_ELL)
        return CUSPARSE_SPMV_SELL_ALG1;
#endif
    return matrix->format == BW_CSR_FASTEST ? CUSPARSE_SPMV_CSR_ALG1 : CUSPARSE_SPMV_CSR_ALG2;
}

static bool describe(bw_device *device, const bw_matrix *m, cusparseSpMatDescr_t *descriptor)
{
    void *start = const_cast<bw_index *>(m->arrays.start), *column = const_cast<bw_index *>(m->arrays.column);
    void *value = const_cast<double *>(m->arrays.value);
#if BW_HAVE_SLICED_ELL
    if (m->format == BW_SLICED_ELL)
        return SPARSE(device, cusparseCreateSlicedEll, descriptor, m->rows, m->columns, m->entries, m->stored,
                      1 << device->slice_shift, start, column, value, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                      CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F);
#endif
    return SPARSE(device, cusparseCreateCsr, descriptor, m->rows, m->columns, m->entries, start, column,
                  value, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F);
}

// Lets cuSPARSE study the matrix once, as a program that multiplies by it many times would.
static bool preprocess([[maybe_unused]] bw_device *device, [[maybe_unused]] const bw_matrix *matrix)
{
#if BW_HAVE_PREPROCESSING
    const bw_cusparse_matrix *m = static_cast<bw_cusparse_matrix *>(matrix->handle);
    const cusparseStatus_t status =
        cusparseSpMV_preprocess(bw_cuda_of(device)->sparse, CUSPARSE_OPERATION_NON_TRANSPOSE, &one, m->matrix,
                                m->x, &zero, m->y, CUDA_R_64F, algorithm_for(matrix), m->buffer);
    return status == CUSPARSE_STATUS_NOT_SUPPORTED || check(device, status, "cusparseSpMV_preprocess");
#else
    return true;
#endif
}

static bool prepare(bw_device *device, bw_matrix *matrix, double *x, double *y)
{
    bw_cuda_state *state = bw_cuda_of(device);
    if (!state->sparse && !(SPARSE(device, cusparseCreate, &state->sparse) &&
                            SPARSE(device, cusparseSetStream, state->sparse, state->stream)))
        return false;
    bw_cusparse_matrix *made = new (std::nothrow) bw_cusparse_matrix();
    if (!made) {
        bw_cuda_fail(device, BW_ERROR_MEMORY, "describing a matrix", "out of memory");
        return false;
    }
    made->next = state->matrices;
    made->mark = device->marks;
    matrix->handle = state->matrices = made;
    size_t bytes = 0;
    if (describe(device, matrix, &made->matrix) &&
        SPARSE(device, cusparseCreateDnVec, &made->x, matrix->columns, x, CUDA_R_64F) &&
        SPARSE(device, cusparseCreateDnVec, &made->y, matrix->rows, y, CUDA_R_64F) &&
        SPARSE(device, cusparseSpMV_bufferSize, state->sparse, CUSPARSE_OPERATION_NON_TRANSPOSE, &one,
               made->matrix, made->x, &zero, made->y, CUDA_R_64F, algorithm_for(matrix), &bytes))
        made->buffer = bw_cuda_allocate(device, bytes > 0 ? bytes : 1, false);
    return made->buffer && preprocess(device, matrix);
}

void bw_cuda_multiply(bw_device *device, bw_matrix *matrix, const double *x, double *y)
{
    const bw_cuda_visit visit(device);
    if (!visit || (!matrix->handle && !prepare(device, matrix, const_cast<double *>(x), y)))
        return;
    const bw_cusparse_matrix *m = static_cast<bw_cusparse_matrix *>(matrix->handle);
    if (SPARSE(device, cusparseDnVecSetValues, m->x, const_cast<double *>(x)) &&
        SPARSE(device, cusparseDnVecSetValues, m->y, y))
        SPARSE(device, cusparseSpMV, bw_cuda_of(device)->sparse, CUSPARSE_OPERATION_NON_TRANSPOSE, &one,
               m->matrix, m->x, &zero, m->y, CUDA_R_64F, algorithm_for(matrix), m->buffer);
}

void bw_cuda_forget(bw_device *device, int64_t mark)
{
    bw_cuda_state *state = bw_cuda_of(device);
    while (state->matrices && state->matrices->mark >= mark) {
        const bw_cuda_visit visit(device);
        bw_cusparse_matrix *old = state->matrices;
        state->matrices = old->next;
        if (old->buffer)
            bw_cuda_release(device, old->buffer, false);
        if (old->matrix)
            SPARSE(device, cusparseDestroySpMat, old->matrix);
        if (old->x)
            SPARSE(device, cusparseDestroyDnVec, old->x);
        if (old->y)
            SPARSE(device, cusparseDestroyDnVec, old->y);
        delete old;
    }
}

void bw_cuda_close_sparse(bw_device *device)
{
    if (bw_cuda_of(device)->sparse)
        SPARSE(device, cusparseDestroy, bw_cuda_of(device)->sparse);
}
