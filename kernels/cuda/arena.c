#include "cuda/context.h"
#include "cuda/memory_limits.h"

#include <stdlib.h>

/* As cudaMalloc's, on which wide loads and the libraries rely. */
enum { ALIGNMENT = 256 };

/* A buffer, or the gap between two. */
struct Extent {
    Extent *next;
    char *first;
    size_t bytes;
    bool is_taken, starts_slab;
};

static size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool ends_slab(const Extent *extent) {
    return !extent->next || extent->next->starts_slab;
}

static size_t bytes_held(const Arena *arena, bool taken) {
    size_t bytes = 0;
    for (const Extent *extent = arena->extents; extent; extent = extent->next) {
        bytes += extent->is_taken == taken ? extent->bytes : 0;
    }
    return bytes;
}

static size_t free_on_device(Backend *backend) {
    size_t free_bytes = 0, total_bytes = 0;
    RUNTIME_CALL(backend, cudaMemGetInfo, &free_bytes, &total_bytes);
    return free_bytes;
}

static Extent *insert(Backend *backend, Extent **link, Extent extent) {
    Extent *made = malloc(sizeof *made);
    if (!made) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough host memory to list a GPU buffer");
        return NULL;
    }
    *made = extent;
    made->next = *link;
    return *link = made;
}

static void erase(Extent **link) {
    Extent *extent = *link;
    *link = extent->next;
    free(extent);
}

/* cudaFree waits for the kernels that may still use them. */
static void free_empty_slabs(Arena *arena) {
    for (Extent **link = &arena->extents; *link;) {
        if (!(*link)->is_taken && (*link)->starts_slab && ends_slab(*link)) {
            cudaFree((*link)->first);
            erase(link);
        } else {
            link = &(*link)->next;
        }
    }
}

static Extent *add_slab(Backend *backend, size_t bytes) {
    void *first = NULL;
    const cudaError_t error = cudaMalloc(&first, bytes);
    if (error == cudaErrorMemoryAllocation || !cuda_check(backend, "cudaMalloc", error)) {
        cudaFree(error == cudaSuccess ? first : NULL);
        return NULL;
    }
    Extent *slab = insert(backend, &cuda_of(backend)->arena.extents,
                          (Extent){.first = first, .bytes = bytes, .starts_slab = true});
    if (!slab) {
        cudaFree(first);
    }
    return slab;
}

/* Each slab triples the pool, so that a few serve any solve. Only a buffer that needs it takes the
   last quarter of the free memory, since the libraries allocate too. */
static Extent *grow(Backend *backend, size_t bytes, size_t smallest_slab) {
    Arena *arena = &cuda_of(backend)->arena;
    const size_t room = free_on_device(backend);
    if (bytes > room) {
        free_empty_slabs(arena);
    }
    const size_t held = bytes_held(arena, true) + bytes_held(arena, false);
    const size_t wanted = larger(larger(smallest_slab, arena->expected_bytes), 2 * held);
    const size_t granted = smaller(wanted, room / 4 * 3) / ALIGNMENT * ALIGNMENT;
    return backend->error ? NULL : add_slab(backend, larger(bytes, granted));
}

static Extent *tightest_gap(const Arena *arena, size_t bytes) {
    Extent *best = NULL;
    for (Extent *extent = arena->extents; extent; extent = extent->next) {
        if (!extent->is_taken && extent->bytes >= bytes && (!best || extent->bytes < best->bytes)) {
            best = extent;
        }
    }
    return best;
}

void *arena_take(Backend *backend, size_t bytes) {
    const size_t smallest_slab = cuda_memory_limits().smallest_slab;
    const size_t unit = smallest_slab > 0 ? ALIGNMENT : 1;
    bytes = (larger(bytes, 1) + unit - 1) / unit * unit;
    Extent *gap = tightest_gap(&cuda_of(backend)->arena, bytes);
    if (!gap) {
        gap = smallest_slab > 0 ? grow(backend, bytes, smallest_slab) : add_slab(backend, bytes);
    }
    if (!gap) {
        return NULL;
    }
    const Extent rest = {.first = gap->first + bytes, .bytes = gap->bytes - bytes};
    if (rest.bytes > 0 && !insert(backend, &gap->next, rest)) {
        return NULL;
    }
    gap->bytes = bytes;
    gap->is_taken = true;
    return gap->first;
}

static Extent *extent_at(const Arena *arena, const void *buffer) {
    Extent *extent = arena->extents;
    while (extent && extent->first != buffer) {
        extent = extent->next;
    }
    return extent;
}

static void join_gaps(Arena *arena) {
    for (Extent *extent = arena->extents; extent; extent = extent->next) {
        while (!extent->is_taken && !ends_slab(extent) && !extent->next->is_taken) {
            extent->bytes += extent->next->bytes;
            erase(&extent->next);
        }
    }
}

void arena_give_back(Backend *backend, void *buffer) {
    Arena *arena = &cuda_of(backend)->arena;
    Extent *extent = extent_at(arena, buffer);
    if (extent) {
        extent->is_taken = false;
        join_gaps(arena);
    }
    if (cuda_memory_limits().smallest_slab == 0) {
        free_empty_slabs(arena);
    }
}

size_t arena_size_of(const Arena *arena, const void *buffer) {
    const Extent *extent = extent_at(arena, buffer);
    return extent ? extent->bytes : 0;
}

size_t arena_available(Backend *backend) {
    return free_on_device(backend) + bytes_held(&cuda_of(backend)->arena, false);
}

void arena_destroy(Arena *arena) {
    while (arena->extents) {
        if (arena->extents->starts_slab) {
            cudaFree(arena->extents->first);
        }
        erase(&arena->extents);
    }
}
