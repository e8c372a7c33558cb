/* Stands in for this directory in a build without the CUDA toolkit. */
#include "cuda/cuda.h"

#include <stdio.h>

static const char REASON[] = "this build has no CUDA back end; build it with nvcc on the PATH";

void cuda_backend_open(Backend *backend, CudaRequest request) {
    (void)request;
    *backend = (Backend){0};
    backend_fail(backend, PDFLOW_ERROR_DEVICE, "%s", REASON);
}

void cuda_backend_expect(Backend *backend, double bytes) {
    (void)backend;
    (void)bytes;
}

bool cuda_describe(int index, pdflow_gpu_info *info) {
    (void)index;
    snprintf(info->message, sizeof info->message, "%s", REASON);
    return false;
}
