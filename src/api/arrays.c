#include "api/arrays.h"

#include <stdio.h>

Name name_of_field(const char *owner, const char *field) {
    Name name;
    snprintf(name.text, sizeof name.text, "%.40s.%.20s", owner, field);
    return name;
}

const void *array_on_host(Call *call, Pool *pool, const char *name, int64_t count,
                          size_t element_bytes, const void *given) {
    if (count == 0) {
        return pool_zeros(pool, 0, element_bytes);
    }
    if (call->backend.error || !(given || REFUSE(call, "%s is NULL", name))) {
        return NULL;
    }
    if (!call->run.options.data_on_device) {
        return given;
    }
    backend_can_address(&call->backend, (size_t)count * element_bytes, given);
    return pool_to_host(pool, count, element_bytes, given);
}

const double *array_of_finite(Call *call, Pool *pool, const char *name, int64_t count,
                              const double *given) {
    const double *values = array_on_host(call, pool, name, count, sizeof *values, given);
    for (int64_t i = 0; values && i < count; i++) {
        if (!isfinite(values[i])) {
            char position[24];
            snprintf(position, sizeof position, "%lld", (long long)i);
            call_blame_entry(call, name, position, values[i]);
            return NULL;
        }
    }
    return values;
}

const int64_t *array_of_indices(Call *call, Pool *pool, const char *name, int64_t count,
                                int64_t limit, const int64_t *given) {
    const int64_t *indices = array_on_host(call, pool, name, count, sizeof *indices, given);
    for (long long i = 0; indices && i < count; i++) {
        if (indices[i] < 0 || indices[i] >= limit) {
            (void)REFUSE(call, "%s[%lld] is %lld, outside 0 to %lld", name, i,
                         (long long)indices[i], (long long)limit - 1);
            return NULL;
        }
    }
    return indices;
}
