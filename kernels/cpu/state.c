#include "cpu/state.h"
#include "cpu/blas_runtime.h"
#include "cpu/host_memory.h"

#include <stdlib.h>

void *cpu_scratch(Backend *backend, size_t bytes) {
    CpuState *state = backend->state;
    if (!state->scratch || bytes > state->scratch_bytes) {
        free(state->scratch);
        state->scratch_bytes = bytes;
        state->scratch =
            backend_require_room(backend, (double)bytes) ? host_allocate(bytes ? bytes : 1) : NULL;
    }
    if (!state->scratch) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough memory for %zu bytes of work space",
                     bytes);
    }
    return state->scratch;
}

bool cpu_start_blas(Backend *backend) {
    CpuState *state = backend->state;
    if (!state->callers_blas_threads && blas_load()) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "the BLAS cannot be loaded: %s", blas_load());
    } else if (!state->callers_blas_threads) {
        state->callers_blas_threads = blas_exchange_threads(backend->threads);
    }
    return !backend->error;
}
