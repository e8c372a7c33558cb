#include "selftest/rig.h"

#include <math.h>

enum { GUARD_VALUES = 16, MATRIX_PADDING = 3 };

static void run_until_abandoned(Rig *rig, CheckFunction *check, int64_t size) {
    if (setjmp(rig->abandon) == 0) {
        check(rig, size);
    }
}

CheckResult rig_run(Backend *backend, CheckFunction *check, int64_t size) {
    Rig rig = {.backend = backend,
               .verdict = {.what = ""},
               .random_state = (uint64_t)size,
               .pool = {backend, NULL}};
    const int mark = backend_mark(backend);
    run_until_abandoned(&rig, check, size);
    map_destroy(&rig.map);
    backend_rewind(backend, mark);
    pool_free(&rig.pool);
    return rig.verdict;
}

void *rig_host_zeros(Rig *rig, int64_t count, size_t element_bytes) {
    void *zeros = pool_zeros(&rig->pool, count, element_bytes);
    if (!zeros) {
        longjmp(rig->abandon, 1);
    }
    return zeros;
}

void *rig_upload(Rig *rig, int64_t count, size_t element_bytes, const void *host) {
    void *device = backend_allocate(rig->backend, count, element_bytes);
    if (!device) {
        longjmp(rig->abandon, 1);
    }
    rig->backend->memory.upload(rig->backend, (size_t)count * element_bytes, host, device);
    return device;
}

void *rig_download(Rig *rig, int64_t count, size_t element_bytes, const void *device) {
    void *host = rig_host_zeros(rig, count, element_bytes);
    rig->backend->memory.download(rig->backend, (size_t)count * element_bytes, device, host);
    return host;
}

double rig_uniform(Rig *rig) {
    rig->random_state = rig->random_state * 6364136223846793005U + 1442695040888963407U;
    return ldexp((double)(rig->random_state >> 12) + 0.5, -51) - 1;
}

Mirror rig_random(Rig *rig, int64_t size, double amplitude) {
    double *host = rig_host_zeros(rig, size, sizeof(double));
    for (int64_t i = 0; i < size; i++) {
        host[i] = amplitude * rig_uniform(rig);
    }
    return (Mirror){host, rig_upload(rig, size, sizeof(double), host), size};
}

void rig_refresh(Rig *rig, Mirror mirror) {
    rig->backend->memory.upload(rig->backend, (size_t)mirror.size * sizeof(double), mirror.host,
                                mirror.device);
}

Mirror rig_output(Rig *rig, int64_t size) {
    double *poison = rig_host_zeros(rig, size + GUARD_VALUES, sizeof(double));
    for (int64_t i = 0; i < size + GUARD_VALUES; i++) {
        poison[i] = i < size ? NAN : (double)i;
    }
    double *device = rig_upload(rig, size + GUARD_VALUES, sizeof(double), poison);
    return (Mirror){rig_host_zeros(rig, size, sizeof(double)), device, size};
}

static void note(Rig *rig, const char *what, double error) {
    rig->verdict.comparisons++;
    if (!(error <= rig->verdict.error)) {
        rig->verdict.error = isnan(error) ? INFINITY : error;
        rig->verdict.what = what;
    }
}

void rig_expect_values(Rig *rig, const char *what, int64_t count, const double *got,
                       const double *expected, double tolerance) {
    double largest = 0;
    for (int64_t i = 0; i < count; i++) {
        largest = fmax(largest, isinf(expected[i]) ? 0 : fabs(expected[i]));
    }
    for (int64_t i = 0; i < count; i++) {
        const double error = got[i] == expected[i] ? 0 : fabs(got[i] - expected[i]);
        note(rig, what, error / (tolerance * (1 + largest)));
    }
}

void rig_expect_value(Rig *rig, const char *what, double got, double expected, double tolerance) {
    rig_expect_values(rig, what, 1, &got, &expected, tolerance);
}

void rig_expect_true(Rig *rig, const char *what, bool holds) {
    note(rig, what, holds ? 0 : INFINITY);
}

void rig_expect(Rig *rig, const char *what, Mirror output, double tolerance) {
    const double *got =
        rig_download(rig, output.size + GUARD_VALUES, sizeof(double), output.device);
    rig_expect_values(rig, what, output.size, got, output.host, tolerance);
    for (int64_t i = output.size; i < output.size + GUARD_VALUES; i++) {
        rig_expect_true(rig, what, got[i] == (double)i);
    }
}

static int64_t stored_count(Matrix A) {
    return A.leading * (A.row_major ? A.rows : A.columns);
}

static int64_t stored_index(Matrix A, int64_t packed) {
    const int64_t i = packed % A.rows, j = packed / A.rows;
    return A.row_major ? i * A.leading + j : i + j * A.leading;
}

/* The padding is NaN, so that reading it shows. */
static void *stored_form(Rig *rig, MatrixMirror mirror) {
    const Matrix A = mirror.device;
    void *stored = rig_host_zeros(rig, stored_count(A), precision_bytes(A.precision));
    for (int64_t k = -stored_count(A); k < A.rows * A.columns; k++) {
        const int64_t index = k < 0 ? -k - 1 : stored_index(A, k);
        const double value = k < 0 ? NAN : mirror.host[k];
        if (A.precision == FLOAT32) {
            ((float *)stored)[index] = (float)value;
        } else {
            ((double *)stored)[index] = value;
        }
    }
    return stored;
}

MatrixMirror rig_matrix(Rig *rig, int64_t rows, int64_t columns, Precision precision,
                        bool row_major) {
    const int64_t leading = (row_major ? columns : rows) + MATRIX_PADDING;
    MatrixMirror mirror = {rig_host_zeros(rig, rows * columns, sizeof(double)),
                           {NULL, rows, columns, leading, precision, row_major, false}};
    for (int64_t k = 0; k < rows * columns; k++) {
        mirror.host[k] = precision == FLOAT32 ? (float)rig_uniform(rig) : rig_uniform(rig);
    }
    mirror.device.values = rig_upload(rig, stored_count(mirror.device), precision_bytes(precision),
                                      stored_form(rig, mirror));
    return mirror;
}

void rig_refresh_matrix(Rig *rig, MatrixMirror mirror) {
    const Matrix A = mirror.device;
    rig->backend->memory.upload(rig->backend,
                                (size_t)stored_count(A) * precision_bytes(A.precision),
                                stored_form(rig, mirror), A.values);
}

double *rig_read_matrix(Rig *rig, Matrix A) {
    const void *stored = rig_download(rig, stored_count(A), precision_bytes(A.precision), A.values);
    double *packed = rig_host_zeros(rig, A.rows * A.columns, sizeof(double));
    for (int64_t k = 0; k < A.rows * A.columns; k++) {
        const int64_t index = stored_index(A, k);
        packed[k] = A.precision == FLOAT32 ? ((const float *)stored)[index]
                                           : ((const double *)stored)[index];
    }
    return packed;
}

SelectionMirror rig_selection(Rig *rig, int64_t size) {
    int64_t *host = rig_host_zeros(rig, size, sizeof(int64_t)), count = 0;
    for (int64_t i = 0; i < size; i++) {
        if (rig_uniform(rig) > 0) {
            host[count++] = i;
        }
    }
    return (SelectionMirror){host, {rig_upload(rig, count, sizeof(int64_t), host), count}};
}
