// Stand-ins for cuSPARSE, defined against its own prototypes.
#include "cuda/simulator/handle.h"

#include <cusparse.h>

#include <cstring>

using namespace simulator;

struct cusparseContext : Handle {};

struct cusparseSpMatDescr {
    int64_t rows, columns, count;
    const int64_t *starts, *indices;
    const double *values;
};

struct cusparseDnVecDescr {
    int64_t size;
    double *values;
};

namespace {

constexpr const char *KIND = "cuSPARSE handle", *MATRIX = "CSR descriptor";
constexpr const char *VECTOR = "vector descriptor";

size_t checked_work_bytes(cusparseOperation_t operation, cusparseConstSpMatDescr_t A,
                          cusparseConstDnVecDescr_t x, cusparseDnVecDescr_t y, cudaDataType compute,
                          cusparseSpMVAlg_t algorithm) {
    DEMAND(is_tracked(A, MATRIX) && is_tracked(x, VECTOR) && is_tracked(y, VECTOR));
    DEMAND(x->size == A->columns && y->size == A->rows && compute == CUDA_R_64F);
    // Any other choice would not repeat bit for bit.
    DEMAND(operation == CUSPARSE_OPERATION_NON_TRANSPOSE && algorithm == CUSPARSE_SPMV_CSR_ALG2);
    return 64 + A->count / 8;
}

void multiply(double scale, const cusparseSpMatDescr &A, const cusparseDnVecDescr &x, double keep,
              const cusparseDnVecDescr &y, void *work, size_t work_bytes) {
    Access access;
    access.open(A.starts, (A.rows + 1) * sizeof(int64_t), "the row offsets");
    access.open(A.indices, A.count * sizeof(int64_t), "the column indices");
    access.open(A.values, A.count * sizeof(double), "the values");
    access.open(x.values, x.size * sizeof(double), "x");
    access.open(y.values, y.size * sizeof(double), "y");
    access.open(work, work_bytes, "the work space");
    DEMAND(A.starts[0] == 0 && A.starts[A.rows] == A.count);
    memset(work, 0xff, work_bytes);
    for (int64_t i = 0; i < A.rows; i++) {
        double sum = 0;
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            DEMAND(A.indices[k] >= 0 && A.indices[k] < A.columns);
            sum += A.values[k] * x.values[A.indices[k]];
        }
        // As in the BLAS, y is not read when beta is zero.
        y.values[i] = scale * sum + (keep == 0 ? 0 : keep * y.values[i]);
    }
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cusparseStatus_t cusparseCreate(cusparseHandle_t *handle) {
    const Call call;
    return create(handle, KIND, CUSPARSE_STATUS_ALLOC_FAILED);
}

cusparseStatus_t cusparseDestroy(cusparseHandle_t handle) {
    return destroy<cusparseStatus_t>(handle);
}

cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t stream) {
    return set_stream(handle, KIND, stream, CUSPARSE_STATUS_NOT_INITIALIZED);
}

cusparseStatus_t cusparseCreateConstCsr(cusparseConstSpMatDescr_t *matrix, int64_t rows,
                                        int64_t columns, int64_t count, const void *starts,
                                        const void *indices, const void *values,
                                        cusparseIndexType_t type_of_starts,
                                        cusparseIndexType_t type_of_indices,
                                        cusparseIndexBase_t base, cudaDataType type) {
    DEMAND(rows >= 0 && columns >= 0 && count >= 0 &&
           double(count) <= double(rows) * double(columns));
    DEMAND(type_of_starts == CUSPARSE_INDEX_64I && type_of_indices == type_of_starts);
    DEMAND(base == CUSPARSE_INDEX_BASE_ZERO && type == CUDA_R_64F);
    return create(matrix, MATRIX, CUSPARSE_STATUS_ALLOC_FAILED,
                  {rows, columns, count, static_cast<const int64_t *>(starts),
                   static_cast<const int64_t *>(indices), static_cast<const double *>(values)});
}

cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t matrix) {
    return destroy<cusparseStatus_t>(matrix);
}

cusparseStatus_t cusparseCreateDnVec(cusparseDnVecDescr_t *vector, int64_t size, void *values,
                                     cudaDataType type) {
    DEMAND(size >= 0 && type == CUDA_R_64F);
    return create(vector, VECTOR, CUSPARSE_STATUS_ALLOC_FAILED,
                  {size, static_cast<double *>(values)});
}

cusparseStatus_t cusparseCreateConstDnVec(cusparseConstDnVecDescr_t *vector, int64_t size,
                                          const void *values, cudaDataType type) {
    return cusparseCreateDnVec(const_cast<cusparseDnVecDescr_t *>(vector), size,
                               const_cast<void *>(values), type);
}

cusparseStatus_t cusparseDestroyDnVec(cusparseConstDnVecDescr_t vector) {
    return destroy<cusparseStatus_t>(vector);
}

cusparseStatus_t cusparseSpMV_bufferSize(cusparseHandle_t handle, cusparseOperation_t operation,
                                         const void *, cusparseConstSpMatDescr_t A,
                                         cusparseConstDnVecDescr_t x, const void *,
                                         cusparseDnVecDescr_t y, cudaDataType compute,
                                         cusparseSpMVAlg_t algorithm, size_t *bytes) {
    Call call;
    DEMAND(is_tracked(handle, KIND));
    *bytes = checked_work_bytes(operation, A, x, y, compute, algorithm);
    return call.fails() ? CUSPARSE_STATUS_INTERNAL_ERROR : CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpMV(cusparseHandle_t handle, cusparseOperation_t operation,
                              const void *alpha, cusparseConstSpMatDescr_t A,
                              cusparseConstDnVecDescr_t x, const void *beta, cusparseDnVecDescr_t y,
                              cudaDataType compute, cusparseSpMVAlg_t algorithm, void *work) {
    const Call call;
    DEMAND(is_tracked(handle, KIND) && handle->device == current_device());
    const size_t work_bytes = checked_work_bytes(operation, A, x, y, compute, algorithm);
    DEMAND(is_on_host(alpha) && is_on_host(beta) && x->values != y->values);
    const double scale = *static_cast<const double *>(alpha);
    const double keep = *static_cast<const double *>(beta);
    const cudaError_t error = enqueue(handle->stream, "SpMV", [=, A = *A, x = *x, y = *y] {
        multiply(scale, A, x, keep, y, work, work_bytes);
        return cudaSuccess;
    });
    return error == cudaSuccess ? CUSPARSE_STATUS_SUCCESS : CUSPARSE_STATUS_EXECUTION_FAILED;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

EXPORT(cusparseCreate);
EXPORT(cusparseDestroy);
EXPORT(cusparseSetStream);
EXPORT(cusparseCreateConstCsr);
EXPORT(cusparseDestroySpMat);
EXPORT(cusparseCreateDnVec);
EXPORT(cusparseCreateConstDnVec);
EXPORT(cusparseDestroyDnVec);
EXPORT(cusparseSpMV_bufferSize);
EXPORT(cusparseSpMV);
