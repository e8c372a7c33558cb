/*
 * Measures a fit. The multiplier is the loss's derivative itself, so only the entries of x can
 * fail to be optimal, and of those only the groups that are not zero or that exceed their weight.
 */
#include "problems/regression/fit.h"
#include "solve/tuning.h"
#include "support/vector.h"

/* Sums and extremes over those groups. */
typedef struct {
    double residual_square, rounding_square; /* of the KKT residual */
    double normalised_residual;
    double penalty, gap_rounding;
    /* The multiplier is feasible in the dual if it is shortened by the first factor. With the
       second, the groups with a rho add nothing to the dual objective either. */
    double shortening[2];
} Survey;

static bool is_at_rest(const Fit *self, int64_t k) {
    const Group group = penalty_group(&self->data.penalty, k);
    return self->is_screened[k] || (self->dual_norms[k] <= group.weight &&
                                    group_norm(&self->data.penalty, group, self->x) == 0);
}

double fit_kkt_unit(const Fit *self) {
    const Penalty *penalty = &self->data.penalty;
    double square = 0;
    for (int64_t k = 0; self->data.loss_is_h && k < penalty->count; k++) {
        const double norm =
            self->is_screened[k] ? 0 : group_norm(penalty, penalty->groups[k], self->gradient);
        square += norm * norm;
    }
    return 1 + vector_norm(self->host, self->A.n, self->x) + sqrt(square);
}

/* The argument of the norm's prox in the paper's (69). */
static double stepped(const Fit *self, Group group, int64_t j) {
    const double x = self->x[j];
    return penalty_clip(&self->data.penalty, j, x - (self->gradient[j] + group.rho * x));
}

static double kkt_square(const Fit *self, Group group) {
    const int64_t *members = self->data.penalty.members;
    double square = 0, residual_square = 0;
    for (int64_t e = group.begin; e < group.end; e++) {
        square += stepped(self, group, members[e]) * stepped(self, group, members[e]);
    }
    const double norm = sqrt(square);
    for (int64_t e = group.begin; e < group.end; e++) {
        const double v = stepped(self, group, members[e]);
        const double prox = norm > group.weight ? v - group.weight * (v / norm) : 0;
        residual_square += (self->x[members[e]] - prox) * (self->x[members[e]] - prox);
    }
    return residual_square;
}

static void survey_group(const Fit *self, int64_t k, Survey *survey) {
    const Penalty *penalty = &self->data.penalty;
    const Group group = penalty_group(penalty, k);
    const double norm = group_norm(penalty, group, self->x),
                 slope = group.weight + group.rho * norm;
    const double rounding = group_norm(penalty, group, self->floors) + ROUNDING * slope;
    const double violation = group_violation(penalty, group, self->x, self->gradient);
    /* On raw data the terms of the gradient dwarf the weight, and would hide its violation. */
    const double force = group.weight > 0 ? 0 : group_norm(penalty, group, self->forces);
    const double size = slope + force + rounding / self->run->options.tolerance;
    survey->normalised_residual =
        worse(survey->normalised_residual, violation == 0 ? 0 : violation / size);
    survey->residual_square += kkt_square(self, group);
    survey->rounding_square += (rounding + ROUNDING * norm) * (rounding + ROUNDING * norm);
    survey->penalty += norm * (group.weight + group.rho / 2 * norm);
    survey->gap_rounding += rounding * norm;
    if (group.weight > 0 && self->dual_norms[k] > group.weight) {
        const double share = group.weight / self->dual_norms[k];
        survey->shortening[0] = smaller(group.rho > 0 ? 1 : share, survey->shortening[0]);
        survey->shortening[1] = smaller(share, survey->shortening[1]);
    }
}

/* The loss's part of the gap for t times the multiplier: a Bregman divergence of its conjugate. */
static double gap_of_loss(const Fit *self, double t) {
    if (!self->data.is_logistic || t == 1) {
        return (1 - t) * (1 - t) * self->loss;
    }
    /* The divergence is at most chi-squared's. A row that is missed for sure makes that useless,
       but no divergence exceeds the chord to t = 0, where it is the loss. */
    double odds = 0;
    for (int64_t i = 0; i < self->A.m; i++) {
        const double miss = fabs(self->derivatives[i]);
        odds += miss / larger(0, 1 - miss - ROUNDING);
    }
    return (1 - t) * smaller((1 - t) * odds, self->loss);
}

/* A sum of Fenchel-Young gaps, none of which is negative. A group without a weight and a rho has no
   finite one, and is charged to first order. */
static double gap_at(const Fit *self, Selection groups, double t) {
    const Penalty *penalty = &self->data.penalty;
    double gap = gap_of_loss(self, t);
    for (const int64_t *k = groups.indices; k < groups.indices + groups.count; k++) {
        const Group group = penalty_group(penalty, *k);
        const double norm = group_norm(penalty, group, self->x);
        const double excess = larger(0, t * self->dual_norms[*k] - group.weight);
        double own = norm * (group.weight + group.rho / 2 * norm);
        for (int64_t e = group.begin; e < group.end; e++) {
            own += t * self->gradient[penalty->members[e]] * self->x[penalty->members[e]];
        }
        gap += fabs(own + (group.rho > 0 ? excess * excess / (2 * group.rho) : 0));
    }
    return gap;
}

Measurement fit_measure(const Fit *self) {
    const Penalty *penalty = &self->data.penalty;
    const double tolerance = self->run->options.tolerance;
    Survey survey = {.shortening = {1, 1}};
    Selection groups = {self->indices, 0};
    bool is_proven = true;
    for (int64_t k = 0; k < penalty->count; k++) {
        is_proven &= penalty->groups[k].weight > 0 || penalty->groups[k].rho > 0;
        if (!is_at_rest(self, k)) {
            self->indices[groups.count++] = k;
            survey_group(self, k, &survey);
        }
    }
    double gap = gap_at(self, groups, survey.shortening[0]);
    if (survey.shortening[1] < survey.shortening[0]) {
        gap = fmin(gap, gap_at(self, groups, survey.shortening[1]));
    }
    const double value = self->loss + survey.penalty, objective = value + self->data.constant;
    const double unit = fit_kkt_unit(self), residual = sqrt(survey.residual_square) / unit;
    /* The constant must neither hide an error, nor ask for more than a floor by cancelling. */
    const double cost = fmin(value, fmax(fabs(objective), fmin(FLOOR_SHARE * value, 1)));
    return (Measurement){
        .quality = {.objective = objective,
                    .kkt_residual = isfinite(objective) ? residual : INFINITY,
                    .duality_gap = gap,
                    .relative_gap = relative_gap(objective, objective - gap, gap),
                    .rms_error_bound = INFINITY,
                    .gap_is_proven = is_proven,
                    .intercept = self->intercept},
        .kkt_error = isfinite(objective)
                         ? above_rounding(residual, sqrt(survey.rounding_square) / unit, tolerance)
                         : INFINITY,
        .normalised_residual = survey.normalised_residual,
        .objective_error = gap == 0 ? 0 : gap / fmax(cost, survey.gap_rounding / tolerance)};
}
