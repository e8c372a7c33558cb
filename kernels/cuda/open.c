/* Opens and closes the CUDA back end. */
#include "cuda/context.h"

#include <math.h>
#include <stdlib.h>

enum {
    OLDEST_COMPUTE_CAPABILITY = 75,
    /* Waiting for the device costs as much as several launches, and leaves it idle meanwhile. */
    POLL_INTERVAL = 16
};

/* Results that stay on the device must be complete, or their failure known, on return. */
static void finish_work(Backend *backend) {
    cuda_check(backend, "the last step", cudaStreamSynchronize(cuda_of(backend)->stream));
}

static void suspend(Backend *backend) {
    finish_work(backend);
    binding_leave(backend);
}

static void close_cuda(Backend *backend) {
    CudaContext *cuda = cuda_of(backend);
    if (cuda->binding.has_entered) {
        finish_work(backend);
        cuda_recorder_destroy(&cuda->recorder);
        spmv_drop_all(backend);
        cuda_libraries_stop(&cuda->libraries);
        staging_destroy(&cuda->staging);
        arena_destroy(&cuda->arena);
        cudaFree(cuda->partials);
        if (cuda->owns_stream) {
            cudaStreamDestroy(cuda->stream);
        }
    }
    binding_leave(backend);
    free(cuda);
}

static void require_suitable_device(Backend *backend, int index) {
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    if (!cuda_describe(index, &gpu)) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "%s", gpu.message);
    } else if (gpu.compute_capability < OLDEST_COMPUTE_CAPABILITY) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE,
                     "CUDA device %d (%s) has compute capability %.1f, and pdflow needs %.1f",
                     index, gpu.name, gpu.compute_capability / 10.0,
                     OLDEST_COMPUTE_CAPABILITY / 10.0);
    }
}

static void start(Backend *backend, CudaContext *cuda) {
    if (!backend->error) {
        binding_enter(backend);
    }

    /* Without a stream, the default one puts the solve behind whatever fills the caller's arrays.
     */
    if (!cuda->stream && !backend->addresses_callers_data) {
        RUNTIME_CALL(backend, cudaStreamCreateWithFlags, &cuda->stream, cudaStreamNonBlocking);
        cuda->owns_stream = !backend->error;
    }
    backend->stream = cuda->stream;
    void *sums = NULL;
    RUNTIME_CALL(backend, cudaMalloc, &sums,
                 (PARTIALS + MAX_SUMS + GRAPH_SCALARS) * sizeof(double));
    if (!backend->error) {
        cuda->partials = sums;
        cuda->totals = cuda->partials + PARTIALS;
        cuda->graph_scalars = cuda->totals + MAX_SUMS;
    }
    cuda_libraries_start(backend, cuda->stream);
}

void cuda_backend_open(Backend *backend, CudaRequest request) {
    *backend = (Backend){.device = PDFLOW_DEVICE_CUDA,
                         .threads = 1,
                         .addresses_callers_data = request.data_on_device,
                         .poll_interval = POLL_INTERVAL};
    CudaContext *cuda = malloc(sizeof *cuda);
    if (!cuda) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough memory to start the solver");
        return;
    }
    *cuda = (CudaContext){.index = request.index, .stream = request.stream};
    backend->state = cuda;
    backend->suspend = suspend;
    backend->resume = binding_enter;
    backend->close = close_cuda;
    cuda_bind_memory(backend);
    cuda_bind_vector(backend);
    cuda_bind_prox(backend);
    cuda_bind_terms(backend);
    cuda_bind_newton(backend);
    cuda_bind_replay(backend);
    cuda_bind_residual(backend);
    cuda_bind_barrier(backend);
    cuda_bind_dct(backend);
    cuda_bind_dense(backend);
    cuda_bind_factor(backend);
    cuda_bind_sparse(backend);
    cuda_bind_cg(backend);
    cuda_bind_stencil(backend);
    cuda_bind_graph(backend);
    cuda_bind_rof_point(backend);
    cuda_bind_rof_warm_up(backend);
    cuda_bind_rof_baselines(backend);
    cuda_bind_split(backend);
    cuda_bind_poisson(backend);
    cuda_bind_blur(backend);
    cuda_bind_restore(backend);

    require_suitable_device(backend, request.index);
    cuda_libraries_load(backend, request.libraries, &cuda->libraries);
    start(backend, cuda);
}

void cuda_backend_expect(Backend *backend, double bytes) {
    cuda_of(backend)->arena.expected_bytes = (size_t)fmin(bytes, (double)PTRDIFF_MAX);
}
