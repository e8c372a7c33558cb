/* What all back ends share: the sticky error and the ledger of buffers. */
#include "backend.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

/* Asking the system costs as much as a small solve, so smaller requests are simply tried. */
static const double SMALL_REQUEST_BYTES = 16e6;

void backend_fail(Backend *backend, pdflow_error error, const char *format, ...) {
    if (backend->error) {
        return;
    }
    backend->error = error;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(backend->message, sizeof backend->message, format, arguments);
    va_end(arguments);
}

bool backend_adopt_error(Backend *backend, const Backend *other) {
    if (other->error) {
        backend_fail(backend, other->error, "%s", other->message);
    }
    return backend->error != PDFLOW_OK;
}

bool backend_has_room(Backend *backend, double bytes) {
    return bytes <= SMALL_REQUEST_BYTES || bytes <= (double)backend->memory.available(backend);
}

void backend_fail_for_memory(Backend *backend, double bytes) {
    backend_fail(backend, PDFLOW_ERROR_MEMORY,
                 "not enough %smemory: the solver needs another %.0f MB, and %.0f MB are available",
                 backend->device == PDFLOW_DEVICE_CUDA ? "GPU " : "", ceil(bytes / 1e6),
                 (double)backend->memory.available(backend) / 1e6);
}

bool backend_require_room(Backend *backend, double bytes) {
    if (!backend_has_room(backend, bytes)) {
        backend_fail_for_memory(backend, bytes);
    }
    return !backend->error;
}

void *backend_allocate(Backend *backend, int64_t count, size_t element_bytes) {
    const double bytes = (double)count * (double)element_bytes;
    if (backend->buffer_count == BACKEND_MAX_BUFFERS) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "internal error: too many buffers");
    }
    if (backend->error || !backend_require_room(backend, bytes)) {
        return NULL;
    }
    void *buffer = backend->memory.allocate(backend, (size_t)(count ? count : 1) * element_bytes);
    if (!buffer) {
        backend_fail_for_memory(backend, bytes);
        return NULL;
    }
    backend->buffers[backend->buffer_count++] = buffer;
    return buffer;
}

void backend_release(Backend *backend, void *buffer) {
    for (int i = 0; buffer && i < backend->buffer_count; i++) {
        if (backend->buffers[i] == buffer) {
            backend->buffers[i] = NULL;
            backend->memory.release(backend, buffer);
            return;
        }
    }
}

int backend_mark(const Backend *backend) {
    return backend->buffer_count;
}

void backend_rewind(Backend *backend, int mark) {
    while (backend->buffer_count > mark) {
        void *buffer = backend->buffers[--backend->buffer_count];
        if (buffer) {
            backend->memory.release(backend, buffer);
        }
    }
}

void backend_close(Backend *backend) {
    backend_rewind(backend, 0);
    if (backend->close) {
        backend->close(backend);
    }
}

bool backend_can_address(Backend *backend, size_t bytes, const void *given) {
    if (!backend->memory.can_address(backend, given) ||
        !backend->memory.can_address(backend, (const char *)given + bytes - 1)) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "data_on_device is set, but an array is not in the memory of that GPU");
    }
    return !backend->error;
}

const void *backend_map_input(Backend *backend, int64_t count, size_t element_bytes,
                              const void *given) {
    const size_t bytes = (size_t)count * element_bytes;
    if (backend->addresses_callers_data) {
        return backend_can_address(backend, bytes, given) ? given : NULL;
    }
    void *copy = backend_allocate(backend, count, element_bytes);
    if (copy) {
        backend->memory.upload(backend, bytes, given, copy);
    }
    return copy;
}

double *backend_map_output(Backend *backend, int64_t count, double *given) {
    if (!given || backend->addresses_callers_data) {
        return given && backend_can_address(backend, (size_t)count * sizeof *given, given) ? given
                                                                                           : NULL;
    }
    return backend_allocate(backend, count, sizeof(double));
}

void backend_commit_output(Backend *backend, int64_t count, const double *result, double *given) {
    if (given && result != given && !backend->error) {
        const MemoryOps *memory = &backend->memory;
        (backend->addresses_callers_data ? memory->copy : memory->download)(
            backend, (size_t)count * sizeof(double), result, given);
    }
}
