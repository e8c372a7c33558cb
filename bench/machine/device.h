/* A back end to time operations on, and the limits of its hardware. */
#ifndef PDFLOW_BENCH_DEVICE_H
#define PDFLOW_BENCH_DEVICE_H

#include "paper/bench.h"
#include "support/run.h"

typedef struct {
    Backend backend;
    Run run;
    int repeats;
} Device;

/* False after a failure of the benchmark. Close it either way. */
bool device_begin(Device *self, Bench *bench, unsigned libraries);
void device_end(Device *self, Bench *bench);

/* Seeded values in (-1, 1), in either precision; NULL after an error. */
void *device_noise(Device *self, int64_t count, Precision precision);

typedef void Operation(Backend *, const void *operands);

/* One run, until the device is idle. */
double device_seconds(Device *self, Operation *operation, const void *operands);

/* Plain loops over three vectors on the CPU, and the runtime's own copy on a GPU. */
typedef struct {
    int64_t count;
    double *x, *y, *z;
} Streams;

/* In bytes a second. As in STREAM, a line that is fetched only to be overwritten does not count. */
double device_read_rate(Device *self, Streams streams);
double device_triad_rate(Device *self, Streams streams);

#endif
