/* The bench on which a back-end operation is compared with a plain serial reference. */
#ifndef PDFLOW_SELFTEST_RIG_H
#define PDFLOW_SELFTEST_RIG_H

#include "model/operators/linear_map.h"

#include <setjmp.h>

typedef struct {
    double error;     /* the largest, as a multiple of what was allowed; passes up to 1 */
    const char *what; /* the comparison that had it */
    int64_t comparisons;
} CheckResult;

typedef struct {
    Backend *backend;
    CheckResult verdict;
    uint64_t random_state;
    Pool pool;
    LinearMap map;   /* for a check that needs one destroyed however it ends */
    jmp_buf abandon; /* taken when memory runs out, so that the checks need not test for it */
} Rig;

typedef void CheckFunction(Rig *, int64_t size);

/* Runs one check at one size and frees what it allocated. An error stays in the back end. */
CheckResult rig_run(Backend *backend, CheckFunction *check, int64_t size);

/* The same values on the host and in the back end. */
typedef struct {
    double *host;
    double *device;
    int64_t size;
} Mirror;

void *rig_host_zeros(Rig *rig, int64_t count, size_t element_bytes);
void *rig_upload(Rig *rig, int64_t count, size_t element_bytes, const void *host);
void *rig_download(Rig *rig, int64_t count, size_t element_bytes, const void *device);

/* Seeded, uniform in (-1, 1). */
double rig_uniform(Rig *rig);
Mirror rig_random(Rig *rig, int64_t size, double amplitude);
/* After the host's values were changed. */
void rig_refresh(Rig *rig, Mirror mirror);

/* The host side starts as zeros, for the reference's result. The device side starts as NaN and has
   a guard behind it. */
Mirror rig_output(Rig *rig, int64_t size);

/* Errors are measured against 1 + the largest finite expected magnitude. */
void rig_expect_values(Rig *rig, const char *what, int64_t count, const double *got,
                       const double *expected, double tolerance);
void rig_expect_value(Rig *rig, const char *what, double got, double expected, double tolerance);
void rig_expect_true(Rig *rig, const char *what, bool holds);
/* Compares the two sides of an output, and checks its guard. */
void rig_expect(Rig *rig, const char *what, Mirror output, double tolerance);

/* A random matrix with padded lines; `host` holds its exact values, packed by columns. */
typedef struct {
    double *host;
    Matrix device;
} MatrixMirror;

MatrixMirror rig_matrix(Rig *rig, int64_t rows, int64_t columns, Precision precision,
                        bool row_major);
void rig_refresh_matrix(Rig *rig, MatrixMirror mirror);
/* Packed by columns. */
double *rig_read_matrix(Rig *rig, Matrix A);

/* About half of 0, ..., size - 1. */
typedef struct {
    int64_t *host;
    Selection device;
} SelectionMirror;

SelectionMirror rig_selection(Rig *rig, int64_t size);

/* What sums of a few thousand rounded terms may be off by. */
#define DOUBLE_TOLERANCE 1e-12
#define SINGLE_TOLERANCE 2e-5

#endif
