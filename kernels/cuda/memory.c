/* Device memory, and copies to and from it. */
#include "cuda/context.h"

static void release(Backend *backend, void *buffer) {
    CudaContext *cuda = cuda_of(backend);
    if (buffer == cuda->cg_direction || buffer == cuda->cg_scalars) {
        cuda->cg_direction = NULL;
    }
    spmv_note_release(backend, buffer, arena_size_of(&cuda->arena, buffer));
    arena_give_back(backend, buffer);
}

static void copy(Backend *backend, size_t bytes, const void *from, void *to) {
    if (bytes > 0 && from != to) {
        spmv_note_write(backend, to, bytes);
        RUNTIME_CALL(backend, cudaMemcpyAsync, to, from, bytes, cudaMemcpyDeviceToDevice,
                     cuda_of(backend)->stream);
    }
}

static void upload(Backend *backend, size_t bytes, const void *host, void *to) {
    spmv_note_write(backend, to, bytes);
    staging_upload(backend, bytes, host, to);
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
        arena_give_back(backend, cuda->scratch);
        cuda->scratch = arena_take(backend, bytes);
        cuda->scratch_bytes = bytes;
        if (!cuda->scratch) {
            backend_fail_for_memory(backend, (double)bytes);
        }
    }
    return backend->error ? NULL : cuda->scratch;
}

void cuda_bind_memory(Backend *backend) {
    backend->memory = (MemoryOps){arena_take, release,          arena_available, copy,
                                  upload,     staging_download, can_address};
}
