/* Assembles the general problem. */
#include "problems/general/general.h"
#include "model/operators/csr.h"
#include "problems/general/equilibrate.h"
#include "problems/general/lift.h"
#include "problems/general/normalise.h"
#include "support/vector.h"

#include <string.h>

static double *host_copy(Pool *pool, int64_t count, const double *values) {
    double *copy = POOL_ZEROS(pool, count, double);
    if (copy && values) {
        memcpy(copy, values, (size_t)count * sizeof *copy);
    }
    return copy;
}

/* The search for a lift is also the test of convexity, so it runs for every method. */
static Lift settle_h(General *self, Pool *scratch, Backend *host, MapSource A, SmoothSource h,
                     const TermTable *table) {
    Backend *backend = self->run->backend;
    const pdflow_method method = self->run->options.method;
    if (!h.given.kind) {
        return (Lift){0};
    }
    smooth_term_init(&self->stated.h, &self->pool, self->n, h);
    const Lift lift = lift_find(scratch, host, h, table);
    if (lift.exists && method != PDFLOW_METHOD_SEMI_PDPG &&
        (map_is_explicit(A.kind) || lift.R.rows == 0)) {
        return lift;
    }
    if (method == PDFLOW_METHOD_IM_PD) {
        backend_fail(
            backend, PDFLOW_ERROR_ARGUMENT,
            "the method im-pd takes an h only if it is quadratic or least squares, and all "
            "matrices are explicit; use auto or semi-pdpg");
    }
    self->steps_on_h = true;
    const bool is_unchecked = h.given.kind == PDFLOW_SMOOTH_QUADRATIC && !lift.exists;
    if (is_unchecked || h.given.lipschitz == 0) {
        self->lipschitz = fmax(smooth_estimate_lipschitz(&self->stated.h), 0);
    }
    self->lipschitz = h.given.lipschitz > 0 ? h.given.lipschitz : self->lipschitz;
    return (Lift){0};
}

static MapSource stack(Pool *pool, MapSource top, MapSource bottom) {
    if (top.rows == 0 || bottom.rows == 0) {
        return bottom.rows == 0 ? top : bottom;
    }
    const Csr first = map_source_entries(pool, top);
    return map_source_of(csr_stack(pool, first, map_source_entries(pool, bottom)));
}

static void build_matrix(General *self, Backend *host, MapSource A, SmoothSource h,
                         const TermTable *table) {
    Scaled *scaled = &self->scaled;
    Pool scratch = {self->run->backend, NULL};
    const Lift lift = settle_h(self, &scratch, host, A, h, table);
    scaled->h_diagonal = host_copy(&self->pool, self->n, lift.diagonal);
    scaled->lifted_b = host_copy(&self->pool, lift.R.rows, lift.target);
    scaled->shape = POOL_ZEROS(&self->pool, self->n + self->m + lift.R.rows, double);
    const MapSource rows = stack(&scratch, A, lift.R);
    if (!self->run->backend->error) {
        const Ties ties = {table, self->steps_on_h, count_barrier_bounds(table) > 0};
        equilibrate(&scaled->A, &self->pool, rows, ties, scaled->shape);
    }
    pool_free(&scratch);
}

static Pair new_pair(Backend *backend, const Operator *A) {
    Pair pair = {.z = vector_new(backend, A->columns)};
    pair.lambda = vector_new(backend, A->rows);
    return pair;
}

static void build_stated(General *self, const TermTable *table) {
    Backend *backend = self->run->backend;
    Stated *stated = &self->stated;
    terms_function(&stated->g, &self->pool, table);
    stated->linear = vector_new(backend, self->n + self->m);
    stated->b = vector_new(backend, self->m);
    stated->z = vector_new(backend, self->n + self->m);
    stated->lambda = vector_new(backend, self->m);
    stated->pull = vector_new(backend, self->n + self->m);
}

static Model build_scaled(General *self, TermTable table) {
    Backend *backend = self->run->backend;
    Scaled *scaled = &self->scaled;
    const int64_t size = table.terms.size = scaled->A.columns + scaled->A.rows;
    scaled->linear = vector_new(backend, size);
    scaled->unit = vector_new(backend, size);
    scaled->b = vector_new(backend, scaled->A.rows);
    self->no_h = ridge_term(backend, size, 0);
    if (self->steps_on_h) {
        scaled_smooth_init(&scaled->h, &self->stated.h, size);
    }
    terms_function(&scaled->g, &self->pool, &table);
    return (Model){.f = barrier_function(&scaled->barrier, &scaled->g),
                   .h = self->steps_on_h ? &scaled->h.base : &self->no_h,
                   .A = slack_operator(&scaled->slack, &scaled->A, &scaled->g),
                   .b = scaled->b};
}

void general_init(General *self, Run *run, Backend *host, MapSource A, SmoothSource h,
                  const GeneralData *data) {
    Backend *backend = run->backend;
    *self = (General){.run = run, .pool = {backend, NULL}, .n = A.columns, .m = A.rows};
    build_matrix(self, host, A, h, &data->table);
    if (backend->error) {
        return;
    }
    build_stated(self, &data->table);
    const Model model = build_scaled(self, data->table);
    self->best = new_pair(backend, model.A);
    self->previous = new_pair(backend, model.A);
    self->ray = vector_new(backend, self->n > self->m ? self->n : self->m);
    for (int k = 0; k < 3; k++) {
        self->work[k] = vector_new(backend, model.A->columns);
    }
    if (self->steps_on_h) {
        self->flow.momentum.previous = vector_new(backend, model.A->columns);
        self->flow.momentum.anchor = vector_new(backend, model.A->columns);
    }
    if (!backend->error) {
        normalise_data(self, data);
    }
    LinearSolver *solver =
        normal_solver(&self->solver, run, &self->pool, host, &self->scaled.slack);
    newton_init(&self->flow.newton, run, model, solver, NULL, NULL);
}

void general_destroy(General *self) {
    normal_solver_destroy(&self->solver);
    map_destroy(&self->scaled.A);
    map_destroy(&self->stated.h.M);
    pool_free(&self->pool);
}

static bool has_same_shape(Pool *pool, const TermsFunction *g, const TermTable *table) {
    const Terms old = g->terms, next = table->terms;
    if (old.block_count != next.block_count || old.member_count != next.member_count ||
        g->custom_count != table->custom_count) {
        return false;
    }
    const Block *blocks = pool_to_host(pool, old.block_count, sizeof(Block), old.blocks);
    const int64_t *members = pool_to_host(pool, old.member_count, sizeof(int64_t), old.members);
    bool is_same = blocks && members &&
                   memcmp(members, next.members, (size_t)old.member_count * sizeof *members) == 0;
    for (int64_t k = 0; is_same && k < old.block_count; k++) {
        is_same = blocks[k].kind == next.blocks[k].kind && blocks[k].end == next.blocks[k].end;
    }
    for (int64_t k = 0; is_same && k < g->custom_count; k++) {
        is_same = g->customs[k].first == table->customs[k].first &&
                  g->customs[k].count == table->customs[k].count;
    }
    return is_same;
}

void general_update(General *self, const GeneralData *data) {
    Pool scratch = {self->run->backend, NULL};
    if (has_same_shape(&scratch, &self->stated.g, &data->table)) {
        normalise_data(self, data);
    } else {
        backend_fail(self->run->backend, PDFLOW_ERROR_ARGUMENT,
                     "an update must leave groups, balls, cones, simplices and custom terms on the "
                     "same entries");
    }
    pool_free(&scratch);
}
