#include "problems/restore/task.h"
#include "problems/restore/splitting.h"
#include "support/vector.h"

typedef struct {
    Task base;
    Run *run;
    const Restoring *problem;
    Survey survey;
    double *start;
    Measurement of_best;
    Splitting splitting;
} RestoreTask;

/* The splitting measures each point that it offers, since its estimate is no cheaper. */
static Measurement measure(Task *base, Point point) {
    const RestoreTask *self = (RestoreTask *)base;
    return point.x == base->best.x ? self->of_best : self->splitting.measurement;
}

static void keep(Task *base, Point point) {
    RestoreTask *self = (RestoreTask *)base;
    if (point.x != base->best.x) {
        vector_copy(self->run->backend, grid_size(self->problem->grid), point.x, base->best.x);
        self->of_best = self->splitting.measurement;
    }
}

static Method *next_method(Task *base, const Verdict *best) {
    (void)best;
    RestoreTask *self = (RestoreTask *)base;
    if (self->splitting.run || self->of_best.objective_error == 0) {
        return NULL;
    }
    double *v = vector_new(self->run->backend, grid_size(self->problem->grid));
    return splitting_method(&self->splitting, self->run, self->problem, self->survey, self->start,
                            v);
}

Outcome restoring_minimise(Run *run, const Restoring *problem, Survey survey, double *flat,
                           double *start) {
    /* No objective is negative, so the flat picture's own bounds its error. */
    const double gap = problem->weight > survey.flattening_weight ? 0 : survey.flat_objective;
    RestoreTask self = {.base = {next_method, measure, keep, .best = {flat, NULL}},
                        .run = run,
                        .problem = problem,
                        .survey = survey,
                        .start = start,
                        .of_best = restoring_measurement(survey, survey.flat_objective, gap, true)};
    return drive(run, &self.base);
}
