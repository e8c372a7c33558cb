/* Device memory, and copies to and from it. */
#include "cuda/context.h"

static void *allocate(Backend *backend, size_t bytes) {
    void *buffer = NULL;
    const cudaError_t error = cudaMalloc(&buffer, bytes);
    if (error != cudaErrorMemoryAllocation) { /* which the caller puts better */
        cuda_check(backend, "cudaMalloc", error);
    }
    return error == cudaSuccess ? buffer : NULL;
}

/* cudaFree waits for the kernels that may still use the buffer. */
static void release(Backend *backend, void *buffer) {
    CudaContext *cuda = cuda_of(backend);
    if (buffer == cuda->cg_direction || buffer == cuda->cg_scalars) {
        cuda->cg_direction = NULL;
    }
    cudaFree(buffer);
}

static size_t available(Backend *backend) {
    size_t free_bytes = 0, total_bytes = 0;
    RUNTIME_CALL(backend, cudaMemGetInfo, &free_bytes, &total_bytes);
    return free_bytes;
}

static void transfer(Backend *backend, size_t bytes, const void *from, void *to,
                     enum cudaMemcpyKind kind) {
    if (bytes > 0 && from != to) {
        RUNTIME_CALL(backend, cudaMemcpyAsync, to, from, bytes, kind, cuda_of(backend)->stream);
    }
}

static void copy(Backend *backend, size_t bytes, const void *from, void *to) {
    transfer(backend, bytes, from, to, cudaMemcpyDeviceToDevice);
}

static void upload(Backend *backend, size_t bytes, const void *host, void *to) {
    transfer(backend, bytes, host, to, cudaMemcpyHostToDevice);
    cuda_wait(backend);
}

static void download(Backend *backend, size_t bytes, const void *from, void *host) {
    transfer(backend, bytes, from, host, cudaMemcpyDeviceToHost);
    cuda_wait(backend);
}

static bool can_address(Backend *backend, const void *address) {
    struct cudaPointerAttributes found = {0};
    RUNTIME_CALL(backend, cudaPointerGetAttributes, &found, address);
    return found.type == cudaMemoryTypeManaged ||
           (found.type == cudaMemoryTypeDevice && found.device == cuda_of(backend)->index);
}

void *cuda_scratch(Backend *backend, size_t bytes) {
    CudaContext *cuda = cuda_of(backend);
    if (!backend->error && (!cuda->scratch || bytes > cuda->scratch_bytes)) {
        cudaFree(cuda->scratch);
        cuda->scratch = allocate(backend, bytes ? bytes : 1);
        cuda->scratch_bytes = bytes;
        if (!cuda->scratch) {
            backend_fail_for_memory(backend, (double)bytes);
        }
    }
    return backend->error ? NULL : cuda->scratch;
}

void cuda_bind_memory(Backend *backend) {
    backend->memory =
        (MemoryOps){allocate, release, available, copy, upload, download, can_address};
}
