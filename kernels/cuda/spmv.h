/* Products by cuSPARSE, with what it needs kept from one to the next. */
#ifndef PDFLOW_CUDA_SPMV_H
#define PDFLOW_CUDA_SPMV_H

#include "backend.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct SpmvPlan SpmvPlan;

/* A's pattern in 32 bits. */
typedef struct {
    int32_t *starts, *indices;
} NarrowPattern;

/* What a plan needs of the kernels. */
typedef struct {
    void (*narrow)(Backend *, Csr, NarrowPattern);
    bool (*has_short_rows)(Backend *, Csr);
} PatternKernels;

/* Makes a plan for A, unless it has one, is empty or cuSPARSE is not loaded. */
void spmv_plan(Backend *backend, Csr A, PatternKernels kernels);
/* As found when its plan was made; false if it has none. */
bool spmv_has_short_rows(const Backend *backend, Csr A);
/* out = A x, in one call that a graph can record. False, with nothing done, if A has no plan. */
bool spmv_run(Backend *backend, Csr A, const double *x, double *out);

/* These drop the plans that would be stale. New values alone leave a plan valid. */
void spmv_note_write(Backend *backend, const void *first, size_t bytes);
void spmv_note_release(Backend *backend, const void *first, size_t bytes);
void spmv_drop_all(Backend *backend);

#ifdef __cplusplus
}
#endif

#endif
