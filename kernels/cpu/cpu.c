/* Opens the CPU back end: its memory, its threads and the loops that suit the processor. */
#include "cpu/cpu.h"
#include "cpu/blas_runtime.h"
#include "cpu/factor.h"
#include "cpu/host_memory.h"
#include "cpu/newton.h"
#include "cpu/team.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void bind_loops_portable(Backend *backend);
void bind_loops_sse2(Backend *backend);
void bind_loops_avx2(Backend *backend);
void bind_loops_avx512(Backend *backend);

static const struct {
    const char *name;
    void (*bind_loops)(Backend *);
} LEVELS[] = {
    {"portable", bind_loops_portable},
#ifdef PDFLOW_X86_64
    {"sse2", bind_loops_sse2},
    {"avx2", bind_loops_avx2},
    {"avx512", bind_loops_avx512},
#endif
};

SimdLevel cpu_best_simd(void) {
#ifdef PDFLOW_X86_64
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) {
        return SIMD_SSE2;
    }
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
    return avx512 ? SIMD_AVX512 : SIMD_AVX2;
#else
    return SIMD_PORTABLE;
#endif
}

const char *cpu_simd_name(SimdLevel level) {
    return LEVELS[level].name;
}

static void *allocate(Backend *backend, size_t bytes) {
    (void)backend;
    return host_allocate(bytes);
}

static void release(Backend *backend, void *buffer) {
    (void)backend;
    free(buffer);
}

static size_t available(Backend *backend) {
    (void)backend;
    return host_memory_available();
}

static void copy(Backend *backend, size_t bytes, const void *from, void *to) {
    (void)backend;
    memmove(to, from, bytes);
}

static bool can_address(Backend *backend, const void *address) {
    (void)backend;
    (void)address;
    return true;
}

static void suspend(Backend *backend) {
    CpuState *state = backend->state;
    if (state->callers_blas_threads) {
        blas_exchange_threads(state->callers_blas_threads);
        state->callers_blas_threads = 0;
    }
    omp_set_num_threads(state->callers_openmp_threads);
}

static void close_cpu(Backend *backend) {
    CpuState *state = backend->state;
    suspend(backend);
    free(state->scratch);
    free(state);
}

/* More threads than processors only wait for each other, and so would a nested team. */
static int usable_threads(int wanted) {
    if (omp_get_active_level() >= omp_get_max_active_levels()) {
        return 1;
    }
    const int threads = wanted > 0 ? wanted : omp_get_max_threads();
    const int limit =
        omp_get_num_procs() < omp_get_thread_limit() ? omp_get_num_procs() : omp_get_thread_limit();
    return threads < limit ? threads : limit;
}

static void resume(Backend *backend) {
    CpuState *state = backend->state;
    backend->threads = usable_threads(state->wanted_threads);
    state->callers_openmp_threads = omp_get_max_threads();
    omp_set_num_threads(backend->threads);
}

void cpu_backend_open(Backend *backend, int threads, SimdLevel level) {
    *backend = (Backend){.memory = {allocate, release, available, copy, copy, copy, can_address},
                         .device = PDFLOW_DEVICE_CPU,
                         .threads = 1,
                         .addresses_callers_data = true,
                         .poll_interval = 1};
    LEVELS[level].bind_loops(backend);
    bind_factor(backend);
    bind_newton(backend);
#ifdef PDFLOW_FFTW
    bind_poisson(backend);
    bind_dct(backend);
    bind_blur_fft(backend);
#endif
#ifdef PDFLOW_CHOLMOD
    bind_sparse_factor(backend);
#endif
#ifdef PDFLOW_LDL
    bind_sparse_ldl(backend);
#endif
    CpuState *state = calloc(1, sizeof *state);
    if (!state) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough memory to start the solver");
        return;
    }
    state->wanted_threads = threads;
    backend->state = state;
    backend->suspend = suspend;
    backend->resume = resume;
    backend->close = close_cpu;
    resume(backend);
}

void cpu_describe(pdflow_info *info) {
    snprintf(info->simd, sizeof info->simd, "%s", cpu_simd_name(cpu_best_simd()));
    blas_describe(cpu_best_simd() >= SIMD_AVX2, info);
#ifdef PDFLOW_CHOLMOD
    describe_sparse_factor(info->sparse_cholesky, sizeof info->sparse_cholesky);
#endif
#ifdef PDFLOW_LDL
    info->has_ldl = 1;
#endif
#ifdef PDFLOW_FFTW
    info->has_fftw = 1;
#endif
    info->threads = usable_threads(0);
}
