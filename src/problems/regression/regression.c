#include "problems/regression/regression.h"
#include "solve/tuning.h"
#include "support/vector.h"

#include <string.h>

/* Norms and weights within these factors of 1 can be multiplied and squared. Im-PD scales the
   problem first, and takes all others. */
static const double WIDEST_NORM = 1e30, WIDEST_WEIGHT = 1e90;

static bool is_within(double value, double factor) {
    return value >= 1 / factor && value <= factor;
}

static bool data_is_in_range(const Fit *fit) {
    return is_within(vector_largest(fit->host, fit->A.n, fit->A.norms), WIDEST_NORM) &&
           is_within(fit->derivative_norm, WIDEST_NORM);
}

static bool weights_are_in_range(const Penalty *penalty) {
    bool holds = true;
    for (int64_t k = 0; k < penalty->count; k++) {
        const Group group = penalty_group(penalty, k);
        holds &= (penalty->groups[k].weight == 0 || is_within(group.weight, WIDEST_WEIGHT)) &&
                 group.rho <= WIDEST_NORM;
    }
    return holds;
}

static void evaluate(Regression *self, const double *x) {
    Fit *fit = &self->fit;
    const WorkingSet *set = &self->rounds.set;
    vector_copy(fit->host, x == fit->x ? 0 : fit->A.n, x, fit->x);
    const bool has_normal_equations =
        self->is_path && set->gram.G.columns == fit->A.n && !set->gram.is_approximate;
    if (!has_normal_equations || !fit_evaluate_by_gram(fit, set->gram.G, set->columns)) {
        fit_evaluate(fit, has_normal_equations ? NULL : set->is_member);
    }
}

static Measurement measure(Task *task, Point point) {
    Regression *self = (Regression *)task;
    evaluate(self, point.x);
    return fit_measure(&self->fit);
}

static void keep(Task *task, Point point) {
    const Fit *fit = &((Regression *)task)->fit;
    vector_copy(fit->host, fit->A.n, point.x, task->best.x);
}

static Method *next_method(Task *task, const Verdict *best) {
    Regression *self = (Regression *)task;
    (void)best;
    const bool has_run = self->has_run;
    self->has_run = true;
    return has_run ? NULL : rounds_start(&self->rounds);
}

void regression_init(Regression *self, Run *run, Backend *host, const RegressionData *data) {
    *self = (Regression){.base = {.next_method = next_method, .measure = measure, .keep = keep}};
    fit_init(&self->fit, run, host, data);
    rounds_init(&self->rounds, &self->fit);
    self->base.best.x = POOL_ZEROS(&self->fit.pool, self->fit.A.n, double);
    self->is_in_range = !run->backend->error && data_is_in_range(&self->fit);
}

void regression_destroy(Regression *self) {
    rounds_destroy(&self->rounds);
    pool_free(&self->fit.pool);
}

void regression_expect_path(Regression *self, int64_t points) {
    self->is_path = true;
    self->fit.passes += (double)points / 2;
    /* Only exact normal equations can measure its points. */
    self->rounds.needs_float64 |=
        self->is_in_range && working_set_take_all(&self->rounds.set, points);
}

void regression_move_to(Regression *self, const double *x) {
    Fit *fit = &self->fit;
    if (self->is_in_range && isfinite(vector_largest(fit->host, fit->A.n, x))) {
        for (int64_t j = 0; j < fit->A.n; j++) {
            fit->x[j] = penalty_clip(&fit->data.penalty, j, x[j]);
        }
        evaluate(self, fit->x);
    }
}

Outcome regression_solve(Regression *self) {
    Fit *fit = &self->fit;
    if (fit->run->backend->error || !self->is_in_range ||
        !weights_are_in_range(&fit->data.penalty)) {
        return REGRESSION_DECLINED;
    }
    if (self->rounds.set.size == 0 && !fit->data.is_logistic) {
        working_set_take_all(&self->rounds.set,
                             fit->A.dense.row_major ? ROUNDS_ACROSS_ROWS : ROUNDS_ALONG_COLUMNS);
    }
    self->has_run = false;
    keep(&self->base, (Point){.x = fit->x});
    Outcome outcome = drive(fit->run, &self->base);
    if (memcmp(fit->x, self->base.best.x, (size_t)fit->A.n * sizeof(double)) != 0) {
        evaluate(self, self->base.best.x);
    }
    /* The residual's unit takes in all of grad h. Without the screened groups it was too strict. */
    if (fit->data.loss_is_h && memchr(fit->is_screened, true, (size_t)fit->data.penalty.count)) {
        fit_evaluate(fit, NULL);
        outcome.quality = fit_measure(fit).quality;
    }
    return outcome;
}

/* The columns without a weight are fitted first, under a factor that keeps all others at zero. */
double regression_largest_factor(Regression *self) {
    Fit *fit = &self->fit;
    Penalty *penalty = &fit->data.penalty;
    double safe = 0, largest = 0;
    bool has_free_groups = false;
    for (int64_t k = 0; k < penalty->count; k++) {
        const double weight = penalty->groups[k].weight;
        has_free_groups |= weight == 0;
        safe = weight > 0 ? fmax(safe, fit->group_norms[k] * fit->derivative_norm / weight) : safe;
    }
    if (has_free_groups) {
        penalty->factor = safe;
        regression_solve(self);
        fit_evaluate(fit, NULL);
    }
    for (int64_t k = 0; k < penalty->count; k++) {
        const double weight = penalty->groups[k].weight;
        largest = weight > 0 ? fmax(largest, fit->dual_norms[k] / weight) : largest;
    }
    return largest * (1 + ROUNDING); /* so that no product with a weight rounds below its norm */
}
