/* The CPU back end: OpenMP and SIMD loops, BLAS and LAPACK. */
#ifndef PDFLOW_CPU_H
#define PDFLOW_CPU_H

#include "backend.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The loops are compiled once per level. Each level needs the processor to have those before it. */
typedef enum { SIMD_PORTABLE, SIMD_SSE2, SIMD_AVX2, SIMD_AVX512 } SimdLevel;

SimdLevel cpu_best_simd(void);
const char *cpu_simd_name(SimdLevel level);

/* Zero threads take OpenMP's default. Close it on the same thread, even if opening fails. */
void cpu_backend_open(Backend *backend, int threads, SimdLevel level);

/* Fills in the fields that describe the processor and the libraries. */
void cpu_describe(pdflow_info *info);

#ifdef __cplusplus
}
#endif

#endif
