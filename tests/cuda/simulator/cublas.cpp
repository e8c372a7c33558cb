// Stand-ins for cuBLAS, defined against its own prototypes. Scalars are in host pointer mode.
#include "cuda/simulator/handle.h"

extern "C" {
#include "cpu/blas.h"
}

#include <cublas_v2.h>

using namespace simulator;

struct cublasContext : Handle {};

namespace {

constexpr const char *KIND = "cuBLAS handle";

const char *letter(cublasOperation_t operation) {
    DEMAND(operation == CUBLAS_OP_N || operation == CUBLAS_OP_T);
    return operation == CUBLAS_OP_N ? "N" : "T";
}

const char *letter(cublasFillMode_t triangle) {
    DEMAND(triangle == CUBLAS_FILL_MODE_LOWER || triangle == CUBLAS_FILL_MODE_UPPER);
    return triangle == CUBLAS_FILL_MODE_LOWER ? "L" : "U";
}

// op(A) is rows x columns.
template <typename Real>
void open_operand(Routine &routine, cublasOperation_t operation, const Real *A, int64_t rows,
                  int64_t columns, int64_t leading) {
    const bool plain = operation == CUBLAS_OP_N;
    routine.open_matrix(A, plain ? rows : columns, plain ? columns : rows, leading, sizeof(Real));
}

template <typename Real, typename Gemm>
cublasStatus_t multiply(Gemm gemm, cublasHandle_t handle, cublasOperation_t transa,
                        cublasOperation_t transb, int64_t m, int64_t n, int64_t k,
                        const Real *alpha, const Real *A, int64_t lda, const Real *B, int64_t ldb,
                        const Real *beta, Real *C, int64_t ldc) {
    Routine routine(handle, KIND);
    DEMAND(is_on_host(alpha) && is_on_host(beta) && C != A && C != B);
    open_operand(routine, transa, A, m, k, lda);
    open_operand(routine, transb, B, k, n, ldb);
    routine.open_matrix(C, m, n, ldc, sizeof(Real));
    if (routine.fails()) {
        return CUBLAS_STATUS_EXECUTION_FAILED;
    }
    gemm(letter(transa), letter(transb), Int(m), Int(n), Int(k), alpha, A, Int(lda), B, Int(ldb),
         beta, C, Int(ldc), 1, 1);
    return CUBLAS_STATUS_SUCCESS;
}

template <typename Real, typename Syrk>
cublasStatus_t rank_update(Syrk syrk, cublasHandle_t handle, cublasFillMode_t uplo,
                           cublasOperation_t trans, int64_t n, int64_t k, const Real *alpha,
                           const Real *A, int64_t lda, const Real *beta, Real *C, int64_t ldc) {
    Routine routine(handle, KIND);
    DEMAND(is_on_host(alpha) && is_on_host(beta) && C != A);
    open_operand(routine, trans, A, n, k, lda);
    routine.open_matrix(C, n, n, ldc, sizeof(Real));
    if (routine.fails()) {
        return CUBLAS_STATUS_EXECUTION_FAILED;
    }
    syrk(letter(uplo), letter(trans), Int(n), Int(k), alpha, A, Int(lda), beta, C, Int(ldc), 1, 1);
    return CUBLAS_STATUS_SUCCESS;
}

} // namespace

cublasStatus_t cublasCreate_v2(cublasHandle_t *handle) {
    const Call call;
    return create(handle, KIND, CUBLAS_STATUS_ALLOC_FAILED);
}

cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) {
    return destroy<cublasStatus_t>(handle);
}

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t streamId) {
    return set_stream(handle, KIND, streamId, CUBLAS_STATUS_NOT_INITIALIZED);
}

cublasStatus_t cublasDgemm_v2_64(cublasHandle_t handle, cublasOperation_t transa,
                                 cublasOperation_t transb, int64_t m, int64_t n, int64_t k,
                                 const double *alpha, const double *A, int64_t lda, const double *B,
                                 int64_t ldb, const double *beta, double *C, int64_t ldc) {
    return multiply(dgemm_, handle, transa, transb, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc);
}

cublasStatus_t cublasSgemm_v2_64(cublasHandle_t handle, cublasOperation_t transa,
                                 cublasOperation_t transb, int64_t m, int64_t n, int64_t k,
                                 const float *alpha, const float *A, int64_t lda, const float *B,
                                 int64_t ldb, const float *beta, float *C, int64_t ldc) {
    return multiply(sgemm_, handle, transa, transb, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc);
}

cublasStatus_t cublasSsyrk_v2_64(cublasHandle_t handle, cublasFillMode_t uplo,
                                 cublasOperation_t trans, int64_t n, int64_t k, const float *alpha,
                                 const float *A, int64_t lda, const float *beta, float *C,
                                 int64_t ldc) {
    return rank_update(ssyrk_, handle, uplo, trans, n, k, alpha, A, lda, beta, C, ldc);
}

cublasStatus_t cublasDsyrk_v2_64(cublasHandle_t handle, cublasFillMode_t uplo,
                                 cublasOperation_t trans, int64_t n, int64_t k, const double *alpha,
                                 const double *A, int64_t lda, const double *beta, double *C,
                                 int64_t ldc) {
    return rank_update(dsyrk_, handle, uplo, trans, n, k, alpha, A, lda, beta, C, ldc);
}

cublasStatus_t cublasDtrsm_v2_64(cublasHandle_t handle, cublasSideMode_t side,
                                 cublasFillMode_t uplo, cublasOperation_t trans,
                                 cublasDiagType_t diag, int64_t m, int64_t n, const double *alpha,
                                 const double *A, int64_t lda, double *B, int64_t ldb) {
    Routine routine(handle, KIND);
    DEMAND(is_on_host(alpha) && B != A);
    DEMAND(side == CUBLAS_SIDE_LEFT && diag == CUBLAS_DIAG_NON_UNIT && *alpha == 1); // all it knows
    routine.open_matrix(A, m, m, lda, sizeof(double));
    routine.open_matrix(B, m, n, ldb, sizeof(double));
    if (routine.fails()) {
        return CUBLAS_STATUS_EXECUTION_FAILED;
    }
    for (int64_t j = 0; j < n; j++) {
        dtrsv_(letter(uplo), letter(trans), "N", Int(m), A, Int(lda), B + j * ldb, Int(1), 1, 1, 1);
    }
    return CUBLAS_STATUS_SUCCESS;
}

EXPORT(cublasCreate_v2);
EXPORT(cublasDestroy_v2);
EXPORT(cublasSetStream_v2);
EXPORT(cublasSgemm_v2_64);
EXPORT(cublasDgemm_v2_64);
EXPORT(cublasSsyrk_v2_64);
EXPORT(cublasDsyrk_v2_64);
EXPORT(cublasDtrsm_v2_64);
