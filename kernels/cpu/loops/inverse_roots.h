/* x = 1 / sqrt(x), for normal, finite values. The array must be readable to a whole vector. */
#ifndef PDFLOW_CPU_INVERSE_ROOTS_H
#define PDFLOW_CPU_INVERSE_ROOTS_H

#include "cpu/loops.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

/* The processor's estimate and one Newton step, which compilers do not emit by themselves. */
SPECIALISED void inverse_roots_float32(int64_t count, float *x) {
#if defined(__AVX512F__)
    for (int64_t k = 0; k < count; k += 16) {
        const __m512 square = _mm512_loadu_ps(x + k), root = _mm512_rsqrt14_ps(square);
        _mm512_storeu_ps(x + k, root + 0.5F * root * (1 - square * root * root));
    }
#elif defined(__AVX2__)
    for (int64_t k = 0; k < count; k += 8) {
        const __m256 square = _mm256_loadu_ps(x + k), root = _mm256_rsqrt_ps(square);
        _mm256_storeu_ps(x + k, root + 0.5F * root * (1 - square * root * root));
    }
#else
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        x[k] = 1 / sqrtf(x[k]);
    }
#endif
}

SPECIALISED void inverse_roots_float64(int64_t count, double *x) {
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        x[k] = inverse_root(x[k]);
    }
}

#endif
