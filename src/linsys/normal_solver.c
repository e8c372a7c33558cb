#include "linsys/normal_solver.h"
#include "support/vector.h"

#include <string.h>

/* An exact direction saves Newton steps, so a factorisation this cheap needs no trial of PCG. */
static const double NEGLIGIBLE_NANOSECONDS = 1e6;
enum { FEW_ITERATIONS = 20 };
/* Ordering takes about this long for each pair of entries that share a column. */
static const double ANALYSIS_NANOSECONDS = 100, ANALYSIS_BYTES = 100;
/* Within this ratio of the factorised weights, a solve is right to the same ratio. */
static const double REUSE_RATIO = 1.02;
/* What PCG spends, over several truncated solves, in place of one exact solve of a hard system. */
static const double ILL_CONDITIONED_ITERATIONS = 2e4;
/* The analysis is done once, so it may take as long as this many factorisations. */
enum { ANALYSES_PER_FACTORISATION = 4 };
enum { MAX_REFINEMENTS = 100 };

static double iteration_nanoseconds(const NormalSolver *self) {
    const LinearMap *A = self->J->A;
    const double m = (double)A->rows, active = (double)self->J->active.count;
    const double per_column =
        A->kind == MAP_DENSE ? 0.2 * m : 10 + 3 * (double)A->A.count / (double)A->columns;
    return 2000 + 5 * m + per_column * active;
}

static Expense analysis_expense(const LinearMap *A) {
    double pairs = 0;
    for (int64_t j = 0; A->kind == MAP_SPARSE && j < A->columns; j++) {
        const int64_t count = A->host_At.starts[j + 1] - A->host_At.starts[j];
        pairs += count <= sparse_part_longest(A) ? (double)(count * count) / 2 : 0;
    }
    const double entries = fmin(pairs, (double)A->rows * (double)A->rows / 2);
    return (Expense){2 * pairs + ANALYSIS_NANOSECONDS * entries, ANALYSIS_BYTES * entries};
}

static bool adopt_error(NormalSolver *self) {
    return backend_adopt_error(self->pool->backend, self->host);
}

static bool analyse(NormalSolver *self) {
    const bool done = normal_factor_init(&self->factor, self->pool, self->host, self->J);
    self->factored_weights = POOL_ZEROS(self->pool, self->factor.sum.count, double);
    self->factored_shift = POOL_ZEROS(self->pool, self->J->A->rows, double);
    self->staging = POOL_ZEROS(self->pool, self->J->A->rows, double);
    return !adopt_error(self) && done;
}

static bool are_close(int64_t count, const double *a, const double *b) {
    for (int64_t i = 0; i < count; i++) {
        if (a[i] > REUSE_RATIO * b[i] || b[i] > REUSE_RATIO * a[i]) {
            return false;
        }
    }
    return true;
}

static bool factorise(NormalSolver *self) {
    const NormalColumns *sum = &self->factor.sum;
    if (self->has_factor && sum->blocks.block_count == 0 &&
        are_close(sum->rows, sum->shift, self->factored_shift) &&
        are_close(sum->count, sum->weights, self->factored_weights)) {
        return true;
    }
    memcpy(self->factored_weights, sum->weights, (size_t)sum->count * sizeof(double));
    memcpy(self->factored_shift, sum->shift, (size_t)sum->rows * sizeof(double));
    self->has_factor = normal_factor_compute(&self->factor);
    return !adopt_error(self) && self->has_factor;
}

static bool is_prepared(Preconditioner *base, NewtonMatrix J) {
    (void)base;
    (void)J;
    return true;
}

static void precondition(const Preconditioner *base, const double *r, double *z) {
    NormalSolver *self = ((const FactorPreconditioner *)base)->owner;
    Backend *backend = self->pool->backend;
    vector_download(backend, self->J->A->rows, r, self->staging);
    normal_factor_solve(&self->factor, self->staging);
    adopt_error(self);
    vector_upload(backend, self->J->A->rows, self->staging, z);
}

static bool solve_directly(NormalSolver *self, NewtonMatrix J, const double *rhs, double tolerance,
                           double *d) {
    if (!factorise(self)) {
        return false;
    }
    const bool is_explicit = terms_jacobian_is_explicit(self->J->g);
    if (is_explicit && self->factor.is_backward_stable) {
        precondition(&self->preconditioner.base, rhs, d);
        vector_scale(self->pool->backend, self->J->A->rows, 1 / J.theta, d, d);
        return true;
    }
    self->refinement.max_iterations = is_explicit ? MAX_REFINEMENTS : self->jacobi.max_iterations;
    return self->refinement.base.solve(&self->refinement.base, J, rhs, tolerance, d);
}

static bool fits(NormalSolver *self, Expense expense, double nanoseconds) {
    return expense.nanoseconds <= nanoseconds && backend_has_room(self->host, expense.bytes);
}

typedef enum { PCG_SERVED, PCG_TOO_SLOW, PCG_FAILED } Trial;

/* Gives PCG as long as the alternative would take, or as long as it likes if that does not fit. */
static Trial try_pcg(NormalSolver *self, Expense alternative, NewtonMatrix J, const double *rhs,
                     double tolerance, double *d) {
    Pcg *pcg = &self->jacobi;
    const double iteration = iteration_nanoseconds(self),
                 budget = alternative.nanoseconds / iteration;
    if (!fits(self, alternative, ILL_CONDITIONED_ITERATIONS * iteration)) {
        return pcg->base.solve(&pcg->base, J, rhs, tolerance, d) ? PCG_SERVED : PCG_FAILED;
    }
    if (alternative.nanoseconds < NEGLIGIBLE_NANOSECONDS || budget < FEW_ITERATIONS) {
        return PCG_TOO_SLOW;
    }
    const int64_t limit = (int64_t)fmin(budget, (double)pcg->max_iterations);
    const CgScalars end = pcg_iterate(pcg, J, rhs, tolerance, limit, d);
    pcg->run->progress.cg_iterations += end.iterations;
    if (end.finished && end.residual_square <= end.target_square) {
        return PCG_SERVED;
    }
    return run_continues(pcg->run) ? PCG_TOO_SLOW : PCG_FAILED;
}

static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    NormalSolver *self = (NormalSolver *)base;
    slack_operator_select(self->J);
    if (self->stage == STAGE_PCG_ONLY) {
        return self->jacobi.base.solve(&self->jacobi.base, J, rhs, tolerance, d);
    }
    if (self->stage == STAGE_UNANALYSED) {
        const Trial trial = try_pcg(self, analysis_expense(self->J->A), J, rhs, tolerance, d);
        if (trial != PCG_TOO_SLOW || !analyse(self)) {
            return trial == PCG_SERVED;
        }
        self->stage = STAGE_ANALYSED;
    }
    normal_columns_refresh(&self->factor.sum, J.beta / J.theta);
    if (self->stage == STAGE_ANALYSED) {
        const Trial trial =
            try_pcg(self, normal_factor_expense(&self->factor), J, rhs, tolerance, d);
        if (trial != PCG_TOO_SLOW) {
            return trial == PCG_SERVED;
        }
        /* A dense matrix's factorisation gets dearer and cheaper with the active columns. */
        self->stage = self->J->A->kind == MAP_DENSE ? STAGE_ANALYSED : STAGE_DIRECT;
    }
    return solve_directly(self, J, rhs, tolerance, d);
}

bool normal_solver_go_direct(NormalSolver *self, double iterations) {
    const LinearMap *A = self->J->A;
    self->J->active = select_all(A->columns);
    const double limit = iterations * iteration_nanoseconds(self);
    if (self->stage == STAGE_UNANALYSED &&
        fits(self, analysis_expense(A), ANALYSES_PER_FACTORISATION * limit) && analyse(self)) {
        self->stage = STAGE_ANALYSED;
    }
    if (self->stage == STAGE_ANALYSED) {
        NormalColumns *sum = &self->factor.sum;
        self->host->vector.fill(self->host, sum->count, 1, sum->weights);
        self->stage =
            fits(self, normal_factor_expense(&self->factor), limit) ? STAGE_DIRECT : STAGE_ANALYSED;
    }
    return self->stage == STAGE_DIRECT;
}

LinearSolver *normal_solver(NormalSolver *self, Run *run, Pool *pool, Backend *host,
                            SlackOperator *J) {
    const pdflow_linear_solver wanted = run->options.linear_solver;
    *self = (NormalSolver){.base = {solve},
                           .pool = pool,
                           .host = host,
                           .J = J,
                           .preconditioner = {{is_prepared, precondition}, self}};
    pcg_solver(&self->jacobi, run, &J->base);
    if (wanted == PDFLOW_LINEAR_SOLVER_PCG || !map_is_explicit(J->A->kind)) {
        self->stage = STAGE_PCG_ONLY;
        return &self->base;
    }
    pcg_solver(&self->refinement, run, &J->base);
    pcg_precondition(&self->refinement, &self->preconditioner.base);
    self->refinement.poll_interval = 1; /* each step visits the host anyway */
    if (wanted == PDFLOW_LINEAR_SOLVER_DIRECT && analyse(self)) {
        self->stage = STAGE_DIRECT;
    }
    return &self->base;
}

void normal_solver_destroy(NormalSolver *self) {
    normal_factor_destroy(&self->factor);
}
