/*
 * Copies between host and device. Large ones pass through two pinned buffers in turn, so that the
 * host fills or empties one while the other crosses the bus.
 */
#ifndef PDFLOW_CUDA_STAGING_H
#define PDFLOW_CUDA_STAGING_H

#include "backend.h"

#include <cuda_runtime_api.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    char *pinned;           /* both buffers; NULL until the first large copy */
    cudaEvent_t crossed[2]; /* the end of each one's latest copy */
} Staging;

/* Both return when the copy is complete. */
void staging_upload(Backend *backend, size_t bytes, const void *host, void *to);
void staging_download(Backend *backend, size_t bytes, const void *from, void *host);
void staging_destroy(Staging *staging);

#ifdef __cplusplus
}
#endif

#endif
