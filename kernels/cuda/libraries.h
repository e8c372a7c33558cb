/*
 * NVIDIA's libraries, loaded when a solve needs them. Linking them would slow every start of the
 * program, and keep it from starting where they are not installed.
 */
#ifndef PDFLOW_CUDA_LIBRARIES_H
#define PDFLOW_CUDA_LIBRARIES_H

#include "backend.h"

#include <cublas_v2.h>
#include <cufft.h>
#include <cusolverDn.h>
#include <cusparse.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CUBLAS_FUNCTIONS(X)                                                                        \
    X(cublasCreate_v2)                                                                             \
    X(cublasDestroy_v2)                                                                            \
    X(cublasSetStream_v2)                                                                          \
    X(cublasSgemm_v2_64)                                                                           \
    X(cublasDgemm_v2_64)                                                                           \
    X(cublasSsyrk_v2_64)                                                                           \
    X(cublasDsyrk_v2_64)                                                                           \
    X(cublasDtrsm_v2_64)

#define CUSOLVER_FUNCTIONS(X)                                                                      \
    X(cusolverDnCreate)                                                                            \
    X(cusolverDnDestroy)                                                                           \
    X(cusolverDnSetStream)                                                                         \
    X(cusolverDnCreateParams)                                                                      \
    X(cusolverDnDestroyParams)                                                                     \
    X(cusolverDnXpotrf_bufferSize)                                                                 \
    X(cusolverDnXpotrf)                                                                            \
    X(cusolverDnXpotrs)                                                                            \
    X(cusolverDnXgeqrf_bufferSize)                                                                 \
    X(cusolverDnXgeqrf)                                                                            \
    X(cusolverDnXgesvd_bufferSize)                                                                 \
    X(cusolverDnXgesvd)

/* It came with CUDA 12.4. */
#if CUSPARSE_VERSION >= 12300
#define IF_SPMV_PREPROCESS(code) code
#else
#define IF_SPMV_PREPROCESS(code)
#endif

#define CUSPARSE_FUNCTIONS(X)                                                                      \
    X(cusparseCreate)                                                                              \
    X(cusparseDestroy)                                                                             \
    X(cusparseSetStream)                                                                           \
    X(cusparseCreateConstCsr)                                                                      \
    X(cusparseDestroySpMat)                                                                        \
    X(cusparseDnVecSetValues)                                                                      \
    X(cusparseCreateDnVec)                                                                         \
    X(cusparseDestroyDnVec)                                                                        \
    X(cusparseSpMV_bufferSize)                                                                     \
    IF_SPMV_PREPROCESS(X(cusparseSpMV_preprocess))                                                 \
    X(cusparseSpMV)

#define CUFFT_FUNCTIONS(X)                                                                         \
    X(cufftCreate)                                                                                 \
    X(cufftDestroy)                                                                                \
    X(cufftMakePlanMany64)                                                                         \
    X(cufftSetStream)                                                                              \
    X(cufftExecD2Z)                                                                                \
    X(cufftExecZ2D)

typedef struct {
#define DECLARE_POINTER(name) __typeof__(&(name)) call_##name;
    CUBLAS_FUNCTIONS(DECLARE_POINTER)
    CUSOLVER_FUNCTIONS(DECLARE_POINTER)
    CUSPARSE_FUNCTIONS(DECLARE_POINTER)
    CUFFT_FUNCTIONS(DECLARE_POINTER)
#undef DECLARE_POINTER
    cublasHandle_t blas;
    cusolverDnHandle_t solver;
    cusolverDnParams_t solver_options;
    cusparseHandle_t sparse;
} CudaLibraries;

/* Finds the functions of a set of CudaLibrary. This much needs no GPU. */
void cuda_libraries_load(Backend *backend, unsigned wanted, CudaLibraries *libraries);
/* Creates handles on the stream for those that are loaded. */
void cuda_libraries_start(Backend *backend, cudaStream_t stream);
void cuda_libraries_stop(CudaLibraries *libraries);

/* Makes a status other than success the back end's error. True if there is none. */
bool cuda_library_check(Backend *backend, const char *function, int status);

#ifdef __cplusplus
}
#endif

#endif
