/* The operations that the CPU back end hands to libraries. */
#ifndef PDFLOW_CPU_FACTOR_H
#define PDFLOW_CPU_FACTOR_H

#include "backend.h"

void bind_factor(Backend *backend);

#ifdef PDFLOW_FFTW
void bind_poisson(Backend *backend);
void bind_dct(Backend *backend);
void bind_blur_fft(Backend *backend);
#endif

#ifdef PDFLOW_LDL
void bind_sparse_ldl(Backend *backend);
#endif

#ifdef PDFLOW_CHOLMOD
void bind_sparse_factor(Backend *backend);
void describe_sparse_factor(char *text, size_t size);
#endif

#endif
