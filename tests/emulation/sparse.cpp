// cuSPARSE's matrix-vector product, with its contract enforced.
#include "emulator.h"

#include <algorithm>
#include <cstring>
#include <cusparse.h>
#include <vector>

struct cusparseContext {
    cudaStream_t stream;
};

struct cusparseSpMatDescr {
    int64_t rows, columns, entries, stored, slice_height; // the last is 0 for CSR
    const int32_t *start, *column;
    const double *value;
    void *buffer;                 // of the first product
    void *preprocessed = nullptr; // the buffer that was given for it
};

struct cusparseDnVecDescr {
    int64_t size;
    double *values;
};

namespace
{

constexpr size_t BUFFER_BYTES = 64;

void require(bool kept, const char *rule)
{
    if (!kept)
        emulated::violation(rule);
}

void require_array(const void *array, int64_t count, size_t size)
{
    require(reinterpret_cast<uintptr_t>(array) % 16 == 0, "cuSPARSE needs arrays aligned to 16 bytes");
    require(emulated::on_device(array, static_cast<size_t>(count) * size),
            "a cuSPARSE array is not a long enough device allocation");
}

cusparseStatus_t outcome()
{
    return emulated::fails() ? CUSPARSE_STATUS_INTERNAL_ERROR : CUSPARSE_STATUS_SUCCESS;
}

template <class Object> cusparseStatus_t create(Object **result, Object initial)
{
    if (emulated::fails())
        return CUSPARSE_STATUS_ALLOC_FAILED;
    *result = new Object(initial);
    emulation()->live_objects++;
    return CUSPARSE_STATUS_SUCCESS;
}

template <class Object> cusparseStatus_t destroy(const Object *object)
{
    delete object;
    emulation()->live_objects--;
    return outcome();
}

cusparseStatus_t describe(cusparseSpMatDescr_t *result, cusparseSpMatDescr m, cusparseIndexType_t offsets,
                          cusparseIndexType_t columns, cusparseIndexBase_t base, cudaDataType type)
{
    require(offsets == CUSPARSE_INDEX_32I && columns == offsets && base == CUSPARSE_INDEX_BASE_ZERO &&
                type == CUDA_R_64F,
            "only 32-bit indices from 0, with doubles, are emulated");
    require_array(m.start, (m.slice_height ? (m.rows + m.slice_height - 1) / m.slice_height : m.rows) + 1,
                  sizeof *m.start);
    require_array(m.column, m.stored, sizeof *m.column);
    require_array(m.value, m.stored, sizeof *m.value);
    return create(result, m);
}

void multiply(const cusparseSpMatDescr &m, const double *x, double *y, bool check_columns)
{
    const int64_t height = m.slice_height ? m.slice_height : 1;
    std::vector<int32_t> seen;
    int64_t entries = 0;
    for (int64_t i = 0; i < m.rows; i++) {
        double sum = 0;
        seen.clear();
        for (int64_t e = m.start[i / height] + i % height; e < m.start[i / height + 1]; e += height) {
            if (m.slice_height && m.column[e] == -1)
                continue;
            require(m.column[e] >= 0 && m.column[e] < m.columns, "a column is out of range");
            sum += m.value[e] * x[m.column[e]];
            entries++;
            if (check_columns)
                seen.push_back(m.column[e]);
        }
        std::sort(seen.begin(), seen.end());
        require(std::adjacent_find(seen.begin(), seen.end()) == seen.end(),
                "a row has the same column twice");
        y[i] = sum;
    }
    require(entries == m.entries, "the number of entries is not the one declared");
}

} // namespace

cusparseStatus_t cusparseCreate(cusparseHandle_t *handle)
{
    return create(handle, cusparseContext{nullptr});
}

cusparseStatus_t cusparseDestroy(cusparseHandle_t handle)
{
    return destroy(handle);
}

cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t stream)
{
    handle->stream = stream;
    return outcome();
}

const char *cusparseGetErrorString(cusparseStatus_t /*status*/)
{
    return "an emulated error";
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t *result, int64_t rows, int64_t columns,
                                   int64_t entries, void *start, void *column, void *value,
                                   cusparseIndexType_t start_type, cusparseIndexType_t column_type,
                                   cusparseIndexBase_t base, cudaDataType type)
{
    return describe(result,
                    {rows, columns, entries, entries, 0, static_cast<int32_t *>(start),
                     static_cast<int32_t *>(column), static_cast<double *>(value), nullptr},
                    start_type, column_type, base, type);
}

cusparseStatus_t cusparseCreateSlicedEll(cusparseSpMatDescr_t *result, int64_t rows, int64_t columns,
                                         int64_t entries, int64_t stored, int64_t height, void *start,
                                         void *column, void *value, cusparseIndexType_t start_type,
                                         cusparseIndexType_t column_type, cusparseIndexBase_t base,
                                         cudaDataType type)
{
    return describe(result,
                    {rows, columns, entries, stored, height, static_cast<int32_t *>(start),
                     static_cast<int32_t *>(column), static_cast<double *>(value), nullptr},
                    start_type, column_type, base, type);
}

cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t matrix)
{
    return destroy(matrix);
}

cusparseStatus_t cusparseCreateDnVec(cusparseDnVecDescr_t *result, int64_t size, void *values,
                                     cudaDataType /*type*/)
{
    return create(result, cusparseDnVecDescr{size, static_cast<double *>(values)});
}

cusparseStatus_t cusparseDnVecSetValues(cusparseDnVecDescr_t vector, void *values)
{
    vector->values = static_cast<double *>(values);
    return outcome();
}

cusparseStatus_t cusparseDestroyDnVec(cusparseConstDnVecDescr_t vector)
{
    return destroy(vector);
}

cusparseStatus_t cusparseSpMV_bufferSize(cusparseHandle_t /*handle*/, cusparseOperation_t /*operation*/,
                                         const void * /*alpha*/, cusparseConstSpMatDescr_t /*matrix*/,
                                         cusparseConstDnVecDescr_t /*x*/, const void * /*beta*/,
                                         cusparseDnVecDescr_t /*y*/, cudaDataType /*type*/,
                                         cusparseSpMVAlg_t /*algorithm*/, size_t *bytes)
{
    *bytes = BUFFER_BYTES;
    return outcome();
}

#if CUSPARSE_VERSION >= 12300
cusparseStatus_t cusparseSpMV_preprocess(cusparseHandle_t /*handle*/, cusparseOperation_t /*operation*/,
                                         const void * /*alpha*/, cusparseConstSpMatDescr_t matrix,
                                         cusparseConstDnVecDescr_t /*x*/, const void * /*beta*/,
                                         cusparseDnVecDescr_t /*y*/, cudaDataType /*type*/,
                                         cusparseSpMVAlg_t /*algorithm*/, void *buffer)
{
    require_array(buffer, BUFFER_BYTES, 1);
    require(!matrix->preprocessed, "a matrix is to be preprocessed once");
    const_cast<cusparseSpMatDescr *>(matrix)->preprocessed = buffer;
    return outcome();
}
#endif

cusparseStatus_t cusparseSpMV(cusparseHandle_t handle, cusparseOperation_t operation, const void *alpha,
                              cusparseConstSpMatDescr_t matrix, cusparseConstDnVecDescr_t x, const void *beta,
                              cusparseDnVecDescr_t y, cudaDataType /*type*/, cusparseSpMVAlg_t algorithm,
                              void *buffer)
{
    require(operation == CUSPARSE_OPERATION_NON_TRANSPOSE && *static_cast<const double *>(alpha) == 1 &&
                *static_cast<const double *>(beta) == 0,
            "only y = A x is emulated");
    require((algorithm == CUSPARSE_SPMV_CSR_ALG1 || algorithm == CUSPARSE_SPMV_CSR_ALG2) ==
                (matrix->slice_height == 0),
            "the algorithm is for another format");
    require(x->size == matrix->columns && y->size == matrix->rows && x->values != y->values,
            "the vectors do not fit the matrix");
    require_array(x->values, x->size, sizeof(double));
    require_array(y->values, y->size, sizeof(double));
    require_array(buffer, BUFFER_BYTES, 1);
    require(CUSPARSE_VERSION < 12300 || matrix->preprocessed == buffer,
            "a product is timed fairly only after preprocessing, with the same buffer");
    const bool first = !matrix->buffer;
    require(first || matrix->buffer == buffer, "a matrix must keep its buffer");
    if (emulated::fails())
        return CUSPARSE_STATUS_EXECUTION_FAILED;
    const_cast<cusparseSpMatDescr *>(matrix)->buffer = buffer;
    emulation()->products++;
    emulated::enqueue(handle->stream, [m = *matrix, from = x->values, to = y->values, first] {
        require(first || memcmp(m.buffer, &m.start, sizeof m.start) == 0,
                "a matrix's buffer was touched between products");
        memcpy(m.buffer, &m.start, sizeof m.start);
        multiply(m, from, to, first);
    });
    return CUSPARSE_STATUS_SUCCESS;
}
