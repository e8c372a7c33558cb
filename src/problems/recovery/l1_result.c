#include "problems/recovery/l1_result.h"
#include "support/vector.h"

/* A small KKT residual can go with a poor objective, so the gap must come this close too. */
static const double GAP_IN_TOLERANCES = 5;

static L1Candidate zero_candidate(Backend *backend, Matrix A) {
    L1Candidate candidate = {.error = INFINITY, .normalised_residual = INFINITY};
    candidate.x = vector_start(backend, A.columns, NULL);
    candidate.lambda = vector_start(backend, A.rows, NULL);
    return candidate;
}

void l1_candidate_assess(L1Candidate *candidate, Quality normalised) {
    candidate->error = worse(normalised.kkt_residual, normalised.relative_gap / GAP_IN_TOLERANCES);
    candidate->normalised_residual = normalised.kkt_residual;
    candidate->certified = false;
}

void l1_result_init(L1Result *self, Run *run, Constraint given, double rho) {
    Backend *backend = run->backend;
    *self = (L1Result){.run = run, .given = given, .rho = rho};
    self->gauge = l1_gauge(backend, given.A.rows, given.A.columns);
    self->best = zero_candidate(backend, given.A);
    self->trial = zero_candidate(backend, given.A);
    self->Ax = vector_new(backend, given.A.rows);
    self->g = vector_new(backend, given.A.columns);
}

void l1_result_certify(L1Result *self, L1Candidate *candidate) {
    Backend *backend = self->run->backend;
    const Matrix A = self->given.A;
    matrix_apply(backend, A, candidate->x, self->Ax);
    matrix_apply(backend, matrix_transposed(A), candidate->lambda, self->g);
    const Iterate point = {candidate->x, candidate->lambda, self->Ax, self->g};
    candidate->quality =
        l1_quality(&self->gauge, (ElasticNet){1, self->rho}, A.rows, self->given.b, point);
    candidate->certified = true;
}

void l1_result_offer_trial(L1Result *self) {
    if (self->trial.error < self->best.error) {
        const L1Candidate replaced = self->best;
        self->best = self->trial;
        self->trial = replaced;
    }
}
