#include "problems/general/general.h"
#include "support/vector.h"

static void keep(Task *task, Point point) {
    const Stated *stated = &((General *)task)->stated;
    vector_copy(stated->run->backend, stated->n + stated->m, point.x, task->best.x);
    vector_copy(stated->run->backend, stated->m, point.lambda, task->best.lambda);
}

Method *general_next_method(Task *task, const Verdict *best) {
    General *self = (General *)task;
    if (self->has_started) {
        return NULL;
    }
    self->has_started = true;
    Method *method = flow_method_start(&self->flow);
    if (best->grade == GRADE_NONE) {
        keep(task, method->point);
    }
    return method;
}

Measurement general_measure(Task *task, Point point) {
    General *self = (General *)task;
    Measurement found = {stated_measure(&self->stated, point), 0, 0};
    if (self->has_started) {
        Quality *quality = &found.quality;
        const double gap = self->flow.now.gap;
        quality->duality_gap = gap * self->scaled.cost;
        quality->relative_gap = relative_gap(
            quality->objective, quality->objective - quality->duality_gap, quality->duality_gap);
        found.normalised_residual = isinf(gap) ? gap : self->flow.base.estimate;
        found.objective_error = fmin(quality->relative_gap, gap / least_objective(&self->scaled));
    }
    return found;
}

void general_init(General *self, Run *run, Backend *host, MapSource A, SmoothSource h,
                  const GeneralData *data) {
    *self = (General){.base = {general_next_method, general_measure, keep}, .host = host};
    stated_init(&self->stated, run, A, h, data);
    self->base.best = stated_new_point(&self->stated);
}

void general_assemble(General *self) {
    self->has_started = false;
    if (!self->scaled.backend->error) {
        scaled_assemble(&self->scaled, self->host);
        flow_method_init(&self->flow, &self->scaled);
    }
}

void general_destroy(General *self) {
    scaled_destroy(&self->scaled);
    stated_destroy(&self->stated);
}

void general_update(General *self, const GeneralData *data) {
    stated_update(&self->stated, data);
    if (!self->stated.run->backend->error) {
        self->flow.is_warm &= scaled_load(&self->scaled);
    }
}

Outcome general_solve(General *self) {
    const Stated *stated = &self->stated;
    Backend *backend = stated->run->backend;
    self->has_started = false;
    const Outcome outcome = drive(stated->run, &self->base);
    if (outcome.status >= PDFLOW_STATUS_INFEASIBLE && !backend->error) {
        const bool is_multiplier = outcome.status == PDFLOW_STATUS_INFEASIBLE;
        const int64_t size = is_multiplier ? stated->m : stated->n;
        vector_scale(backend, size, 1 / vector_norm(backend, size, stated->ray), stated->ray,
                     is_multiplier ? self->base.best.lambda : self->base.best.x);
    }
    self->flow.is_warm = outcome.status < PDFLOW_STATUS_STALLED && !backend->error;
    return outcome;
}
