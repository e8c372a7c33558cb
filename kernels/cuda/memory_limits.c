#include "cuda/memory_limits.h"

MemoryLimits cuda_memory_limits(void) {
    return (MemoryLimits){
        /* Holds a small solve whole, and is little beside what a context takes. */
        .smallest_slab = (size_t)32 << 20,
        /* Takes far longer to cross the bus than to queue, and is still quick to pin. */
        .pinned_bytes = (size_t)4 << 20,
        /* Leaves room for the sum of an index and a block's share of the entries. */
        .largest_narrow_index = INT32_MAX - (1 << 20)};
}
