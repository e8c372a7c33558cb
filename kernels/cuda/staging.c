#include "cuda/context.h"
#include "cuda/memory_limits.h"

#include <string.h>

/* A copy of fewer pieces has too little to overlap to repay the pinning. */
enum { FEWEST_PIECES = 4 };

/* The part of a copy that passes through one buffer. */
typedef struct {
    size_t offset, bytes;
    char *pinned;
    cudaEvent_t crossed;
} Piece;

static size_t piece_count(size_t bytes) {
    const size_t piece_bytes = cuda_memory_limits().pinned_bytes;
    return (bytes + piece_bytes - 1) / piece_bytes;
}

static Piece piece_of(const Staging *staging, size_t bytes, size_t k) {
    const size_t piece_bytes = cuda_memory_limits().pinned_bytes, offset = k * piece_bytes;
    return (Piece){offset, bytes - offset < piece_bytes ? bytes - offset : piece_bytes,
                   staging->pinned + k % 2 * piece_bytes, staging->crossed[k % 2]};
}

/* Sets the buffers up if this copy is the first to gain from them. */
static bool stages(Backend *backend, size_t bytes, const void *host) {
    if (piece_count(bytes) < FEWEST_PIECES) {
        return false;
    }
    struct cudaPointerAttributes found = {0};
    RUNTIME_CALL(backend, cudaPointerGetAttributes, &found, host);
    if (found.type != cudaMemoryTypeUnregistered) { /* the caller has pinned it */
        return false;
    }
    Staging *staging = &cuda_of(backend)->staging;
    if (!staging->pinned) {
        void *pinned = NULL;
        RUNTIME_CALL(backend, cudaHostAlloc, &pinned, 2 * cuda_memory_limits().pinned_bytes,
                     cudaHostAllocDefault);
        staging->pinned = pinned;
        for (int k = 0; k < 2; k++) {
            RUNTIME_CALL(backend, cudaEventCreateWithFlags, &staging->crossed[k],
                         cudaEventDisableTiming);
        }
    }
    return !backend->error;
}

static void queue(Backend *backend, size_t bytes, const void *from, void *to,
                  enum cudaMemcpyKind kind) {
    if (bytes > 0) {
        RUNTIME_CALL(backend, cudaMemcpyAsync, to, from, bytes, kind, cuda_of(backend)->stream);
    }
}

static bool has_crossed(Backend *backend, Piece piece) {
    RUNTIME_CALL(backend, cudaEventSynchronize, piece.crossed);
    return !backend->error;
}

static void upload_in_pieces(Backend *backend, size_t bytes, const char *host, char *to) {
    CudaContext *cuda = cuda_of(backend);
    for (size_t k = 0; k < piece_count(bytes) && !backend->error; k++) {
        const Piece piece = piece_of(&cuda->staging, bytes, k);
        if (k < 2 || has_crossed(backend, piece)) {
            memcpy(piece.pinned, host + piece.offset, piece.bytes);
            queue(backend, piece.bytes, piece.pinned, to + piece.offset, cudaMemcpyHostToDevice);
            RUNTIME_CALL(backend, cudaEventRecord, piece.crossed, cuda->stream);
        }
    }
}

/* The bus is one piece ahead of the host. */
static void download_in_pieces(Backend *backend, size_t bytes, const char *from, char *host) {
    CudaContext *cuda = cuda_of(backend);
    const size_t count = piece_count(bytes);
    for (size_t k = 0; k <= count && !backend->error; k++) {
        if (k < count) {
            const Piece next = piece_of(&cuda->staging, bytes, k);
            queue(backend, next.bytes, from + next.offset, next.pinned, cudaMemcpyDeviceToHost);
            RUNTIME_CALL(backend, cudaEventRecord, next.crossed, cuda->stream);
        }
        if (k > 0) {
            const Piece last = piece_of(&cuda->staging, bytes, k - 1);
            if (has_crossed(backend, last)) {
                memcpy(host + last.offset, last.pinned, last.bytes);
            }
        }
    }
}

void staging_upload(Backend *backend, size_t bytes, const void *host, void *to) {
    if (stages(backend, bytes, host)) {
        upload_in_pieces(backend, bytes, host, to);
    } else {
        queue(backend, bytes, host, to, cudaMemcpyHostToDevice);
    }
    cuda_wait(backend);
}

void staging_download(Backend *backend, size_t bytes, const void *from, void *host) {
    if (stages(backend, bytes, host)) {
        download_in_pieces(backend, bytes, from, host);
    } else {
        queue(backend, bytes, from, host, cudaMemcpyDeviceToHost);
    }
    cuda_wait(backend);
}

void staging_destroy(Staging *staging) {
    for (int k = 0; k < 2; k++) {
        if (staging->crossed[k]) {
            cudaEventDestroy(staging->crossed[k]);
        }
    }
    if (staging->pinned) {
        cudaFreeHost(staging->pinned);
    }
}
