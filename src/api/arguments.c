#include "api/arguments.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool call_read_struct(Call *call, const char *name, const void *given, void *known,
                      size_t known_size) {
    if (!given) {
        return REFUSE(call, "%s is NULL", name);
    }
    const size_t size = *(const size_t *)given;
    if (size < SMALLEST_STRUCT || size > LARGEST_STRUCT) {
        return REFUSE(call, "%s has the size %zu; initialise it with PDFLOW_INIT", name, size);
    }
    for (size_t i = known_size; i < size; i++) {
        if (((const char *)given)[i]) {
            return REFUSE(call, "%s sets a field that pdflow %s does not have", name,
                          PDFLOW_VERSION);
        }
    }
    memset(known, 0, known_size);
    memcpy(known, given, size < known_size ? size : known_size);
    return true;
}

const void *call_view_on_host(Call *call, int64_t count, size_t element_bytes, const void *given) {
    if (!call->run.options.data_on_device) {
        return given;
    }
    Backend *backend = &call->backend;
    const size_t bytes = (size_t)count * element_bytes;
    free(call->host_copy);
    call->host_copy = malloc(bytes);
    if (!call->host_copy) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough memory to inspect the input");
        return NULL;
    }
    const pdflow_error before = backend->error;
    backend->error = PDFLOW_OK;
    backend->memory.download(backend, bytes, given, call->host_copy);
    if (backend->error) {
        return NULL;
    }
    backend->error = before;
    return call->host_copy;
}

struct HeldOutput {
    HeldOutput *next;
    void *given;
    size_t bytes;
    max_align_t values[];
};

void *call_output(Call *call, int64_t count, size_t element_bytes, void *given) {
    if (!given || !call->may_fall_back || call->backend.error) {
        return given;
    }
    const size_t bytes = (size_t)count * element_bytes;
    HeldOutput *held = malloc(sizeof *held + bytes);
    if (!held) {
        backend_fail(&call->backend, PDFLOW_ERROR_MEMORY, "not enough memory for the result");
        return NULL;
    }
    *held = (HeldOutput){call->held_outputs, given, bytes};
    call->held_outputs = held;
    return held->values;
}

void call_release_outputs(Call *call) {
    while (call->held_outputs) {
        HeldOutput *held = call->held_outputs;
        call->held_outputs = held->next;
        if (!call->backend.error) {
            memcpy(held->given, held->values, held->bytes);
        }
        free(held);
    }
}

void call_blame_entry(Call *call, const char *name, const char *position, double value) {
    call->backend.error = PDFLOW_OK;
    backend_fail(&call->backend, PDFLOW_ERROR_ARGUMENT, "%s[%s] is %s (indices start at 0)", name,
                 position, isnan(value) ? "NaN" : "infinite");
}
