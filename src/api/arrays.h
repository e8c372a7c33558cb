/* The caller's arrays where the host can read them. Each function is NULL after any error. */
#ifndef PDFLOW_API_ARRAYS_H
#define PDFLOW_API_ARRAYS_H

#include "api/call.h"
#include "support/pool.h"

/* The array itself, or with data_on_device a copy in the pool. */
const void *array_on_host(Call *call, Pool *pool, const char *name, int64_t count,
                          size_t element_bytes, const void *given);

const double *array_of_finite(Call *call, Pool *pool, const char *name, int64_t count,
                              const double *given);

/* Each lies from 0 to below the limit. */
const int64_t *array_of_indices(Call *call, Pool *pool, const char *name, int64_t count,
                                int64_t limit, const int64_t *given);

typedef struct {
    char text[64];
} Name;

/* "owner.field" */
Name name_of_field(const char *owner, const char *field);

#endif
