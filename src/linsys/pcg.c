#include "linsys/pcg.h"
#include "support/vector.h"

/* Every iterate is a descent direction, so a long solve can be cut off and left to the line
   search. */
enum { MAX_ITERATIONS_PER_SYSTEM = 2000 };

static void turn(const Pcg *self, CgState cg) {
    self->preconditioner->apply(self->preconditioner, cg.residual, self->preconditioned);
    self->run->backend->cg.turn(self->run->backend, cg, self->preconditioned);
}

static void step(const Pcg *self, NewtonMatrix J, CgState cg) {
    Backend *backend = self->run->backend;
    self->A->normal(self->A, J, cg.direction, cg.product);
    if (self->preconditioner) {
        backend->cg.advance(backend, cg);
        turn(self, cg);
    } else {
        backend->cg.step(backend, cg);
    }
}

/* The iterations between two looks. */
typedef struct {
    const Pcg *pcg;
    NewtonMatrix J;
    CgState cg;
} CgRun;

static void take_steps(void *context) {
    const CgRun *run = context;
    for (int64_t k = 0; k < run->pcg->poll_interval; k++) {
        step(run->pcg, run->J, run->cg);
    }
}

CgScalars pcg_iterate(Pcg *self, NewtonMatrix J, const double *rhs, double tolerance,
                      int64_t max_iterations, double *solution) {
    Backend *backend = self->run->backend;
    CgState cg = self->state;
    cg.solution = solution;
    CgScalars scalars = {0};
    if (!self->preconditioner) {
        self->A->normal_diagonal(self->A, J, cg.diagonal);
        backend->cg.start(backend, cg, rhs, tolerance);
    } else if (!self->preconditioner->prepare ||
               self->preconditioner->prepare(self->preconditioner, J)) {
        backend->cg.start(backend, cg, rhs, tolerance);
        turn(self, cg);
    } else {
        return scalars;
    }
    const bool can_replay = self->A->can_replay && !J.P->apply && !self->preconditioner;
    bool is_recorded = false;
    CgRun steps = {self, J, cg};
    while (!scalars.finished && scalars.iterations < max_iterations && run_continues(self->run)) {
        if (can_replay && self->has_run) {
            backend->replay(backend, is_recorded, take_steps, &steps);
            is_recorded = true;
        } else {
            take_steps(&steps);
        }
        self->has_run = true;
        backend->memory.download(backend, sizeof scalars, cg.scalars, &scalars);
    }
    return scalars;
}

static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    Pcg *self = (Pcg *)base;
    const CgScalars end = pcg_iterate(self, J, rhs, tolerance, self->max_iterations, d);
    self->run->progress.cg_iterations += end.iterations;
    return end.iterations > 0;
}

LinearSolver *pcg_solver(Pcg *self, Run *run, const Operator *A) {
    Backend *backend = run->backend;
    *self = (Pcg){.base = {solve},
                  .run = run,
                  .A = A,
                  .state = {.size = A->rows},
                  .max_iterations = MAX_ITERATIONS_PER_SYSTEM,
                  .poll_interval = backend->poll_interval};
    self->state.diagonal = vector_new(backend, A->rows);
    self->state.residual = vector_new(backend, A->rows);
    self->state.direction = vector_new(backend, A->rows);
    self->state.product = vector_new(backend, A->rows);
    self->state.scalars = backend_allocate(backend, 1, sizeof(CgScalars));
    return &self->base;
}

void pcg_precondition(Pcg *self, Preconditioner *preconditioner) {
    Backend *backend = self->run->backend;
    self->preconditioner = preconditioner;
    self->preconditioned = vector_new(backend, self->A->rows);
    if (!backend->error) {
        backend->vector.fill(backend, self->A->rows, 1, self->state.diagonal);
    }
}
