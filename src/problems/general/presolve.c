#include "problems/general/presolve.h"
#include "solve/tuning.h"

static bool applies(const Stated *stated) {
    const pdflow_smooth_kind h = stated->h.given.kind;
    return stated->run->options.method == PDFLOW_METHOD_AUTO && stated->is_smooth &&
           stated->A.kind == MAP_SPARSE && stated->m > 0 &&
           (!h || (h <= PDFLOW_SMOOTH_LEAST_SQUARES && map_is_explicit(stated->h.M.kind)));
}

static void state_reduced(Presolve *self) {
    Run *run = self->given.run;
    Pool scratch = {run->backend, NULL};
    const Csr A = reduction_matrix(&self->reduction, &self->given, &scratch);
    const GeneralData data = reduction_data(&self->reduction, &self->given, &scratch);
    *self->reduced = (Stated){0};
    if (!run->backend->error) {
        stated_init(self->reduced, run, map_source_of(A), (SmoothSource){0}, &data);
        self->reduced->h = self->given.h;
    }
    pool_free(&scratch);
}

void presolve_init(Presolve *self, Stated *stated) {
    if (!applies(stated)) {
        return;
    }
    const int64_t n = stated->n, m = stated->m;
    self->reduction = reduction_find(stated);
    const int64_t removed = m - self->reduction.kept_count + self->reduction.fixed_count;
    if (stated->run->backend->error || (double)removed < PRESOLVE_SHARE * (double)m) {
        pool_free(&self->reduction.pool);
        return;
    }
    double **const vectors[] = {&self->shape, &self->z, &self->lambda, &self->force,
                                &self->staging};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) {
        *vectors[k] = POOL_ZEROS(&stated->pool, n + m, double);
    }
    self->point = stated_new_point(stated);
    self->given = *stated;
    self->reduced = stated;
    self->mark = backend_mark(stated->run->backend);
    state_reduced(self);
}

void presolve_destroy(Presolve *self) {
    if (self->reduced) {
        pool_free(&self->reduced->pool);
        pool_free(&self->reduction.pool);
        *self->reduced = self->given;
        self->reduced = NULL;
    }
}

/* True if the matrix changes. */
static bool replace_reduction(Presolve *self, Reduction reduction) {
    const bool changes = !self->given.run->backend->error &&
                         !reductions_match(&self->given, &self->reduction, &reduction);
    pool_free(&self->reduction.pool);
    self->reduction = reduction;
    return changes;
}

bool presolve_update(Presolve *self, const GeneralData *data) {
    Backend *backend = self->given.run->backend;
    stated_update(&self->given, data);
    if (backend->error) {
        return false;
    }
    if (replace_reduction(self, reduction_find(&self->given))) {
        return true;
    }
    Pool scratch = {backend, NULL};
    const GeneralData reduced = reduction_data(&self->reduction, &self->given, &scratch);
    if (!backend->error) {
        stated_update(self->reduced, &reduced);
    }
    pool_free(&scratch);
    return false;
}

bool presolve_undo(Presolve *self) {
    return replace_reduction(self, reduction_none(&self->given));
}

void presolve_restate(Presolve *self) {
    pool_free(&self->reduced->pool);
    backend_rewind(self->given.run->backend, self->mark);
    state_reduced(self);
}
