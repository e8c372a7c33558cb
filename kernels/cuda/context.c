#include "cuda/context.h"

bool cuda_check(Backend *backend, const char *action, cudaError_t error) {
    if (error != cudaSuccess) {
        backend_fail(backend,
                     error == cudaErrorMemoryAllocation ? PDFLOW_ERROR_MEMORY : PDFLOW_ERROR_DEVICE,
                     "%s failed on the GPU: %s", action, cudaGetErrorString(error));
    }
    return !backend->error;
}

void cuda_wait(Backend *backend) {
    RUNTIME_CALL(backend, cudaStreamSynchronize, cuda_of(backend)->stream);
    cuda_of(backend)->iterations_queued = false;
}
