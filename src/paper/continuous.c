#include "paper/continuous.h"
#include "model/operators/linear_map.h"
#include "support/vector.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

/* The absolute tolerance, as a share of the relative one: solutions decay over many decades. */
static const double ABSOLUTE_SHARE = 1e-3;

static double beta_at(const pdflow_flow_problem *problem, double t) {
    return problem->beta * exp(-t);
}

static double gamma_at(const pdflow_flow_problem *problem, double t) {
    return problem->gamma * exp(-t) - problem->mu * expm1(-t);
}

/* out = grad f(x) + A'lambda */
static void stationarity(const Dynamics *self, const double *state, double *out) {
    const int64_t n = self->A.columns;
    self->problem->gradient(state, out, self->problem->context);
    matrix_apply(self->run->backend, matrix_transposed(self->A), state + n, self->work);
    vector_combine(self->run->backend, n, 1, out, 1, self->work, out);
}

/* out = Ax - b */
static void violation(const Dynamics *self, const double *x, double *out) {
    matrix_apply(self->run->backend, self->A, x, out);
    vector_combine(self->run->backend, self->A.rows, 1, out, -1, self->problem->b, out);
}

double dynamics_kkt_residual(const Dynamics *self, const double *state) {
    Backend *backend = self->run->backend;
    const int64_t m = self->A.rows, n = self->A.columns;
    double *residual = vector_new(backend, n + m);
    if (!residual) {
        return INFINITY;
    }
    stationarity(self, state, residual);
    violation(self, state, residual + n);
    const double error = worse(
        vector_norm(backend, n, residual) / (1 + vector_norm(backend, n, state)),
        vector_norm(backend, m, residual + n) / (1 + vector_norm(backend, m, self->problem->b)));
    backend_rewind(backend, backend_mark(backend) - 1);
    return error;
}

double dynamics_lyapunov(const Dynamics *self, double t, const double *state,
                         const double *saddle) {
    Backend *backend = self->run->backend;
    const pdflow_flow_problem *problem = self->problem;
    const int64_t m = self->A.rows, n = self->A.columns;
    double *work = self->work;
    violation(self, state, work);
    const double gap = problem->value(state, problem->context) -
                       problem->value(saddle, problem->context) +
                       vector_dot(backend, m, saddle + n, work);
    vector_combine(backend, n + m, 1, state, -1, saddle, work);
    return gap + beta_at(problem, t) / 2 * vector_dot(backend, m, work + n, work + n) +
           gamma_at(problem, t) / 2 * vector_dot(backend, n, work, work);
}

typedef struct {
    const Dynamics *dynamics;
    pdflow_dynamics kind;
    SUNContext context;
    N_Vector state;
    SUNMatrix jacobian;
    SUNLinearSolver solver;
    void *cvode;
} Integrator;

/* A positive result makes CVODE try a shorter step. */
static int right_hand_side(double t, N_Vector state_vector, N_Vector rate_vector, void *data) {
    const Integrator *integrator = data;
    const Dynamics *self = integrator->dynamics;
    Backend *backend = self->run->backend;
    const int64_t m = self->A.rows, n = self->A.columns;
    const double *state = N_VGetArrayPointer(state_vector);
    double *rate = N_VGetArrayPointer(rate_vector);
    stationarity(self, state, rate);
    vector_scale(backend, n, -1 / gamma_at(self->problem, t), rate, rate);
    const double ahead = integrator->kind == PDFLOW_DYNAMICS_PRIMAL_DUAL ? 1 : 0;
    vector_combine(backend, n, 1, state, ahead, rate, self->work);
    violation(self, self->work, rate + n);
    vector_scale(backend, m, 1 / beta_at(self->problem, t), rate + n, rate + n);
    return isfinite(vector_magnitudes(backend, n + m, rate).absolute_sum) ? 0 : 1;
}

/* Backward differentiation formulas, since the rates grow as e^t and e^2t. */
static bool set_up(Integrator *self, const double *start) {
    Run *run = self->dynamics->run;
    const int64_t size = self->dynamics->A.rows + self->dynamics->A.columns;
    const sunindextype n = (sunindextype)size;
    const double tolerance = run->options.tolerance;
    if (!backend_require_room(run->backend, 2 * sizeof(double) * (double)size * (double)size) ||
        SUNContext_Create(0, &self->context) != 0) {
        return false;
    }
    self->state = N_VNew_Serial(n, self->context);
    self->jacobian = SUNDenseMatrix(n, n, self->context);
    self->cvode = CVodeCreate(CV_BDF, self->context);
    if (!self->state || !self->jacobian || !self->cvode) {
        return false;
    }
#if SUNDIALS_VERSION_MAJOR >= 7
    SUNContext_ClearErrHandlers(self->context);
#else
    CVodeSetErrFile(self->cvode, NULL);
#endif
    vector_copy(run->backend, size, start, N_VGetArrayPointer(self->state));
    self->solver = SUNLinSol_Dense(self->state, self->jacobian, self->context);
    return self->solver && !CVodeInit(self->cvode, right_hand_side, 0, self->state) &&
           !CVodeSetUserData(self->cvode, self) && !CVodeSetMaxHnilWarns(self->cvode, -1) &&
           !CVodeSStolerances(self->cvode, tolerance, ABSOLUTE_SHARE * tolerance) &&
           !CVodeSetLinearSolver(self->cvode, self->solver, self->jacobian);
}

static void tear_down(Integrator *self) {
    CVodeFree(&self->cvode);
    SUNLinSolFree(self->solver);
    SUNMatDestroy(self->jacobian);
    N_VDestroy(self->state);
    SUNContext_Free(&self->context);
}

/* Step by step, so that the run can stop between. */
static bool step_past(Integrator *self, double target, double *reached) {
    Run *run = self->dynamics->run;
    while (*reached < target) {
        const double before = *reached;
        if (!run_may_iterate(run, run->progress.iterations) ||
            CVode(self->cvode, target, self->state, reached, CV_ONE_STEP) < 0 ||
            *reached == before) {
            return false;
        }
        run->progress.iterations++;
    }
    return target == 0 || CVodeGetDky(self->cvode, target, 0, self->state) == 0;
}

int64_t dynamics_integrate(const Dynamics *self, pdflow_dynamics kind, const double *start,
                           int64_t count, const double *times, double *states) {
    Backend *backend = self->run->backend;
    const int64_t size = self->A.rows + self->A.columns;
    Integrator integrator = {.dynamics = self, .kind = kind};
    if (!set_up(&integrator, start)) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough memory to start CVODE");
    }
    int64_t done = 0;
    double reached = 0;
    while (!backend->error && done < count && step_past(&integrator, times[done], &reached)) {
        vector_copy(backend, size, N_VGetArrayPointer(integrator.state), states + size * done++);
    }
    tear_down(&integrator);
    return done;
}
