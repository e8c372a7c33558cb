#include "newton/pcg.h"
#include "support/vector.h"

/* Every iterate is a descent direction, so a long solve can be cut off and left to the line
   search. */
enum { MAX_ITERATIONS_PER_SYSTEM = 2000 };

CgScalars pcg_iterate(Pcg *self, NewtonMatrix J, const double *rhs, double tolerance,
                      int64_t max_iterations, double *solution) {
    Backend *backend = self->run->backend;
    CgState cg = self->state;
    cg.solution = solution;
    self->A->normal_diagonal(self->A, J, cg.diagonal);
    backend->cg.start(backend, cg, rhs, tolerance);

    CgScalars scalars = {0};
    while (!scalars.finished && scalars.iterations < max_iterations && run_continues(self->run)) {
        for (int64_t k = 0; k < backend->poll_interval; k++) {
            self->A->normal(self->A, J, cg.direction, cg.product);
            backend->cg.step(backend, cg);
        }
        backend->memory.download(backend, sizeof scalars, cg.scalars, &scalars);
    }
    return scalars;
}

static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    Pcg *self = (Pcg *)base;
    const CgScalars end = pcg_iterate(self, J, rhs, tolerance, MAX_ITERATIONS_PER_SYSTEM, d);
    self->run->progress.cg_iterations += end.iterations;
    return end.iterations > 0;
}

LinearSolver *pcg_solver(Pcg *self, Run *run, const Operator *A) {
    Backend *backend = run->backend;
    *self = (Pcg){.base = {solve}, .run = run, .A = A, .state = {.size = A->rows}};
    self->state.diagonal = vector_new(backend, A->rows);
    self->state.residual = vector_new(backend, A->rows);
    self->state.direction = vector_new(backend, A->rows);
    self->state.product = vector_new(backend, A->rows);
    self->state.scalars = backend_allocate(backend, 1, sizeof(CgScalars));
    return &self->base;
}
