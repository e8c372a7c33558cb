// Stand-ins for cuSOLVER's dense routines, defined against its own prototypes.
#include "cuda/simulator/handle.h"

extern "C" {
#include "cpu/blas.h"
}

#include <cusolverDn.h>

#include <cmath>
#include <cstring>

using namespace simulator;

struct cusolverDnContext : Handle {};
struct cusolverDnParams {};

namespace {

constexpr const char *KIND = "cuSOLVER handle", *OPTIONS = "cuSOLVER parameters";
constexpr cusolverStatus_t FAILURE = CUSOLVER_STATUS_INTERNAL_ERROR;

size_t bytes_of(cudaDataType type) {
    DEMAND(type == CUDA_R_32F || type == CUDA_R_64F);
    return type == CUDA_R_32F ? sizeof(float) : sizeof(double);
}

// Made up, but they grow with the matrix, and are really overwritten.
size_t device_work(int64_t n, cudaDataType type) {
    return (32 * n + 1000) * bytes_of(type);
}

size_t host_work(int64_t n) {
    return n + 100;
}

cusolverStatus_t size_work(cusolverDnHandle_t handle, cusolverDnParams_t options, int64_t n,
                           cudaDataType type, size_t *on_device, size_t *on_host) {
    Call call;
    DEMAND(is_tracked(handle, KIND) && is_tracked(options, OPTIONS));
    *on_device = device_work(n, type);
    *on_host = host_work(n);
    return call.fails() ? FAILURE : CUSOLVER_STATUS_SUCCESS;
}

struct Solve : Routine {
    Solve(cusolverDnHandle_t handle, cusolverDnParams_t options, int *info)
        : Routine(handle, KIND) {
        DEMAND(is_tracked(options, OPTIONS));
        open(info, sizeof *info, "info");
        *info = 0;
    }

    void use_work(int64_t n, cudaDataType type, void *device, size_t device_bytes, void *host,
                  size_t host_bytes) {
        DEMAND(device_bytes >= device_work(n, type));
        DEMAND(host_bytes >= host_work(n) && is_on_host(host));
        open(device, device_bytes, "the work space");
        memset(device, 0xff, device_bytes);
        memset(host, 0xff, host_bytes);
    }
};

// Where LAPACK stops at a pivot that is NaN, cuSOLVER may go on and report success. This leaves NaN
// wherever that must put it: on the diagonal from the first row that has one.
template <typename Real>
bool spreads_nan(int64_t n, Real *A, int64_t lda) {
    bool has_nan = false;
    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = 0; j <= i && !has_nan; j++) {
            has_nan = std::isnan(A[i + j * lda]);
        }
        A[i + i * lda] = has_nan ? Real(NAN) : A[i + i * lda];
    }
    return has_nan;
}

} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t *handle) {
    const Call call;
    return create(handle, KIND, CUSOLVER_STATUS_ALLOC_FAILED);
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
    return destroy<cusolverStatus_t>(handle);
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
    return set_stream(handle, KIND, stream, CUSOLVER_STATUS_NOT_INITIALIZED);
}

cusolverStatus_t cusolverDnCreateParams(cusolverDnParams_t *options) {
    return create(options, OPTIONS, CUSOLVER_STATUS_ALLOC_FAILED);
}

cusolverStatus_t cusolverDnDestroyParams(cusolverDnParams_t options) {
    return destroy<cusolverStatus_t>(options);
}

cusolverStatus_t cusolverDnXpotrf_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t options,
                                             cublasFillMode_t, int64_t n, cudaDataType type,
                                             const void *, int64_t lda, cudaDataType compute,
                                             size_t *on_device, size_t *on_host) {
    DEMAND(n >= 0 && lda >= std::max<int64_t>(1, n) && type == compute);
    return size_work(handle, options, n, type, on_device, on_host);
}

cusolverStatus_t cusolverDnXpotrf(cusolverDnHandle_t handle, cusolverDnParams_t options,
                                  cublasFillMode_t uplo, int64_t n, cudaDataType type, void *A,
                                  int64_t lda, cudaDataType compute, void *device,
                                  size_t device_bytes, void *host, size_t host_bytes, int *info) {
    Solve solve(handle, options, info);
    DEMAND(type == compute && uplo == CUBLAS_FILL_MODE_LOWER);
    solve.open_matrix(A, n, n, lda, bytes_of(type));
    solve.use_work(n, type, device, device_bytes, host, host_bytes);
    if (solve.fails()) {
        return FAILURE;
    }
    if (type == CUDA_R_32F ? spreads_nan(n, static_cast<float *>(A), lda)
                           : spreads_nan(n, static_cast<double *>(A), lda)) {
        return CUSOLVER_STATUS_SUCCESS;
    }
    if (type == CUDA_R_32F) {
        spotrf_("L", Int(n), static_cast<float *>(A), Int(lda), info, 1);
    } else {
        dpotrf_("L", Int(n), static_cast<double *>(A), Int(lda), info, 1);
    }
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXpotrs(cusolverDnHandle_t handle, cusolverDnParams_t options,
                                  cublasFillMode_t uplo, int64_t n, int64_t right_sides,
                                  cudaDataType type, const void *A, int64_t lda,
                                  cudaDataType type_of_b, void *B, int64_t ldb, int *info) {
    Solve solve(handle, options, info);
    DEMAND(type == type_of_b && uplo == CUBLAS_FILL_MODE_LOWER && right_sides == 1);
    solve.open_matrix(A, n, n, lda, bytes_of(type));
    solve.open_matrix(B, n, right_sides, ldb, bytes_of(type));
    if (solve.fails()) {
        return FAILURE;
    }
    for (const char *pass : {"N", "T"}) {
        if (type == CUDA_R_32F) {
            strsv_("L", pass, "N", Int(n), static_cast<const float *>(A), Int(lda),
                   static_cast<float *>(B), Int(1), 1, 1, 1);
        } else {
            dtrsv_("L", pass, "N", Int(n), static_cast<const double *>(A), Int(lda),
                   static_cast<double *>(B), Int(1), 1, 1, 1);
        }
    }
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgeqrf_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t options,
                                             int64_t m, int64_t n, cudaDataType type, const void *,
                                             int64_t lda, cudaDataType type_of_tau, const void *,
                                             cudaDataType compute, size_t *on_device,
                                             size_t *on_host) {
    DEMAND(lda >= std::max<int64_t>(1, m) && type == type_of_tau && type == compute);
    return size_work(handle, options, m + n, type, on_device, on_host);
}

cusolverStatus_t cusolverDnXgeqrf(cusolverDnHandle_t handle, cusolverDnParams_t options, int64_t m,
                                  int64_t n, cudaDataType type, void *A, int64_t lda,
                                  cudaDataType type_of_tau, void *tau, cudaDataType compute,
                                  void *device, size_t device_bytes, void *host, size_t host_bytes,
                                  int *info) {
    Solve solve(handle, options, info);
    DEMAND(type == CUDA_R_64F && type_of_tau == type && compute == type);
    solve.open_matrix(A, m, n, lda, sizeof(double));
    solve.open(tau, std::min(m, n) * sizeof(double), "tau");
    solve.use_work(m + n, type, device, device_bytes, host, host_bytes);
    if (solve.fails()) {
        return FAILURE;
    }
    // With blocks of one column, the triangular factors are the scalars tau.
    dgeqrt_(Int(m), Int(n), Int(1), static_cast<double *>(A), Int(lda), static_cast<double *>(tau),
            Int(1), static_cast<double *>(device), info);
    return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnXgesvd_bufferSize(cusolverDnHandle_t handle, cusolverDnParams_t options,
                                             signed char, signed char, int64_t m, int64_t n,
                                             cudaDataType type, const void *, int64_t lda,
                                             cudaDataType, const void *, cudaDataType, const void *,
                                             int64_t ldu, cudaDataType, const void *, int64_t ldvt,
                                             cudaDataType compute, size_t *on_device,
                                             size_t *on_host) {
    DEMAND(m >= n && lda >= m && ldu >= m && ldvt >= n && type == compute);
    return size_work(handle, options, m + n, type, on_device, on_host);
}

cusolverStatus_t cusolverDnXgesvd(cusolverDnHandle_t handle, cusolverDnParams_t options,
                                  signed char job_u, signed char job_vt, int64_t m, int64_t n,
                                  cudaDataType type, void *A, int64_t lda, cudaDataType type_of_s,
                                  void *S, cudaDataType type_of_u, void *U, int64_t ldu,
                                  cudaDataType type_of_vt, void *, int64_t ldvt,
                                  cudaDataType compute, void *device, size_t device_bytes,
                                  void *host, size_t host_bytes, int *info) {
    Solve solve(handle, options, info);
    DEMAND(m >= n && ldvt >= n && job_u == 'S' && job_vt == 'N');
    for (const cudaDataType each : {type, type_of_s, type_of_u, type_of_vt, compute}) {
        DEMAND(each == CUDA_R_64F);
    }
    solve.open_matrix(A, m, n, lda, sizeof(double));
    solve.open_matrix(U, m, n, ldu, sizeof(double));
    solve.open(S, n * sizeof(double), "the singular values");
    solve.use_work(m + n, type, device, device_bytes, host, host_bytes);
    if (solve.fails()) {
        return FAILURE;
    }
    std::vector<double> Vt(n * n), work(4 * n * n + 7 * n + m);
    std::vector<int> integer_work(8 * n);
    dgesdd_("S", Int(m), Int(n), static_cast<double *>(A), Int(lda), static_cast<double *>(S),
            static_cast<double *>(U), Int(ldu), Vt.data(), Int(n), work.data(),
            Int(int64_t(work.size())), integer_work.data(), info, 1);
    return CUSOLVER_STATUS_SUCCESS;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

EXPORT(cusolverDnCreate);
EXPORT(cusolverDnDestroy);
EXPORT(cusolverDnSetStream);
EXPORT(cusolverDnCreateParams);
EXPORT(cusolverDnDestroyParams);
EXPORT(cusolverDnXpotrf_bufferSize);
EXPORT(cusolverDnXpotrf);
EXPORT(cusolverDnXpotrs);
EXPORT(cusolverDnXgeqrf_bufferSize);
EXPORT(cusolverDnXgeqrf);
EXPORT(cusolverDnXgesvd_bufferSize);
EXPORT(cusolverDnXgesvd);
