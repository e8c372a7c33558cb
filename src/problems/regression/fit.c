#include "problems/regression/fit.h"
#include "solve/tuning.h"
#include "support/vector.h"

#include <float.h>
#include <string.h>

static double take_out_mean(int64_t m, double *v) {
    double sum = 0;
    for (int64_t i = 0; i < m; i++) {
        sum += v[i];
    }
    const double mean = sum / (double)m;
    for (int64_t i = 0; i < m; i++) {
        v[i] -= mean;
    }
    return mean;
}

/* Turns Ax into the derivatives, and its terms into theirs. */
static void differentiate(Fit *self, int64_t m) {
    Backend *host = self->host;
    const double *b = self->data.b;
    double *derivatives = self->derivatives, *terms = self->row_terms;
    if (self->data.is_logistic) {
        self->loss = host->terms.logistic(host, m, b, derivatives);
        for (int64_t i = 0; i < m; i++) {
            const double miss = fabs(derivatives[i]); /* the probability of the other label */
            const double curvature = miss * larger(1 - miss, LEAST_CURVATURE_SHARE);
            self->root_curvatures[i] = sqrt(curvature);
            terms[i] *= curvature;
        }
    } else {
        for (int64_t i = 0; i < m; i++) {
            derivatives[i] -= b[i];
            terms[i] += fabs(b[i]);
        }
    }
    if (self->data.has_intercept) { /* twice, since a large mean leaves its rounding error behind */
        self->intercept = 0 - take_out_mean(m, derivatives);
        self->intercept -= take_out_mean(m, derivatives);
    }
    const double square = vector_dot(host, m, derivatives, derivatives);
    self->loss = self->data.is_logistic ? self->loss : square / 2;
    self->derivative_norm = sqrt(square);
}

static void take_dual_norms(Fit *self) {
    const Penalty *penalty = &self->data.penalty;
    for (int64_t k = 0; k < penalty->count; k++) {
        if (!self->is_screened[k]) {
            self->dual_norms[k] = group_dual_norm(penalty, penalty->groups[k], self->gradient);
        }
    }
}

void fit_init(Fit *self, Run *run, Backend *host, const RegressionData *data) {
    const Penalty *penalty = &data->penalty;
    const int64_t m = design_rows(data->A), n = penalty->groups[penalty->count - 1].end;
    *self = (Fit){.run = run, .host = host, .pool = {run->backend, NULL}, .data = *data};
    Pool *pool = &self->pool;
    double **const of_columns[] = {&self->x, &self->gradient, &self->first_gradient, &self->forces,
                                   &self->floors};
    for (size_t k = 0; k < sizeof of_columns / sizeof *of_columns; k++) {
        *of_columns[k] = POOL_ZEROS(pool, n, double);
    }
    self->derivatives = POOL_ZEROS(pool, m, double);
    self->last_derivatives = POOL_ZEROS(pool, m, double);
    self->row_terms = POOL_ZEROS(pool, m, double);
    self->root_curvatures = data->is_logistic ? POOL_ZEROS(pool, m, double) : NULL;
    self->group_norms = POOL_ZEROS(pool, penalty->count, double);
    self->dual_norms = POOL_ZEROS(pool, penalty->count, double);
    self->is_screened = POOL_ZEROS(pool, penalty->count, bool);
    self->indices = POOL_ZEROS(pool, n, int64_t);
    if (run->backend->error) {
        return;
    }
    differentiate(self, m);
    design_init(&self->A, pool, data->A, data->has_intercept, self->derivatives, self->gradient);
    if (run->backend->error) {
        return;
    }
    self->first_loss = self->loss;
    self->first_intercept = self->intercept;
    vector_copy(host, n, self->gradient, self->first_gradient);
    vector_scale(host, n, self->derivative_norm, self->A.norms, self->forces);
    for (int64_t k = 0; k < penalty->count; k++) {
        self->group_norms[k] = group_norm(penalty, penalty->groups[k], self->A.norms);
    }
    take_dual_norms(self);
}

static Selection support(const Fit *self) {
    int64_t count = 0;
    for (int64_t j = 0; j < self->A.n; j++) {
        self->indices[count] = j;
        count += self->x[j] != 0;
    }
    return (Selection){self->indices, count};
}

/* Safe screening: leaves out the groups at zero that their bounds keep well below their weights.
   Returns the columns of the others. */
static Selection screen(Fit *self, const bool *is_needed) {
    const Penalty *penalty = &self->data.penalty;
    int64_t count = 0;
    for (int64_t k = 0; k < penalty->count; k++) {
        const Group group = penalty_group(penalty, k);
        self->is_screened[k] = is_needed && !is_needed[k] &&
                               self->dual_norms[k] < NEARLY_ACTIVE * group.weight &&
                               group_norm(penalty, group, self->x) == 0;
        for (int64_t e = group.begin; !self->is_screened[k] && e < group.end; e++) {
            self->indices[count++] = penalty->members[e];
        }
    }
    return (Selection){self->indices, count};
}

/* The derivatives are t times the last ones plus a remainder. So a dual norm is at most t times its
   last bound, plus the remainder's length times the norm of the group's columns. */
static void carry_bounds(Fit *self, double last_norm) {
    Backend *host = self->host;
    const int64_t m = self->A.m;
    double *remainder = self->last_derivatives;
    const double overlap = vector_dot(host, m, self->derivatives, remainder);
    const double t = overlap > 0 ? overlap / (last_norm * last_norm) : 0;
    vector_combine(host, m, 1, self->derivatives, -t, remainder, remainder);
    const double length = vector_norm(host, m, remainder) + ROUNDING * self->derivative_norm;
    vector_combine(host, self->data.penalty.count, t, self->dual_norms, length, self->group_norms,
                   self->dual_norms);
}

/* Whether a float32 pass over these columns is likely to save most of the exact one. */
static bool estimates_pay(const Fit *self, Selection columns, const bool *is_needed) {
    const Penalty *penalty = &self->data.penalty;
    int64_t needed = 0;
    if (self->A.is_sparse || !is_needed || self->passes < PASSES_BEFORE_FLOAT32) {
        return false;
    }
    for (int64_t k = 0; k < penalty->count; k++) {
        needed += is_needed[k] ? group_size(penalty->groups[k]) : 0;
    }
    return (double)needed < ESTIMATED_SHARE * (double)columns.count;
}

static void estimate_bounds(Fit *self, Selection columns) {
    const Penalty *penalty = &self->data.penalty;
    const double error =
        self->derivative_norm *
        design_estimate_adjoint(&self->A, columns, self->derivatives, self->gradient);
    for (int64_t e = 0; e < columns.count; e++) {
        const int64_t j = columns.indices[e];
        self->floors[j] = error * (design_raw_norm(&self->A, j) + FLT_MIN);
    }
    for (int64_t k = 0; isfinite(error) && k < penalty->count; k++) {
        const Group group = penalty->groups[k];
        if (!self->is_screened[k]) {
            self->dual_norms[k] = group_dual_norm(penalty, group, self->gradient) +
                                  group_norm(penalty, group, self->floors);
        }
    }
}

void fit_evaluate(Fit *self, const bool *is_needed) {
    const double last_norm = self->derivative_norm;
    double *derivatives = self->last_derivatives;
    self->last_derivatives = self->derivatives;
    self->derivatives = derivatives;
    design_apply(&self->A, support(self),
                 (RowSums){self->x, NULL, derivatives, self->row_terms, NULL});
    differentiate(self, self->A.m);

    carry_bounds(self, last_norm);
    Selection columns = screen(self, is_needed);
    self->passes += (double)columns.count / (double)self->A.n;
    if (estimates_pay(self, columns, is_needed)) {
        estimate_bounds(self, columns);
        columns = screen(self, is_needed);
    }
    const RowSums sums = {derivatives, self->row_terms, self->gradient, self->forces, self->floors};
    if (design_adjoint(&self->A, columns, sums)) {
        columns = select_all(self->A.n);
        memset(self->is_screened, 0, (size_t)self->data.penalty.count * sizeof(bool));
    }
    /* Where an intercept takes out large means, the norms give the smaller sizes. */
    const double terms_norm = vector_norm(self->host, self->A.m, self->row_terms);
    for (int64_t e = 0; e < columns.count; e++) {
        const int64_t j = selected(columns, e);
        const double norm = self->A.norms[j];
        self->floors[j] =
            ROUNDING * (self->forces[j] + smaller(self->floors[j], norm * terms_norm));
        self->forces[j] = smaller(self->forces[j], norm * self->derivative_norm);
    }
    take_dual_norms(self);
}

/* The normal equations round by the size of b and Ax, where the residual would by its own. */
bool fit_evaluate_by_gram(Fit *self, Matrix gram, const int64_t *columns) {
    Backend *host = self->host;
    const Penalty *penalty = &self->data.penalty;
    const int64_t n = self->A.n;
    double *product = self->forces, size = sqrt(2 * self->first_loss);
    host->vector.fill(host, n, 0, product);
    for (int64_t e = 0; e < n; e++) {
        const double x = self->x[columns[e]];
        if (x != 0) {
            vector_add(host, n, x, (const double *)gram.values + e * gram.leading, product);
            size += fabs(x) * design_raw_norm(&self->A, columns[e]);
        }
    }
    self->loss = self->first_loss;
    for (int64_t e = 0; e < n; e++) {
        const int64_t j = columns[e];
        self->gradient[j] = self->first_gradient[j] + product[e];
        self->loss += self->x[j] * (self->first_gradient[j] + product[e] / 2);
        self->floors[j] = ROUNDING * size * design_raw_norm(&self->A, j);
    }
    host->vector.fill(host, n, 0, self->forces);
    host->vector.fill(host, self->A.m, 0, self->derivatives); /* so that no bound rests on them */
    self->intercept = self->first_intercept - vector_dot(host, n, self->A.means, self->x);
    self->derivative_norm = sqrt(2 * self->loss);
    memset(self->is_screened, 0, (size_t)penalty->count * sizeof(bool));
    take_dual_norms(self);

    const double share = GRAM_ROUNDING_SHARE * self->run->options.tolerance;
    bool is_accurate = ROUNDING * size * size <= share * self->loss;
    for (int64_t k = 0; k < penalty->count; k++) {
        const Group group = penalty_group(penalty, k);
        is_accurate &= group_norm(penalty, group, self->floors) <= share * group.weight;
    }
    return is_accurate;
}
