/* Sequences of launches that are recorded as CUDA graphs, and then take one launch each. */
#ifndef PDFLOW_CUDA_REPLAY_H
#define PDFLOW_CUDA_REPLAY_H

#include "backend.h"

#include <cuda_runtime_api.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { RECORD_OF_SOLVER, RECORD_OF_SEARCH, RECORD_OF_WARM_UP, RECORD_KINDS } RecordKind;

typedef struct {
    cudaStream_t stream; /* to record on, since the default stream cannot be */
    cudaGraphExec_t graphs[RECORD_KINDS];
} Recorder;

/* Makes what the work queues the record of that kind, and runs none of it. */
void cuda_record(Backend *backend, RecordKind kind, void (*work)(void *), void *context);
void cuda_play(Backend *backend, RecordKind kind);
void cuda_recorder_destroy(Recorder *recorder);

#ifdef __cplusplus
}

template <typename Work>
void cuda_record(Backend *backend, RecordKind kind, Work work) {
    cuda_record(
        backend, kind, [](void *context) { (*static_cast<Work *>(context))(); }, &work);
}
#endif

#endif
