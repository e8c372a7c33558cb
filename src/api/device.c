#include "api/device.h"
#include "cpu/cpu.h"
#include "cuda/cuda.h"

#include <stdio.h>

static void open_gpu(Backend *backend, const pdflow_options *options, Demand demand) {
    cuda_backend_open(backend, (CudaRequest){options->device_index, options->stream,
                                             options->data_on_device != 0, demand.libraries});
    if (!backend->error) {
        cuda_backend_expect(backend, demand.bytes);
    }
}

/* False, with the back end closed again and the obstacle as the reason. */
static bool try_gpu(Backend *backend, const pdflow_options *options, Demand demand, char *reason) {
    open_gpu(backend, options, demand);
    if (!backend->error && backend_require_room(backend, demand.bytes)) {
        return true;
    }
    snprintf(reason, DEVICE_REASON_BYTES, "%s", backend->message);
    backend_close(backend);
    return false;
}

void device_open(Backend *backend, const pdflow_options *options, Demand demand,
                 char reason[DEVICE_REASON_BYTES]) {
    const char *why = "as requested";
    if (options->device == PDFLOW_DEVICE_CUDA || options->data_on_device) {
        why = options->device == PDFLOW_DEVICE_CUDA ? why : "the data is on the GPU";
        if (demand.cpu_only) {
            backend_fail(backend, PDFLOW_ERROR_ARGUMENT, "%s", demand.cpu_only);
        } else {
            open_gpu(backend, options, demand);
        }
    } else if (options->device == PDFLOW_DEVICE_CPU) {
        cpu_backend_open(backend, options->threads, cpu_best_simd());
    } else if (demand.cpu_only || demand.cpu_by_default || demand.worth < 1) {
        why = demand.cpu_only         ? demand.cpu_only
              : demand.cpu_by_default ? demand.cpu_by_default
                                      : "the problem is too small to gain from a GPU";
        cpu_backend_open(backend, options->threads, cpu_best_simd());
    } else if (try_gpu(backend, options, demand, reason)) {
        why = "the problem is large enough to gain from the GPU, and fits it";
    } else {
        cpu_backend_open(backend, options->threads, cpu_best_simd());
        return;
    }
    snprintf(reason, DEVICE_REASON_BYTES, "%s", why);
}
