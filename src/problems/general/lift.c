#include "problems/general/lift.h"
#include "model/operators/csr.h"
#include "support/vector.h"

/* Shares of the diagonal by which a singular matrix is made definite, tried in turn. The last
   admits a semidefinite one whose entries were rounded to seven digits or so. */
static const double MARGINS[] = {1e-14, 1e-12, 1e-10, 1e-8, 1e-7};
enum { MARGIN_COUNT = sizeof MARGINS / sizeof *MARGINS };
/* A pivot that should vanish collects the margins of the rows before it, up to this many. */
static const double MARGIN_REACH = 1e3;
/* Without CHOLMOD, a larger matrix is left to gradient steps. */
enum { LARGEST_DENSE_ROOT = 4000 };

/* The rows and columns of Q that have to be factorised. */
typedef struct {
    Csr upper; /* each row starts on the diagonal */
    int64_t *original;
    double *values;
} Core;

static uint8_t *find_reserved(Pool *pool, const TermTable *table) {
    uint8_t *is_reserved = POOL_ZEROS(pool, table->terms.size, uint8_t);
    for (int64_t k = 0; is_reserved && k < table->terms.member_count; k++) {
        is_reserved[table->terms.members[k]] = 1;
    }
    for (int64_t k = 0; is_reserved && k < table->custom_count; k++) {
        for (int64_t i = 0; i < table->customs[k].count; i++) {
            is_reserved[table->customs[k].first + i] = 1;
        }
    }
    return is_reserved;
}

/* Leaves the entries that stand alone in `diagonal`. False if Q is plainly not convex. */
static bool split(Pool *pool, Csr Q, const uint8_t *is_reserved, double *diagonal, Core *core) {
    int64_t *place = POOL_ZEROS(pool, Q.rows, int64_t), size = 0;
    core->original = POOL_ZEROS(pool, Q.rows, int64_t);
    core->values = POOL_ZEROS(pool, Q.count, double);
    CsrBuilder upper;
    if (!csr_begin(&upper, pool, Q.rows, Q.rows, Q.count)) {
        return true;
    }
    for (int64_t i = 0; i < Q.rows; i++) {
        const int64_t length = Q.starts[i + 1] - Q.starts[i];
        for (int64_t k = Q.starts[i]; k < Q.starts[i + 1]; k++) {
            diagonal[i] += Q.indices[k] == i ? Q.values[k] : 0;
        }
        if (length > 0 && !(diagonal[i] > 0)) {
            return false;
        }
        if (length > 1 || (length == 1 && is_reserved[i])) {
            place[i] = size;
            core->original[size++] = i;
        }
    }
    for (int64_t row = 0; row < size; row++) {
        const int64_t i = core->original[row];
        csr_append(&upper, row, diagonal[i]);
        diagonal[i] = 0;
        for (int64_t k = Q.starts[i]; k < Q.starts[i + 1]; k++) {
            if (place[Q.indices[k]] > row) {
                csr_append(&upper, place[Q.indices[k]], Q.values[k]);
            }
        }
        csr_end_row(&upper);
    }
    upper.columns = size;
    core->upper = csr_built(upper);
    return true;
}

static void add_margin(Core core, double margin) {
    for (int64_t i = 0; i < core.upper.rows; i++) {
        for (int64_t k = core.upper.starts[i]; k < core.upper.starts[i + 1]; k++) {
            core.values[k] = core.upper.values[k] * (core.upper.indices[k] == i ? 1 + margin : 1);
        }
    }
}

/* A row of the root that the margin alone has made would lend curvature to a flat direction. */
static Csr without_margin_rows(Pool *pool, Csr R, Core core, double margin) {
    CsrBuilder kept;
    if (!csr_begin(&kept, pool, R.rows, R.columns, R.count)) {
        return (Csr){0};
    }
    for (int64_t i = 0; i < R.rows; i++) {
        bool is_real = false;
        for (int64_t k = R.starts[i]; k < R.starts[i + 1]; k++) {
            const double diagonal = core.upper.values[core.upper.starts[R.indices[k]]];
            is_real |= R.values[k] * R.values[k] > fmin(MARGIN_REACH * margin, 1e-9) * diagonal;
        }
        for (int64_t k = R.starts[i]; is_real && k < R.starts[i + 1]; k++) {
            csr_append(&kept, R.indices[k], R.values[k]);
        }
        if (is_real) {
            csr_end_row(&kept);
        }
    }
    return csr_built(kept);
}

/* These two return a matrix without rows if no margin makes the core definite. */
static Csr sparse_root(Pool *pool, Backend *host, Core core) {
    FactorCost cost;
    SparseFactor *factor = host->sparse_factor.analyse(host, core.upper, &cost);
    Csr R = {0};
    for (int k = 0; k < MARGIN_COUNT && !host->error && R.rows == 0; k++) {
        add_margin(core, MARGINS[k]);
        if (host->sparse_factor.factorise(host, factor, core.values)) {
            R = without_margin_rows(pool, host->sparse_factor.root(host, factor), core, MARGINS[k]);
        }
    }
    host->sparse_factor.destroy(factor);
    return R;
}

static Csr dense_root(Pool *pool, Backend *host, Core core) {
    const int64_t n = core.upper.rows;
    double *values = POOL_ZEROS(pool, n * n, double);
    const Matrix L = matrix_packed(values, n, n, FLOAT64);
    for (int k = 0; values && k < MARGIN_COUNT && !host->error; k++) {
        add_margin(core, MARGINS[k]);
        host->vector.fill(host, n * n, 0, values);
        for (int64_t i = 0; i < n; i++) {
            for (int64_t e = core.upper.starts[i]; e < core.upper.starts[i + 1]; e++) {
                values[i * n + core.upper.indices[e]] = core.values[e];
            }
        }
        if (host->factor.cholesky(host, L, 0, NULL, L)) {
            return without_margin_rows(pool, csr_from_dense(pool, matrix_transposed(L)), core,
                                       MARGINS[k]);
        }
    }
    return (Csr){0};
}

static Lift lift_quadratic(Pool *pool, Backend *host, Csr Q, const TermTable *table) {
    Backend *backend = pool->backend;
    double *diagonal = POOL_ZEROS(pool, Q.rows, double);
    const uint8_t *is_reserved = find_reserved(pool, table);
    Core core = {0};
    if (!diagonal || !is_reserved || !split(pool, Q, is_reserved, diagonal, &core)) {
        refuse_nonconvex_quadratic(backend);
    }
    const bool has_cholmod = host->sparse_factor.analyse != NULL;
    if (backend->error || (!has_cholmod && core.upper.rows > LARGEST_DENSE_ROOT)) {
        return (Lift){0};
    }
    Csr R = core.upper;
    if (R.rows > 0) {
        R = (has_cholmod ? sparse_root : dense_root)(pool, host, core);
        backend_adopt_error(backend, host);
    }
    if (R.rows == 0 && core.upper.rows > 0) {
        refuse_nonconvex_quadratic(backend);
    }
    for (int64_t k = 0; k < R.count; k++) {
        ((int64_t *)R.indices)[k] = core.original[R.indices[k]];
    }
    R.columns = Q.columns;
    return (Lift){!backend->error, map_source_of(R), NULL, diagonal};
}

Lift lift_find(Pool *pool, Backend *host, const SmoothTerm *h, const TermTable *table) {
    const pdflow_smooth_kind kind = h->given.kind;
    const MapSource M = map_source(&h->M);
    if ((kind == PDFLOW_SMOOTH_LEAST_SQUARES || kind == PDFLOW_SMOOTH_LOGISTIC) &&
        map_is_explicit(M.kind)) {
        return (Lift){true, M, pool_to_host(pool, M.rows, sizeof(double), h->data), NULL};
    }
    if (kind == PDFLOW_SMOOTH_QUADRATIC && map_is_explicit(M.kind)) {
        return lift_quadratic(pool, host, map_source_entries(pool, M), table);
    }
    return (Lift){0};
}
