#include "cpu/blas_runtime.h"
#include "cpu/blas.h"

#include <stdio.h>
#include <strings.h>

const char *blas_load(void) {
#ifdef PDFLOW_OPENBLAS_WHEEL
    return wheel_function("scipy_dgemm_") ? NULL : PDFLOW_OPENBLAS_WHEEL;
#else
    return NULL;
#endif
}

#ifdef PDFLOW_OPENBLAS

int blas_exchange_threads(int threads) {
    enum { OWN_THREAD_POOL = 1 };
    if (openblas_get_parallel() != OWN_THREAD_POOL) {
        return threads;
    }
    const int before = openblas_get_num_threads();
    if (before != threads) {
        openblas_set_num_threads(threads);
    }
    return before;
}

void blas_describe(bool processor_has_avx2, pdflow_info *info) {
    /* What an OpenBLAS falls back to on a processor newer than itself. */
    static const char *const OLD_KERNELS[] = {"Katmai",  "Prescott",  "Core2",      "Nehalem",
                                              "Opteron", "Barcelona", "Sandybridge"};
    if (blas_load()) {
        snprintf(info->blas, sizeof info->blas, "missing: %.100s", blas_load());
        return;
    }
    snprintf(info->blas, sizeof info->blas, "%s", openblas_get_config());
    snprintf(info->blas_kernel, sizeof info->blas_kernel, "%s", openblas_get_corename());
    for (size_t i = 0; i < sizeof OLD_KERNELS / sizeof *OLD_KERNELS; i++) {
        info->blas_is_slow |= processor_has_avx2 && !strcasecmp(info->blas_kernel, OLD_KERNELS[i]);
    }
}

#else

int blas_exchange_threads(int threads) {
    return threads;
}

void blas_describe(bool processor_has_avx2, pdflow_info *info) {
    (void)processor_has_avx2;
    snprintf(info->blas, sizeof info->blas, "%s", PDFLOW_BLAS_NAME);
    snprintf(info->blas_kernel, sizeof info->blas_kernel, "unknown");
}

#endif
