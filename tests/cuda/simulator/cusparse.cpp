// Stand-ins for cuSPARSE, defined against its own prototypes.
#include "cuda/simulator/handle.h"

#include <cusparse.h>

#include <cstring>

using namespace simulator;

struct cusparseContext : Handle {};

struct cusparseSpMatDescr {
    int64_t rows, columns, count;
    const void *starts, *indices;
    const double *values;
    size_t index_bytes;
    void *active_work; // of the last preprocessing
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

int64_t index_at(const cusparseSpMatDescr &A, const void *array, int64_t k) {
    return A.index_bytes == sizeof(int32_t) ? static_cast<const int32_t *>(array)[k]
                                            : static_cast<const int64_t *>(array)[k];
}

// Checks the pattern, and returns a hash of it. That stands for what preprocessing finds.
uint64_t open_pattern(const cusparseSpMatDescr &A, Access &access) {
    access.open(A.starts, (A.rows + 1) * A.index_bytes, "the row offsets");
    access.open(A.indices, A.count * A.index_bytes, "the column indices");
    DEMAND(index_at(A, A.starts, 0) == 0 && index_at(A, A.starts, A.rows) == A.count);
    uint64_t hash = 0;
    for (int64_t i = 0; i < A.rows; i++) {
        for (int64_t k = index_at(A, A.starts, i); k < index_at(A, A.starts, i + 1); k++) {
            const int64_t j = index_at(A, A.indices, k);
            DEMAND(j >= 0 && j < A.columns);
            hash = 1000003 * hash + uint64_t(i * A.columns + j) + 1;
        }
    }
    return hash;
}

void multiply(double scale, const cusparseSpMatDescr &A, const cusparseDnVecDescr &x,
              const cusparseDnVecDescr &y, void *work, size_t work_bytes) {
    Access access;
    const uint64_t hash = open_pattern(A, access);
    access.open(A.values, A.count * sizeof(double), "the values");
    access.open(x.values, x.size * sizeof(double), "x");
    access.open(y.values, y.size * sizeof(double), "y");
    access.open(work, work_bytes, "the work space");
    if (work != A.active_work) {
        memset(work, 0xff, work_bytes);
    } else if (memcmp(work, &hash, sizeof hash) != 0) {
        fault("the pattern or the work space has changed since preprocessing");
    }
    (A.index_bytes == sizeof(int32_t) ? counts.narrow_products : counts.wide_products)++;
    for (int64_t i = 0; i < A.rows; i++) {
        double sum = 0;
        for (int64_t k = index_at(A, A.starts, i); k < index_at(A, A.starts, i + 1); k++) {
            sum += A.values[k] * x.values[index_at(A, A.indices, k)];
        }
        y.values[i] = scale * sum; // as in the BLAS, y is not read when beta is zero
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
    const bool is_narrow = type_of_starts == CUSPARSE_INDEX_32I;
    DEMAND(is_narrow ? std::max({rows, columns, count}) <= INT32_MAX
                     : type_of_starts == CUSPARSE_INDEX_64I);
    DEMAND(type_of_indices == type_of_starts);
    DEMAND(base == CUSPARSE_INDEX_BASE_ZERO && type == CUDA_R_64F);
    return create(matrix, MATRIX, CUSPARSE_STATUS_ALLOC_FAILED,
                  {rows, columns, count, starts, indices, static_cast<const double *>(values),
                   is_narrow ? sizeof(int32_t) : sizeof(int64_t), nullptr});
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

cusparseStatus_t cusparseDnVecSetValues(cusparseDnVecDescr_t vector, void *values) {
    Call call;
    DEMAND(is_tracked(vector, VECTOR) && values != nullptr);
    vector->values = static_cast<double *>(values);
    return call.fails() ? CUSPARSE_STATUS_INTERNAL_ERROR : CUSPARSE_STATUS_SUCCESS;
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

#if CUSPARSE_VERSION >= 12300
cusparseStatus_t cusparseSpMV_preprocess(cusparseHandle_t handle, cusparseOperation_t operation,
                                         const void *alpha, cusparseConstSpMatDescr_t A,
                                         cusparseConstDnVecDescr_t x, const void *beta,
                                         cusparseDnVecDescr_t y, cudaDataType compute,
                                         cusparseSpMVAlg_t algorithm, void *work) {
    Routine routine(handle, KIND);
    DEMAND(is_on_host(alpha) && is_on_host(beta) && !is_capturing());
    routine.open(work, checked_work_bytes(operation, A, x, y, compute, algorithm),
                 "the work space");
    routine.open(x->values, x->size * sizeof(double), "x");
    routine.open(y->values, y->size * sizeof(double), "y");
    const uint64_t hash = open_pattern(*A, routine);
    memcpy(work, &hash, sizeof hash);
    const_cast<cusparseSpMatDescr *>(A)->active_work = work;
    counts.preprocessed_matrices++;
    return routine.fails() ? CUSPARSE_STATUS_INTERNAL_ERROR : CUSPARSE_STATUS_SUCCESS;
}
EXPORT(cusparseSpMV_preprocess);
#endif

cusparseStatus_t cusparseSpMV(cusparseHandle_t handle, cusparseOperation_t operation,
                              const void *alpha, cusparseConstSpMatDescr_t A,
                              cusparseConstDnVecDescr_t x, const void *beta, cusparseDnVecDescr_t y,
                              cudaDataType compute, cusparseSpMVAlg_t algorithm, void *work) {
    const Call call;
    DEMAND(is_tracked(handle, KIND) && handle->device == current_device());
    const size_t work_bytes = checked_work_bytes(operation, A, x, y, compute, algorithm);
    DEMAND(is_on_host(alpha) && is_on_host(beta) && x->values != y->values);
    const double scale = *static_cast<const double *>(alpha);
    // Before cuSPARSE 13 this algorithm is reported to lose y.
    DEMAND(*static_cast<const double *>(beta) == 0);
    const cudaError_t error = enqueue(handle->stream, "SpMV", [=, A = *A, x = *x, y = *y] {
        multiply(scale, A, x, y, work, work_bytes);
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
EXPORT(cusparseDnVecSetValues);
EXPORT(cusparseDestroyDnVec);
EXPORT(cusparseSpMV_bufferSize);
EXPORT(cusparseSpMV);
