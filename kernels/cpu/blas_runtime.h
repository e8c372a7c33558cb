/* What the BLAS says about itself, and its threads. */
#ifndef PDFLOW_CPU_BLAS_RUNTIME_H
#define PDFLOW_CPU_BLAS_RUNTIME_H

#include "pdflow/pdflow.h"

#include <stdbool.h>

/* Loads a BLAS that is not linked. NULL, or the path of the one that is missing. */
const char *blas_load(void);

/* Sets the size of the BLAS's own thread pool and returns the old one. A BLAS that follows OpenMP
   needs nothing, and gets nothing. */
int blas_exchange_threads(int threads);

void blas_describe(bool processor_has_avx2, pdflow_info *info);

#endif
