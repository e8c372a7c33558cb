/*
 * The pool of device memory: buffers are cut from a few slabs, since cudaMalloc is slow and
 * cudaFree waits for the whole device. All work is on one stream, so a released buffer can serve at
 * once.
 */
#ifndef PDFLOW_CUDA_ARENA_H
#define PDFLOW_CUDA_ARENA_H

#include "backend.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct Extent Extent;

typedef struct {
    Extent *extents; /* slab by slab, each in the order of its addresses */
    size_t expected_bytes;
} Arena;

/* NULL if the device is full, which is left to the caller to report. */
void *arena_take(Backend *backend, size_t bytes);
/* The buffer may be NULL. */
void arena_give_back(Backend *backend, void *buffer);
size_t arena_size_of(const Arena *arena, const void *buffer);
/* What is free in the slabs and on the device. */
size_t arena_available(Backend *backend);
/* Frees the buffers that are still taken too. */
void arena_destroy(Arena *arena);

#ifdef __cplusplus
}
#endif

#endif
