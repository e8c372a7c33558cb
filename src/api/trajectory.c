#include "api/arrays.h"
#include "api/matrix.h"
#include "paper/continuous.h"
#include "support/vector.h"

static const double DEFAULT_TOLERANCE = 1e-8;

typedef struct {
    int64_t count;
    const double *times;
    double *x, *lambda, *lyapunov;
} Samples;

#ifdef PDFLOW_CVODE

/* The search for a saddle point restarts the flow after this time, before it gets too stiff. */
static const double RESTART_TIME = 10;
enum { MAX_RESTARTS = 100 };

static bool check_problem(Call *call, const pdflow_flow_problem *problem, Samples samples) {
    if (!problem->value || !problem->gradient || !samples.times || !samples.x) {
        return REFUSE(call, "value, gradient, times and x must not be NULL");
    }
    if (!(problem->mu >= 0 && problem->beta >= 0 && problem->gamma >= 0 &&
          isfinite(problem->mu + problem->beta + problem->gamma))) {
        return REFUSE(call, "mu, beta and gamma must be finite and not negative");
    }
    if ((unsigned)problem->dynamics > PDFLOW_DYNAMICS_SADDLE_POINT) {
        return REFUSE(call, "there are no dynamics %d", (int)problem->dynamics);
    }
    if (!problem->saddle_x != !problem->saddle_lambda) {
        return REFUSE(call, "give both saddle_x and saddle_lambda, or neither");
    }
    if (samples.count < 1 || samples.count > INT32_MAX) {
        return REFUSE(call, "the number of times must be positive, not %lld",
                      (long long)samples.count);
    }
    for (int64_t k = 0; k < samples.count; k++) {
        if (!(samples.times[k] >= (k > 0 ? samples.times[k - 1] : 0) &&
              isfinite(samples.times[k]))) {
            return REFUSE(call, "times must ascend from 0, but times[%lld] is %g", (long long)k,
                          samples.times[k]);
        }
    }
    return true;
}

static bool read_constraint(Call *call, const pdflow_flow_problem *problem, Matrix *A) {
    pdflow_matrix known = {0};
    const bool is_read = matrix_read(call, "A", problem->A, 1, &known);
    *A = matrix_as_dense(&known);
    return is_read && (matrix_is_dense(&known) || REFUSE(call, "A must be dense")) &&
           matrix_check_b(call, known.rows, problem->b, problem->b_length);
}

/* NULL stands for zeros. */
static double *joined(Call *call, Matrix A, const char *name, const double *x,
                      const double *lambda) {
    double *state = vector_start(&call->backend, A.columns + A.rows, NULL);
    if (state && x) {
        vector_copy(&call->backend, A.columns, x, state);
    }
    if (state && lambda) {
        vector_copy(&call->backend, A.rows, lambda, state + A.columns);
    }
    return state && array_of_finite(call, NULL, name, A.columns + A.rows, state) ? state : NULL;
}

static bool find_saddle(const Dynamics *dynamics, const double *start, double *saddle) {
    Run *run = dynamics->run;
    vector_copy(run->backend, dynamics->A.rows + dynamics->A.columns, start, saddle);
    for (int restart = 0; restart < MAX_RESTARTS; restart++) {
        if (dynamics_kkt_residual(dynamics, saddle) <= run->options.tolerance) {
            return true;
        }
        if (!dynamics_integrate(dynamics, PDFLOW_DYNAMICS_PRIMAL_DUAL, saddle, 1, &RESTART_TIME,
                                saddle)) {
            break;
        }
    }
    return false;
}

static void deliver(const Dynamics *dynamics, const double *states, const double *saddle,
                    Samples to) {
    Backend *backend = dynamics->run->backend;
    const int64_t m = dynamics->A.rows, n = dynamics->A.columns;
    for (int64_t k = 0; k < to.count; k++) {
        const double *state = states + k * (n + m);
        vector_copy(backend, n, state, to.x + k * n);
        if (to.lambda) {
            vector_copy(backend, m, state + n, to.lambda + k * m);
        }
        if (to.lyapunov) {
            to.lyapunov[k] = saddle && !isnan(*state)
                                 ? dynamics_lyapunov(dynamics, to.times[k], state, saddle)
                                 : NAN;
        }
    }
}

static Outcome integrate(Call *call, const pdflow_flow_problem *problem, Matrix A,
                         Samples samples) {
    Backend *backend = &call->backend;
    const int64_t size = A.columns + A.rows;
    const Dynamics dynamics = {&call->run, problem, A, vector_new(backend, size)};
    double *states = vector_new(backend, samples.count * size);
    const double *start = joined(call, A, "(x, lambda)", problem->x, problem->lambda);
    double *saddle = joined(call, A, "the saddle point", problem->saddle_x, problem->saddle_lambda);
    if (backend->error) {
        return (Outcome){0};
    }
    backend->vector.fill(backend, samples.count * size, NAN, states);
    const int64_t reached = dynamics_integrate(&dynamics, problem->dynamics, start, samples.count,
                                               samples.times, states);
    const bool has_saddle =
        !samples.lyapunov || problem->saddle_x || find_saddle(&dynamics, start, saddle);
    const double *last = reached > 0 ? states + (reached - 1) * size : start;
    const Quality quality = {.objective = problem->value(last, problem->context),
                             .kkt_residual = dynamics_kkt_residual(&dynamics, last),
                             .duality_gap = INFINITY,
                             .relative_gap = INFINITY,
                             .rms_error_bound = INFINITY};
    if (!backend->error) {
        deliver(&dynamics, states, has_saddle ? saddle : NULL, samples);
    }
    return (Outcome){
        verdict_status(&call->run, reached == samples.count && has_saddle, PDFLOW_STATUS_NONE),
        quality};
}

static Outcome solve(Call *call, const pdflow_flow_problem *given, Samples samples) {
    pdflow_flow_problem problem;
    Matrix A = {0};
    const Demand demand = {.cpu_only = "the continuous flow runs on the CPU, with its callbacks"};
    if (!call_read_struct(call, "the problem", given, &problem, sizeof problem) ||
        !read_constraint(call, &problem, &A) || !check_problem(call, &problem, samples) ||
        !call_open(call, demand) || !array_of_finite(call, NULL, "b", A.rows, problem.b)) {
        return (Outcome){0};
    }
    matrix_blame_dense(call, "A", A);
    problem.beta = problem.beta > 0 ? problem.beta : 1;
    problem.gamma = problem.gamma > 0 ? problem.gamma : 1;
    return integrate(call, &problem, A, samples);
}

#else

static Outcome solve(Call *call, const pdflow_flow_problem *given, Samples samples) {
    (void)given;
    (void)samples;
    (void)REFUSE(call, "the continuous flow needs a build with SUNDIALS' CVODE");
    return (Outcome){0};
}

#endif

pdflow_error pdflow_trajectory(const pdflow_flow_problem *problem, const pdflow_options *options,
                               int64_t count, const double *times, double *x, double *lambda,
                               double *lyapunov, pdflow_report *report) {
    Call call;
    const bool ready = call_begin(&call, options, DEFAULT_TOLERANCE, report);
    const Samples samples = {count, times, x, lambda, lyapunov};
    return call_finish(&call, ready ? solve(&call, problem, samples) : (Outcome){0});
}
