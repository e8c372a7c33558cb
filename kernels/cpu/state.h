/* What the operations of one CPU back end share. */
#ifndef PDFLOW_CPU_STATE_H
#define PDFLOW_CPU_STATE_H

#include "backend.h"

typedef struct {
    void *scratch;
    size_t scratch_bytes;
    int wanted_threads;
    int callers_openmp_threads;
    int callers_blas_threads; /* zero until the BLAS is used */
} CpuState;

/* Work space for one operation, kept for the next. NULL, with the error set, if memory is short. */
void *cpu_scratch(Backend *backend, size_t bytes);

/* Loads the BLAS and sets its threads. False after any error. */
bool cpu_start_blas(Backend *backend);

#endif
