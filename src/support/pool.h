/* Host memory that is freed all at once. Start with `Pool pool = {backend}`. */
#ifndef PDFLOW_SUPPORT_POOL_H
#define PDFLOW_SUPPORT_POOL_H

#include "backend.h"

typedef struct PoolBlock PoolBlock;

typedef struct {
    Backend *backend; /* takes the errors */
    PoolBlock *blocks;
} Pool;

/* NULL after any error. */
void *pool_zeros(Pool *pool, int64_t count, size_t element_bytes);
void pool_free(Pool *pool);

#define POOL_ZEROS(pool, count, type) ((type *)pool_zeros(pool, count, sizeof(type)))

/* A host array where operations can address it, and the reverse. On the CPU each is the array
   itself, and elsewhere a copy. NULL after any error. */
const void *pool_to_device(Pool *pool, int64_t count, size_t element_bytes, const void *host);
const void *pool_to_host(Pool *pool, int64_t count, size_t element_bytes, const void *device);

#endif
