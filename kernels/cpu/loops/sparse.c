/* Products with a CSR matrix. */
#include "cpu/loops.h"

/* Rows differ in length, so threads take them in turns. Each sum belongs to one thread. */
enum { ROWS_PER_TURN = 1024 };

SPECIALISED double row_product(Csr A, int64_t row, const double *x) {
    const int64_t end = A.starts[row + 1];
    double even = 0, odd = 0;
    int64_t k = A.starts[row];
    for (; k + 1 < end; k += 2) {
        even += A.values[k] * x[A.indices[k]];
        odd += A.values[k + 1] * x[A.indices[k + 1]];
    }
    return (k < end ? even + A.values[k] * x[A.indices[k]] : even) + odd;
}

/* The processor cannot foresee the jumps from one selected row to the next. */
SPECIALISED void fetch_ahead(Csr A, Selection rows, int64_t k) {
    enum { AHEAD = 8, LINE = 8 };
    if (rows.indices && k + AHEAD + AHEAD < rows.count) {
        __builtin_prefetch(A.starts + rows.indices[k + AHEAD + AHEAD]);
        const int64_t row = rows.indices[k + AHEAD], first = A.starts[row];
        const int64_t last = first + LINE < A.starts[row + 1] ? first + LINE : first;
        __builtin_prefetch(A.indices + first);
        __builtin_prefetch(A.values + first);
        __builtin_prefetch(A.indices + last);
        __builtin_prefetch(A.values + last);
    }
}

static void apply_rows(Span part, Csr A, Selection rows, const double *x, double *out) {
    for (int64_t k = part.begin; k < part.end; k++) {
        fetch_ahead(A, rows, k);
        out[selected(rows, k)] = row_product(A, selected(rows, k), x);
    }
}

static void apply(Backend *backend, Csr A, Selection rows, const double *x, double *out) {
    const int team = team_size(backend, rows.count * (A.count / (A.rows + 1) + 1));
    if (team == 1) {
        apply_rows((Span){0, rows.count}, A, rows, x, out);
        return;
    }
#pragma omp parallel for schedule(dynamic) num_threads(team)
    for (int64_t first = 0; first < rows.count; first += ROWS_PER_TURN) {
        const int64_t end = first + ROWS_PER_TURN;
        apply_rows((Span){first, end < rows.count ? end : rows.count}, A, rows, x, out);
    }
}

/* One thread adds up a few columns sooner than all of them run along the rows. */
static bool are_few(const Backend *backend, Csr A, int64_t columns) {
    return columns * team_size(backend, A.count) < A.columns;
}

static void add_column(Csr At, int64_t j, double factor, double *out) {
    for (int64_t k = At.starts[j]; k < At.starts[j + 1]; k++) {
        out[At.indices[k]] += factor * At.values[k];
    }
}

static void apply_columns(Backend *backend, Csr A, Csr At, Selection columns, const double *x,
                          double *out) {
    /* Zeros that are not listed each cost a branch, so they must be the most. */
    int64_t work = columns.indices ? columns.count : 0;
    for (int64_t j = 0; !columns.indices && j < columns.count && work < A.columns; j++) {
        work += x[j] != 0 ? 2 : 0;
    }
    if (!are_few(backend, A, work)) {
        apply(backend, A, select_all(A.rows), x, out);
        return;
    }
    backend->vector.fill(backend, A.rows, 0, out);
    for (int64_t k = 0; k < columns.count; k++) {
        fetch_ahead(At, columns, k);
        if (x[selected(columns, k)] != 0) {
            add_column(At, selected(columns, k), x[selected(columns, k)], out);
        }
    }
}

static void normal(Backend *backend, Csr A, Csr At, Selection columns, const double *weights,
                   double beta, double theta, const double *d, double *work, double *out) {
    for (int64_t i = 0; i < A.rows; i++) {
        out[i] = (beta + theta * weights[A.columns + i]) * d[i];
    }
    if (are_few(backend, A, columns.count)) {
        for (int64_t k = 0; k < columns.count; k++) {
            const int64_t j = selected(columns, k);
            fetch_ahead(At, columns, k);
            add_column(At, j, theta * weights[j] * row_product(At, j, d), out);
        }
        return;
    }
#pragma omp parallel num_threads(team_size(backend, A.count))
    {
#pragma omp for schedule(dynamic, ROWS_PER_TURN)
        for (int64_t j = 0; j < At.rows; j++) {
            work[j] = weights[j] != 0 ? weights[j] * row_product(At, j, d) : 0;
        }
#pragma omp for schedule(dynamic, ROWS_PER_TURN)
        for (int64_t i = 0; i < A.rows; i++) {
            out[i] += theta * row_product(A, i, work);
        }
    }
}

static void weighted_squares(Backend *backend, Csr A, const double *weights, double *out) {
#pragma omp parallel for schedule(dynamic, ROWS_PER_TURN) num_threads(team_size(backend, A.count))
    for (int64_t i = 0; i < A.rows; i++) {
        double sum = 0;
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            sum += weights[A.indices[k]] * A.values[k] * A.values[k];
        }
        out[i] = sum;
    }
}

static void sum_rows(Span part, Csr A, Selection rows, RowSums out) {
    for (int64_t e = part.begin; e < part.end; e++) {
        const int64_t i = selected(rows, e);
        const int64_t end = A.starts[i + 1];
        RowSum sum = {0, 0, 0};
        int64_t k = A.starts[i];
        for (; k + 1 < end; k += 2) {
            sum =
                row_sum_add(sum, row_sum_add(row_sum_term(out, A.values[k], A.indices[k]),
                                             row_sum_term(out, A.values[k + 1], A.indices[k + 1])));
        }
        row_sum_store(
            out, i, k < end ? row_sum_add(sum, row_sum_term(out, A.values[k], A.indices[k])) : sum);
    }
}

static void sums(Backend *backend, Csr A, Selection rows, RowSums out) {
    FOR_PARTS(rows.count, team_size(backend, rows.count * (A.count / (A.rows + 1) + 1)),
              sum_rows(mine, A, rows, out));
}

/* These loops read a matrix as it is. */
static void prepare(Backend *backend, Csr A) {
    (void)backend;
    (void)A;
}

void AT_THIS_LEVEL(bind_sparse)(Backend *backend) {
    backend->sparse = (SparseOps){apply, apply_columns, normal, weighted_squares, sums, prepare};
}
