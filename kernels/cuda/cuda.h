/* The CUDA back end. This header needs none of the toolkit's, and serves builds without it too. */
#ifndef PDFLOW_CUDA_H
#define PDFLOW_CUDA_H

#include "backend.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Each costs start-up time and memory, so a solve asks only for what it uses. */
typedef enum {
    CUDA_DENSE = 1 << 0, /* cuBLAS and cuSOLVER */
    CUDA_SPARSE = 1 << 1,
    CUDA_FFT = 1 << 2,
    CUDA_ALL_LIBRARIES = CUDA_DENSE | CUDA_SPARSE | CUDA_FFT
} CudaLibrary;

typedef struct {
    int index;
    void *stream;        /* the caller's, or NULL */
    bool data_on_device; /* the caller's arrays are in this GPU's memory */
    unsigned libraries;  /* a set of CudaLibrary */
} CudaRequest;

/* An error names what is missing. Close it on the same thread, even if opening fails. */
void cuda_backend_open(Backend *backend, CudaRequest request);

/* Tells an open back end about how much memory it will be asked for, to take that in one piece. */
void cuda_backend_expect(Backend *backend, double bytes);

/* False, with the reason as its message, if there is no such GPU. */
bool cuda_describe(int index, pdflow_gpu_info *info);

#ifdef __cplusplus
}
#endif

#endif
