/*
 * The OpenBLAS of the scipy-openblas32 wheel.
 *
 * Its threads spin for a tenth of a second after they start and after each job, on the cores that
 * OpenMP needs. So it is loaded only for a factorisation, and its jobs run on OpenMP's threads.
 */
#include "cpu/blas.h"

#include <dlfcn.h>
#include <omp.h>
#include <pthread.h>
#include <string.h>

typedef void Job(int number, void *job, int context);
typedef void JobRunner(int wait, Job *run, int count, size_t job_bytes, void *jobs, int context);

static void *library;

/* The jobs wait for each other, so each needs a thread; they share buffers, so calls take turns. */
static void run_jobs(int wait, Job *run, int count, size_t job_bytes, void *jobs, int context) {
    (void)wait;
    const int levels = omp_get_max_active_levels(), dynamic = omp_get_dynamic();
    omp_set_max_active_levels(omp_get_active_level() + 1);
    omp_set_dynamic(0);
#pragma omp critical(pdflow_blas_jobs)
#pragma omp parallel for schedule(static, 1) num_threads(count)
    for (int number = 0; number < count; number++) {
        run(number, (char *)jobs + (size_t)number * job_bytes, context);
    }
    omp_set_dynamic(dynamic);
    omp_set_max_active_levels(levels);
}

static WheelFunction *find(const char *name) {
    const void *address = library ? dlsym(library, name) : NULL;
    WheelFunction *function = NULL;
    memcpy(&function, &address, sizeof function);
    return function;
}

static void load(void) {
    /* An installed copy lies on the run path, and a build's own where pip put it. */
    library = dlopen("libscipy_openblas.so", RTLD_LAZY);
    library = library ? library : dlopen(PDFLOW_OPENBLAS_WHEEL, RTLD_LAZY);
    WheelFunction *set_runner = find("scipy_openblas_set_threads_callback_function");
    if (set_runner) {
        ((void (*)(JobRunner *))set_runner)(run_jobs);
    }
}

WheelFunction *wheel_function(const char *name) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return find(name);
}
