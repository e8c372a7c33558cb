#include "problems/regression/pareto.h"
#include "solve/tuning.h"

/* The logarithms of the factor, and of the residual's norm over sigma. */
typedef struct {
    double weight, excess;
} Sample;

/* The residual never falls faster than the weight, so the slope is at most 1. */
static double secant(Sample before, Sample last) {
    const double slope = (last.excess - before.excess) / (last.weight - before.weight);
    const double step = -last.excess / clamped(slope, PARETO_LEAST_SLOPE, 1);
    const double longest = fabs(last.excess) + PARETO_LONGEST_STEP;
    return last.weight + clamped(step, -longest, longest);
}

static bool is_crowded(const Fit *fit) {
    const int64_t support = fit->host->vector.mark(fit->host, fit->A.n, fit->x, 0, NULL);
    return (double)support > PARETO_SUPPORT_SHARE * (double)fit->A.m;
}

bool pareto_search(Regression *self, double sigma) {
    Fit *fit = &self->fit;
    double *tolerance = &fit->run->options.tolerance;
    const double wanted = *tolerance, least = PARETO_TOLERANCE_SHARE * wanted;
    const double largest = self->is_in_range ? regression_largest_factor(self) : 0;
    Sample last = {log(largest), log(fit->derivative_norm / sigma)};
    if (!(isnormal(largest) && last.excess > 0 && last.excess < -log(PARETO_LEAST_NOISE))) {
        return false;
    }
    double weight = last.weight - last.excess, accuracy = INFINITY;
    bool goes_on = true;
    for (int k = 0; goes_on && k < PARETO_SOLVES && (fabs(last.excess) > least || accuracy > least);
         k++) {
        fit->data.penalty.factor = exp(weight);
        *tolerance = accuracy =
            fmax(fmin(PARETO_LOOSENESS * last.excess * last.excess, PARETO_LOOSENESS), least);
        goes_on = regression_solve(self).status == PDFLOW_STATUS_SOLVED && !is_crowded(fit);
        const Sample next = {weight, log(fit->derivative_norm / sigma)};
        weight = secant(last, next);
        last = next;
    }
    *tolerance = wanted;
    return true;
}
