#include "cuda/context.h"

static void queue_on(Backend *backend, cudaStream_t stream) {
    CudaContext *cuda = cuda_of(backend);
    cuda->stream = stream;
    if (cuda->libraries.sparse) {
        LIBRARY_CALL(backend, cusparseSetStream, cuda->libraries.sparse, stream);
    }
}

/* Other threads may go on allocating meanwhile. */
static cudaGraph_t capture(Backend *backend, void (*work)(void *), void *context) {
    CudaContext *cuda = cuda_of(backend);
    Recorder *recorder = &cuda->recorder;
    cudaStream_t stream = cuda->stream;
    cudaGraph_t graph = NULL;
    if (!recorder->stream) {
        RUNTIME_CALL(backend, cudaStreamCreateWithFlags, &recorder->stream, cudaStreamNonBlocking);
    }
    RUNTIME_CALL(backend, cudaStreamBeginCapture, recorder->stream,
                 cudaStreamCaptureModeThreadLocal);
    if (!backend->error) {
        queue_on(backend, recorder->stream);
        work(context);
        cuda_check(backend, "cudaStreamEndCapture", cudaStreamEndCapture(recorder->stream, &graph));
        queue_on(backend, stream);
    }
    return graph;
}

/* New arguments are far cheaper than a new graph, but serve only for the same chain of kernels. */
static bool update(Backend *backend, cudaGraphExec_t record, cudaGraph_t graph) {
    cudaGraphExecUpdateResultInfo result;
    const cudaError_t error = cudaGraphExecUpdate(record, graph, &result);
    if (error == cudaErrorGraphExecUpdateFailure) {
        cudaGetLastError();
        return false;
    }
    return cuda_check(backend, "cudaGraphExecUpdate", error);
}

void cuda_record(Backend *backend, RecordKind kind, void (*work)(void *), void *context) {
    cudaGraphExec_t *record = &cuda_of(backend)->recorder.graphs[kind];
    cudaGraph_t graph = capture(backend, work, context);
    if (!backend->error && *record && !update(backend, *record, graph)) {
        cudaGraphExecDestroy(*record);
        *record = NULL;
    }
    if (!*record) {
        RUNTIME_CALL(backend, cudaGraphInstantiate, record, graph, 0);
    }
    if (graph) {
        cudaGraphDestroy(graph);
    }
}

void cuda_play(Backend *backend, RecordKind kind) {
    CudaContext *cuda = cuda_of(backend);
    RUNTIME_CALL(backend, cudaGraphLaunch, cuda->recorder.graphs[kind], cuda->stream);
}

void cuda_recorder_destroy(Recorder *recorder) {
    for (int kind = 0; kind < RECORD_KINDS; kind++) {
        if (recorder->graphs[kind]) {
            cudaGraphExecDestroy(recorder->graphs[kind]);
        }
    }
    if (recorder->stream) {
        cudaStreamDestroy(recorder->stream);
    }
}

static void replay(Backend *backend, bool is_unchanged, void (*work)(void *), void *context) {
    if (!is_unchanged) {
        cuda_record(backend, RECORD_OF_SOLVER, work, context);
    }
    cuda_play(backend, RECORD_OF_SOLVER);
}

void cuda_bind_replay(Backend *backend) {
    backend->replay = replay;
}
