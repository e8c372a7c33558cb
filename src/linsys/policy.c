#include "linsys/policy.h"
#include "support/vector.h"

/* An exact direction saves Newton steps, so a sparse factorisation this cheap needs no trial. */
static const double NEGLIGIBLE_NANOSECONDS = 1e6;
/* What any factorisation costs beside its arithmetic, and the least that a trial is worth. */
static const double OVERHEAD_ITERATIONS = 16;
/* An exact direction is worth more than PCG's, so a trial gets only this share of its time. */
static const double TRIAL_SHARE = 0.6;
/* What PCG spends, over several truncated solves, in place of one exact solve of a hard system. */
static const double ILL_CONDITIONED_ITERATIONS = 2e4;
/* The systems only get harder as the damping falls, so PCG gets another trial only once the
   factorisation has become this much dearer. */
static const double RETRIAL_RATIO = 2;
/* The most that the BLAS gains over the panels of the LDL'. */
static const double LARGEST_BLAS_GAIN = 6;
/* Ordering the KKT matrix takes about this much for each entry of A. */
static const double KKT_ANALYSIS_NANOSECONDS = 300, KKT_ANALYSIS_BYTES = 60;
/* With fewer operations for each entry, a factor has no dense blocks for the BLAS to speed up. */
static const double LEAN_FLOPS = 60;
/* The normal equations must repay their analysis within so many steps, and be this much quicker. */
static const double KKT_STEPS = 10, KKT_PREFERENCE = 1.2;
/* Equations whose rows are eliminated first cost the LDL' the digits of beta / theta. Refinement
   and further Newton steps then make it about this much dearer. */
static const double INEXACT_KKT_PENALTY = 4;
/* A float32 factor serves while one solve with it cuts the residual by this much. */
static const double FLOAT32_GAIN = 0.1;
enum { MAX_REFINEMENTS = 100 };

bool policy_admits_factor(const Run *run, double bytes) {
    const pdflow_linear_solver wanted = run->options.linear_solver;
    return wanted == PDFLOW_LINEAR_SOLVER_DIRECT ||
           (wanted == PDFLOW_LINEAR_SOLVER_AUTO && backend_has_room(run->backend, bytes));
}

/* The rates here and in the factorisations' expenses are those of a core with wide vectors. */
static double iteration_nanoseconds(const LinearMap *A, int64_t active) {
    const double m = (double)A->rows, bytes = (double)precision_bytes(A->dense.precision);
    const double per_column = A->kind == MAP_DENSE
                                  ? 0.025 * bytes * m / A->backend->threads
                                  : 10 + 3 * (double)A->A.count / (double)A->columns;
    return 2000 + 5 * m + per_column * (double)active;
}

static bool fits(const Policy *self, Expense expense, double nanoseconds) {
    return expense.nanoseconds <= nanoseconds &&
           backend_has_room(self->factor.backend, expense.bytes);
}

static double residual_share(Policy *self, NewtonMatrix J, const double *rhs, const double *d) {
    Backend *backend = self->run->backend;
    const Operator *A = &self->A->base;
    double *residual = self->refinement.state.residual;
    A->normal(A, J, d, residual);
    vector_combine(backend, A->rows, 1, residual, -1, rhs, residual);
    return vector_norm(backend, A->rows, residual) / vector_norm(backend, A->rows, rhs);
}

static bool may_try_kkt(const Policy *self) {
    return !self->has_tried_kkt && self->A->A->kind == MAP_SPARSE &&
           self->factor.backend->sparse_ldl.analyse;
}

static Expense kkt_analysis(const Policy *self) {
    const double entries = (double)self->A->A->A.count;
    return (Expense){KKT_ANALYSIS_NANOSECONDS * entries, KKT_ANALYSIS_BYTES * entries};
}

static bool analyse_kkt(Policy *self) {
    self->has_tried_kkt = true;
    kkt_factor_analyse(&self->kkt, self->factor.pool, self->factor.backend, self->A->A, self->Q);
    return !self->run->backend->error;
}

static bool kkt_is_lean(const Policy *self) {
    return self->kkt.factor && self->kkt.cost.flops < LEAN_FLOPS * self->kkt.cost.entries;
}

/* The direct solver for a system of Newton's method, and what PCG has to beat. */
typedef struct {
    bool is_kkt, is_analysed;
    Expense expense;
} Route;

/* A pattern costs its analysis until that is done. Once the other has a factor to beat, that cost
   is spread over several steps. */
static Route choose_route(const Policy *self, NewtonMatrix J) {
    const Route normal = {false, self->factor.is_analysed, normal_factor_expense(&self->factor, J)};
    if (self->factor.pattern.block_count > 0 || !(self->kkt.factor || may_try_kkt(self))) {
        return normal;
    }
    Route kkt = {true, self->has_tried_kkt,
                 self->has_tried_kkt ? kkt_factor_expense(&self->kkt) : kkt_analysis(self)};
    kkt.expense.nanoseconds *= self->kkt_is_inexact ? INEXACT_KKT_PENALTY : 1;
    const double bias = kkt.is_analysed == normal.is_analysed ? 1
                        : kkt.is_analysed                     ? 1 / KKT_STEPS
                                                              : KKT_STEPS;
    Route chosen = (kkt_is_lean(self) && !self->kkt_is_inexact && !normal.is_analysed) ||
                           kkt.expense.nanoseconds < bias * normal.expense.nanoseconds
                       ? kkt
                       : normal;
    chosen.expense.nanoseconds = fmin(kkt.expense.nanoseconds, normal.expense.nanoseconds);
    return chosen;
}

static bool refine(Policy *self, Preconditioner *factor, NewtonMatrix J, const double *rhs,
                   double tolerance, double *d) {
    const int64_t limit = J.P->apply ? self->jacobi.max_iterations : MAX_REFINEMENTS;
    self->refinement.preconditioner = factor;
    return pcg_iterate(&self->refinement, J, rhs, tolerance, limit, d).iterations > 0;
}

/* The LDL' is not backward stable, so even a good solve gets a step of iterative refinement. */
static bool solve_by_kkt(Policy *self, NewtonMatrix J, const double *rhs, double tolerance,
                         double *d) {
    KktNormal *factor = &self->kkt_normal;
    if (!factor->kkt) {
        kkt_normal_init(factor, &self->kkt);
    }
    self->spent += kkt_factor_expense(&self->kkt).nanoseconds;
    if (!run_continues(self->run) || !kkt_normal_compute(factor, J)) {
        return false;
    }
    factor->base.apply(&factor->base, rhs, d);
    if (!(residual_share(self, J, rhs, d) <= tolerance)) {
        self->kkt_is_inexact = true;
        return refine(self, &factor->base, J, rhs, tolerance, d);
    }
    double *residual = self->refinement.state.residual;
    factor->base.apply(&factor->base, residual, residual);
    vector_add(self->run->backend, self->A->base.rows, -1, residual, d);
    return true;
}

static bool solve_by_normal(Policy *self, NewtonMatrix J, const double *rhs, double tolerance,
                            double *d) {
    NormalFactor *factor = &self->factor;
    double error = INFINITY;
    self->spent += normal_factor_expense(factor, J).nanoseconds;
    do {
        if (!run_continues(self->run) || !normal_factor_compute(factor, J)) {
            return false;
        }
        factor->base.apply(&factor->base, rhs, d);
        error = factor->is_backward_stable && !J.P->apply ? 0 : residual_share(self, J, rhs, d);
    } while (!(error <= FLOAT32_GAIN) && !J.P->apply && dense_cholesky_promote(&factor->dense));
    return error <= tolerance || refine(self, &factor->base, J, rhs, tolerance, d);
}

typedef enum { PCG_SERVED, PCG_TOO_SLOW, PCG_FAILED } Trial;

/* Gives PCG as long as the alternative would take, or as long as it likes if that does not fit. */
static Trial try_pcg(Policy *self, NewtonMatrix J, const double *rhs, double tolerance, double *d) {
    Pcg *pcg = &self->jacobi;
    const Expense alternative =
        self->may_factorise ? choose_route(self, J).expense : (Expense){INFINITY, 0};
    const double iteration = iteration_nanoseconds(self->A->A, J.P->active.count);
    if (!fits(self, alternative, ILL_CONDITIONED_ITERATIONS * iteration)) {
        return pcg->base.solve(&pcg->base, J, rhs, tolerance, d) ? PCG_SERVED : PCG_FAILED;
    }
    const double budget =
        fmin(OVERHEAD_ITERATIONS + TRIAL_SHARE * alternative.nanoseconds / iteration,
             (double)pcg->max_iterations);
    const bool is_negligible =
        self->A->A->kind == MAP_SPARSE && alternative.nanoseconds < NEGLIGIBLE_NANOSECONDS;
    if (is_negligible || budget < RETRIAL_RATIO * self->too_few) {
        return PCG_TOO_SLOW;
    }
    const CgScalars end = pcg_iterate(pcg, J, rhs, tolerance, (int64_t)budget, d);
    self->run->progress.cg_iterations += end.iterations;
    if (end.finished && end.residual_square <= end.target_square) {
        return PCG_SERVED;
    }
    self->too_few = budget;
    return run_continues(self->run) ? PCG_TOO_SLOW : PCG_FAILED;
}

static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    Policy *self = (Policy *)base;
    const int64_t before = self->run->progress.cg_iterations;
    const Trial trial = self->must_factorise ? PCG_TOO_SLOW : try_pcg(self, J, rhs, tolerance, d);
    self->spent += policy_iteration_nanoseconds(self) +
                   (double)(self->run->progress.cg_iterations - before) *
                       iteration_nanoseconds(self->A->A, J.P->active.count);
    if (trial != PCG_TOO_SLOW) {
        return trial == PCG_SERVED;
    }
    const Route route = choose_route(self, J);
    if (!route.is_analysed) {
        return (route.is_kkt ? analyse_kkt(self) : normal_factor_analyse(&self->factor)) &&
               solve(base, J, rhs, tolerance, d);
    }
    return (route.is_kkt ? solve_by_kkt : solve_by_normal)(self, J, rhs, tolerance, d);
}

static Expense normal_expense(const Policy *self, int64_t active) {
    const ProxJacobian P = {.active = select_all(active)};
    NormalFactor exact = self->factor;
    exact.dense.gram.G.precision = FLOAT64;
    return normal_factor_expense(&exact, (NewtonMatrix){1, 1, &P});
}

void policy_go_direct(Policy *self) {
    self->must_factorise |=
        self->may_factorise && fits(self, normal_expense(self, self->A->A->columns), INFINITY);
}

double policy_iteration_nanoseconds(const Policy *self) {
    return iteration_nanoseconds(self->A->A, self->A->A->columns);
}

/* The KKT matrix is the safer choice, so the normal equations are analysed only where their dense
   blocks could make up for that. */
bool policy_plan(Policy *self, int64_t active, double nanoseconds, double for_analysis) {
    NormalFactor *factor = &self->factor;
    if (!self->may_factorise) {
        return false;
    }
    if (may_try_kkt(self) && kkt_analysis(self).nanoseconds <= for_analysis) {
        analyse_kkt(self);
    }
    const Expense kkt = self->kkt.factor ? kkt_factor_expense(&self->kkt) : (Expense){INFINITY, 0};
    const bool is_hopeless =
        self->kkt.factor &&
        kkt.nanoseconds > LARGEST_BLAS_GAIN * self->run->backend->threads * nanoseconds;
    if (!self->Q && !kkt_is_lean(self) && !is_hopeless && !factor->is_analysed &&
        fits(self, factor->analysis, fmin(for_analysis, KKT_STEPS * kkt.nanoseconds))) {
        normal_factor_analyse(factor);
    }
    const Expense normal =
        !self->Q && factor->is_analysed ? normal_expense(self, active) : (Expense){INFINITY, 0};
    self->uses_kkt = kkt.nanoseconds < KKT_PREFERENCE * normal.nanoseconds;
    const Expense chosen = self->uses_kkt ? kkt : normal;
    self->planned = chosen.nanoseconds;
    return isfinite(chosen.nanoseconds) && fits(self, chosen, nanoseconds);
}

bool policy_factorise(Policy *self, NewtonMatrix J, const double *diagonal) {
    self->spent += self->planned;
    if (self->uses_kkt) {
        self->kkt_normal.has_factor = false;
        return kkt_factor_compute(&self->kkt, diagonal);
    }
    self->factor.has_factor = false;
    self->factor.dense.gram.G.precision = FLOAT64;
    self->factor.dense.gram.holds_mask = false;
    return normal_factor_compute(&self->factor, J);
}

LinearSolver *policy_solver(Policy *self, Run *run, Pool *pool, Backend *host,
                            const MatrixOperator *A, Terms pattern) {
    const pdflow_linear_solver wanted = run->options.linear_solver;
    *self =
        (Policy){.base = {solve},
                 .run = run,
                 .A = A,
                 .may_factorise = wanted != PDFLOW_LINEAR_SOLVER_PCG && map_is_explicit(A->A->kind),
                 .must_factorise = wanted == PDFLOW_LINEAR_SOLVER_DIRECT};
    pcg_solver(&self->jacobi, run, &A->base);
    if (self->may_factorise) {
        pcg_solver(&self->refinement, run, &A->base);
        pcg_precondition(&self->refinement,
                         normal_factor(&self->factor, run, pool, host, A->A, pattern));
        self->refinement.poll_interval = 1; /* a solve takes far longer than a look */
    }
    return &self->base;
}

void policy_destroy(Policy *self) {
    kkt_factor_destroy(&self->kkt);
    sparse_part_destroy(&self->factor.sparse);
}
