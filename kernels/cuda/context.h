/* What the operations of one CUDA back end share. After an error they all do nothing. */
#ifndef PDFLOW_CUDA_CONTEXT_H
#define PDFLOW_CUDA_CONTEXT_H

#include "cuda/arena.h"
#include "cuda/binding.h"
#include "cuda/cuda.h"
#include "cuda/libraries.h"
#include "cuda/replay.h"
#include "cuda/spmv.h"
#include "cuda/staging.h"

#include <cuda_runtime_api.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    /* Fills the largest cards, and is the same on all, so that the order of a sum is too. */
    MAX_SUMMING_BLOCKS = 1024,
    MAX_SUMS = 16,
    PARTIALS = MAX_SUMMING_BLOCKS * MAX_SUMS,
    SEARCH_WORDS = 32,
    /* Doubles beside the totals, for what a graph reads in place of arguments. */
    GRAPH_SCALARS = 16
};

typedef struct {
    int index;
    Binding binding;
    cudaStream_t stream;
    bool owns_stream;
    bool iterations_queued; /* warm-up steps that the host has not waited for */

    double *partials; /* PARTIALS values that pass from one kernel to the next */
    double *totals;   /* MAX_SUMS values on their way to the host */
    void *graph_scalars;
    void *scratch;
    size_t scratch_bytes;

    /* The latest CG solve. Once it has finished, products with its direction can be skipped. */
    const double *cg_direction;
    const CgScalars *cg_scalars;

    Recorder recorder;
    int64_t recorded_search[SEARCH_WORDS]; /* the arguments in RECORD_OF_SEARCH */

    Arena arena;
    Staging staging;
    SpmvPlan *plans;
    CudaLibraries libraries;
} CudaContext;

static inline CudaContext *cuda_of(const Backend *backend) {
    return (CudaContext *)backend->state;
}

/* Makes a failure the back end's error. True if there is none. */
bool cuda_check(Backend *backend, const char *action, cudaError_t error);

/* These make the call only if there is no error yet. */
#define RUNTIME_CALL(backend, function, ...)                                                       \
    (void)(!(backend)->error && cuda_check(backend, #function, function(__VA_ARGS__)))
#define LIBRARY_CALL(backend, function, ...)                                                       \
    (void)(!(backend)->error &&                                                                    \
           cuda_library_check(backend, #function,                                                  \
                              (int)cuda_of(backend)->libraries.call_##function(__VA_ARGS__)))

void cuda_wait(Backend *backend);

/* Work space for one operation, kept for the next. Growing it stalls the device, so operations that
   run inside iterations have reserved theirs before. NULL after an error. */
void *cuda_scratch(Backend *backend, size_t bytes);

/* Each file enters its operations in the table. */
void cuda_bind_memory(Backend *backend);
void cuda_bind_vector(Backend *backend);
void cuda_bind_prox(Backend *backend);
void cuda_bind_terms(Backend *backend);
void cuda_bind_newton(Backend *backend);
void cuda_bind_replay(Backend *backend);
void cuda_bind_residual(Backend *backend);
void cuda_bind_barrier(Backend *backend);
void cuda_bind_dct(Backend *backend);
void cuda_bind_dense(Backend *backend);
void cuda_bind_factor(Backend *backend);
void cuda_bind_sparse(Backend *backend);
void cuda_bind_cg(Backend *backend);
void cuda_bind_stencil(Backend *backend);
void cuda_bind_graph(Backend *backend);
void cuda_bind_rof_point(Backend *backend);
void cuda_bind_rof_warm_up(Backend *backend);
void cuda_bind_rof_baselines(Backend *backend);
void cuda_bind_split(Backend *backend);
void cuda_bind_poisson(Backend *backend);
void cuda_bind_blur(Backend *backend);
void cuda_bind_restore(Backend *backend);

#ifdef __cplusplus
}
#endif

#endif
