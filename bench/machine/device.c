#include "device.h"
#include "api/device.h"
#include "support/vector.h"

#include <stdio.h>

bool device_begin(Device *self, Bench *bench, unsigned libraries) {
    *self = (Device){.repeats = bench->quick ? 1 : 7 * bench->repeats};
    self->run = (Run){
        .backend = &self->backend, .options = bench_options(bench), .start_time = run_clock()};
    self->run.options.time_limit = INFINITY;
    char reason[DEVICE_REASON_BYTES];
    device_open(&self->backend, &self->run.options,
                (Demand){.worth = INFINITY, .libraries = libraries}, reason);
    return !self->backend.error;
}

void device_end(Device *self, Bench *bench) {
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    snprintf(report.message, sizeof report.message, "%s", self->backend.message);
    bench_accept(bench, self->backend.error, &report);
    backend_close(&self->backend);
}

void *device_noise(Device *self, int64_t count, Precision precision) {
    Backend *backend = &self->backend;
    void *narrow = precision == FLOAT32 ? backend_allocate(backend, count, sizeof(float)) : NULL;
    double *wide = vector_new(backend, count);
    if (!wide) {
        return NULL;
    }
    backend->vector.fill_noise(backend, count, count * backend_mark(backend), -1, wide);
    if (!narrow) {
        return wide;
    }
    backend->dense.convert(backend, matrix_packed(wide, count, 1, FLOAT64), select_all(1),
                           unscaled(), matrix_packed(narrow, count, 1, FLOAT32));
    backend_release(backend, wide);
    return narrow;
}

/* Reading from a buffer waits for all that is queued. */
static void wait_for(Backend *backend) {
    char byte = 0;
    for (int k = 0; k < backend->buffer_count; k++) {
        if (backend->buffers[k]) {
            backend->memory.download(backend, 1, backend->buffers[k], &byte);
            return;
        }
    }
}

double device_seconds(Device *self, Operation *operation, const void *operands) {
    Backend *backend = &self->backend;
    if (backend->error) {
        return NAN;
    }
    wait_for(backend);
    const double start = run_clock();
    operation(backend, operands);
    wait_for(backend);
    return run_clock() - start;
}

static void copy(Backend *backend, const void *operands) {
    const Streams *s = operands;
    backend->memory.copy(backend, (size_t)s->count * sizeof(double), s->x, s->z);
}

/* One value of each cache line, so that no arithmetic holds the loads up. */
static void touch(Backend *backend, const void *operands) {
    const Streams *s = operands;
    const int64_t half = s->count / 2;
    double sum = 0;
#pragma omp parallel for reduction(+ : sum) num_threads(backend->threads)
    for (int64_t i = 0; i < half; i += 8) {
        sum += (s->x[i] + s->y[i] + s->z[i]) + (s->x[half + i] + s->y[half + i] + s->z[half + i]);
    }
    s->z[0] = sum > 0;
}

static void triad(Backend *backend, const void *operands) {
    const Streams s = *(const Streams *)operands;
#pragma omp parallel for simd num_threads(backend->threads)
    for (int64_t i = 0; i < s.count; i++) {
        s.z[i] = s.x[i] + 0.5 * s.y[i];
    }
}

static double rate_of(Device *self, Operation *on_the_cpu, Streams streams) {
    const bool is_cpu = self->backend.device == PDFLOW_DEVICE_CPU;
    return (is_cpu ? 3 : 2) * (double)streams.count * sizeof(double) /
           device_seconds(self, is_cpu ? on_the_cpu : copy, &streams);
}

double device_read_rate(Device *self, Streams streams) {
    return rate_of(self, touch, streams);
}

double device_triad_rate(Device *self, Streams streams) {
    return rate_of(self, triad, streams);
}
