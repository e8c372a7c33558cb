/* The sizes at which memory is handled in another way. */
#ifndef PDFLOW_CUDA_MEMORY_LIMITS_H
#define PDFLOW_CUDA_MEMORY_LIMITS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    size_t smallest_slab; /* with 0 there is no pool: each buffer is an allocation */
    size_t pinned_bytes;  /* of each of the two buffers for large copies */
    int64_t largest_narrow_index;
} MemoryLimits;

/* It has a file of its own, so that a test's linker can put other limits in its place. */
MemoryLimits cuda_memory_limits(void);

#ifdef __cplusplus
}
#endif

#endif
