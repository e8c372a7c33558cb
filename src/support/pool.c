#include "support/pool.h"

#include <stdlib.h>

struct PoolBlock {
    PoolBlock *next;
    max_align_t data[];
};

static bool is_host(const Backend *backend) {
    return backend->device == PDFLOW_DEVICE_CPU;
}

void *pool_zeros(Pool *pool, int64_t count, size_t element_bytes) {
    Backend *backend = pool->backend;
    const double bytes = (double)count * (double)element_bytes;
    if (backend->error || (is_host(backend) && !backend_require_room(backend, bytes))) {
        return NULL;
    }
    PoolBlock *block = bytes < (double)PTRDIFF_MAX / 2
                           ? calloc(1, sizeof(PoolBlock) + (size_t)count * element_bytes)
                           : NULL;
    if (!block) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY,
                     "not enough memory: the solver needs another %.0f MB", bytes / 1e6);
        return NULL;
    }
    block->next = pool->blocks;
    pool->blocks = block;
    return block->data;
}

void pool_free(Pool *pool) {
    while (pool->blocks) {
        PoolBlock *block = pool->blocks;
        pool->blocks = block->next;
        free(block);
    }
}

const void *pool_to_device(Pool *pool, int64_t count, size_t element_bytes, const void *host) {
    Backend *backend = pool->backend;
    if (is_host(backend)) {
        return backend->error ? NULL : host;
    }
    void *copy = backend_allocate(backend, count, element_bytes);
    if (copy && count > 0) {
        backend->memory.upload(backend, (size_t)count * element_bytes, host, copy);
    }
    return backend->error ? NULL : copy;
}

const void *pool_to_host(Pool *pool, int64_t count, size_t element_bytes, const void *device) {
    Backend *backend = pool->backend;
    if (is_host(backend)) {
        return backend->error ? NULL : device;
    }
    void *copy = pool_zeros(pool, count, element_bytes);
    if (copy && count > 0) {
        backend->memory.download(backend, (size_t)count * element_bytes, device, copy);
    }
    return backend->error ? NULL : copy;
}
