/* From the reduced problem back to the caller's. */
#include "math/formula.h"
#include "problems/general/presolve.h"
#include "support/vector.h"

#include <string.h>

/* A line that is gone gets the factor that makes its largest scaled entry 1. */
void postsolve_shape(Presolve *self, const double *shape) {
    const Reduction *reduction = &self->reduction;
    const Csr A = self->given.A.host_A, At = self->given.A.host_At;
    double *columns = self->shape, *rows = columns + A.columns;
    memset(rows, 0, (size_t)A.rows * sizeof *rows);
    for (int64_t i = 0; i < reduction->kept_count; i++) {
        rows[reduction->kept[i]] = shape[A.columns + i];
    }
    for (int64_t j = 0; j < A.columns; j++) {
        double largest = 0;
        for (int64_t k = At.starts[j]; reduction->is_fixed[j] && k < At.starts[j + 1]; k++) {
            const double row = rows[At.indices[k]];
            largest = row > 0 ? larger(fabs(At.values[k]) / row, largest) : largest;
        }
        columns[j] = isnormal(largest) ? 1 / largest : shape[j];
    }
    for (int64_t i = 0; i < A.rows; i++) {
        double largest = 0;
        for (int64_t k = A.starts[i]; rows[i] == 0 && k < A.starts[i + 1]; k++) {
            largest = larger(fabs(A.values[k]) * columns[A.indices[k]], largest);
        }
        rows[i] = rows[i] > 0 ? rows[i] : isnormal(largest) ? largest : 1;
    }
    stated_set_shape(&self->given, self->shape);
}

static double row_product(Csr A, int64_t i, const double *x) {
    double sum = 0;
    for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
        sum += A.values[k] * x[A.indices[k]];
    }
    return sum;
}

/* A limit that is far away takes no multiplier, however small. */
static bool is_reached(const Presolve *self, int64_t j, double limit) {
    const double size = fabs(limit) + self->given.units.size * self->shape[j];
    return fabs(self->z[j] - limit) <= self->given.run->options.tolerance * size;
}

/* Each merged row takes over what holds its entry at the limit that it has set. The last merger
   goes first, since the rows of earlier ones feel its force. A ray has no objective to hold. */
static void unmerge(Presolve *self, const double *reduced, bool is_ray, double *out) {
    Backend *backend = self->given.run->backend;
    const Reduction *reduction = &self->reduction;
    const int64_t n = self->given.n;
    double *lambda = self->lambda;
    vector_download(backend, reduction->kept_count, reduced, self->staging);
    memset(lambda, 0, (size_t)self->given.m * sizeof *lambda);
    for (int64_t i = 0; i < reduction->kept_count; i++) {
        lambda[reduction->kept[i]] = self->staging[i];
    }
    for (int64_t k = reduction->merger_count - 1; k >= 0; k--) {
        const Merger merger = reduction->mergers[k];
        const int64_t j = merger.entry;
        const double held =
            j >= n ? lambda[j - n]
                   : -row_product(self->given.A.host_At, j, lambda) - (is_ray ? 0 : self->force[j]);
        if (reduction->setters[2 * j + (held > 0)] == 1 + merger.row &&
            (is_ray || j >= n ||
             is_reached(self, j, (held > 0 ? reduction->upper : reduction->lower)[j]))) {
            lambda[merger.row] = held / merger.factor;
            if (j >= n) {
                lambda[j - n] = 0;
            }
        }
    }
    vector_upload(backend, self->given.m, lambda, out);
}

/* The gradient of the objective. */
static void find_force(Presolve *self, const double *x) {
    const Stated *given = &self->given;
    Backend *backend = given->run->backend;
    const TermTable *table = &given->data.table;
    if (given->h.given.kind) {
        smooth_evaluate(&given->h, x, given->gradient);
        vector_download(backend, given->n, given->gradient, self->force);
    }
    for (int64_t j = 0; j < given->n; j++) {
        self->force[j] = (given->h.given.kind ? self->force[j] : 0) + table->linear[j] +
                         table->terms.curvature[j] * self->z[j];
    }
}

/* A row that is gone gets the slack nearest to its value. */
static void restore_slacks(Presolve *self) {
    const Stated *given = &self->given;
    const Reduction *reduction = &self->reduction;
    const Terms f = given->data.table.terms;
    const int64_t n = given->n;
    double *s = self->z + n;
    for (int64_t i = given->m - 1, k = reduction->kept_count - 1; i >= 0; i--) {
        const bool is_kept = k >= 0 && reduction->kept[k] == i;
        const double value =
            is_kept ? s[k--] : row_product(given->A.host_A, i, self->z) - given->data.b[i];
        s[i] = clamped(value, f.lower[n + i], f.upper[n + i]);
    }
}

Point postsolve_point(Presolve *self, Point point) {
    Stated *given = &self->given;
    Backend *backend = given->run->backend;
    given->units = self->reduced->units;
    vector_download(backend, given->n + self->reduced->m, point.x, self->z);
    restore_slacks(self);
    vector_upload(backend, given->n + given->m, self->z, self->point.x);
    if (self->reduction.merger_count > 0) {
        find_force(self, point.x);
    }
    unmerge(self, point.lambda, false, self->point.lambda);
    return self->point;
}

bool postsolve_certify(Presolve *self, pdflow_status status, const double *x) {
    Stated *given = &self->given;
    given->units = self->reduced->units;
    if (status == PDFLOW_STATUS_INFEASIBLE) {
        unmerge(self, self->reduced->rays[0], true, given->rays[0]);
    } else {
        vector_copy(given->run->backend, given->n, self->reduced->rays[1], given->rays[1]);
    }
    return stated_certify(given, status, x);
}
