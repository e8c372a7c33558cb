/* A problem of any size for each kind that `auto` has a threshold for. */
#ifndef PDFLOW_BENCH_SPECIMEN_H
#define PDFLOW_BENCH_SPECIMEN_H

#include "general/planted.h"

typedef struct {
    Planted system;
    Problem picture;
} Specimen;

typedef struct {
    const char *name;
    const char *unit;  /* of the size, as the threshold counts it */
    double tiny_size;  /* for timing the start-up, and for quick runs */
    double least_size; /* of the races; the threshold is some 64 times this */
    bool needs_fftw;
    /* Fails the benchmark if it cannot make the specimen, which must be freed either way. */
    Specimen (*make)(Bench *, double size);
    pdflow_error (*solve)(Specimen *, const pdflow_options *, pdflow_report *);
} Kind;

enum { KIND_COUNT = 5 };
extern const Kind KINDS[KIND_COUNT];

void specimen_free(Specimen *self);

#endif
