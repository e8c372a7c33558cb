/* pdflow_l1_path */
#include "api/l1.h"

enum { DEFAULT_POINTS = 100 };
static const double DEFAULT_RATIO = 1e-3;

static bool check_lassos(Call *call, const pdflow_path *path) {
    const double *lassos = path->lassos;
    for (long long k = 0; k < path->count; k++) {
        if (!(lassos[k] > 0 && isfinite(lassos[k]))) {
            return REFUSE(call, "lassos[%lld] must be positive and finite, but is %g", k,
                          lassos[k]);
        }
        if (k > 0 && lassos[k] >= lassos[k - 1]) {
            return REFUSE(call,
                          "the weights of a path must descend, but lassos[%lld] is %g after %g", k,
                          lassos[k], lassos[k - 1]);
        }
    }
    return path->ratio == 0 || REFUSE(call, "give the path's lassos or its ratio, not both");
}

static bool read_path(Call *call, const pdflow_path *given, pdflow_path *path) {
    if (!call_read_struct(call, "the path", given, path, sizeof *path)) {
        return false;
    }
    if (!path->receive) {
        return REFUSE(call, "the path has no function 'receive' for its points");
    }
    if (path->count < 0 || (path->lassos && path->count == 0)) {
        return REFUSE(call, "a path needs at least one weight, but its count is %lld",
                      (long long)path->count);
    }
    if (path->lassos) {
        return check_lassos(call, path);
    }
    if (!(path->ratio >= 0 && path->ratio < 1)) {
        return REFUSE(call, "the path's ratio must lie between 0 and 1, but is %g", path->ratio);
    }
    path->count = path->count > 0 ? path->count : DEFAULT_POINTS;
    path->ratio = path->ratio > 0 ? path->ratio : DEFAULT_RATIO;
    return true;
}

/* The first weight of the default list. */
static double largest_lasso(const L1Problem *problem, Regressor *regressor) {
    Call *call = regressor->call;
    MapSource unused;
    if (!regressor->task.is_in_range) { /* which an entry that is not finite would explain */
        matrix_import(call, &regressor->pool, "A", &problem->general.A, DENSE_MEASUREMENTS,
                      &unused);
    }
    const double largest = call->backend.error ? NAN : regression_largest_factor(&regressor->task);
    if (largest == 0) {
        (void)REFUSE(call, "the solution is the same at every weight, so there is no default path");
    } else if (!isnormal(largest)) {
        (void)REFUSE(call, "the largest useful weight is beyond the range of double precision");
    }
    return largest;
}

/* Hands the regressor's result to the caller. The point has room for all entries. */
static void deliver(const pdflow_path *path, const Regressor *regressor, Outcome outcome,
                    pdflow_path_point point) {
    Call *call = regressor->call;
    int64_t *indices = (int64_t *)point.indices;
    double *values = (double *)point.values;
    for (int64_t j = 0; j < regressor->task.fit.A.n; j++) {
        if (regressor->x[j] != 0) {
            indices[point.nonzeros] = j;
            values[point.nonzeros++] = regressor->x[j];
        }
    }
    const pdflow_report report = call_report(call, outcome);
    point.report = &report;
    if (path->receive(&point, path->context) != 0 && point.index + 1 < path->count) {
        call->run.stop = PDFLOW_STATUS_INTERRUPTED;
    }
}

/* How far the path has got, so that no point is delivered twice if the CPU takes over. */
typedef struct {
    int64_t delivered;
    double largest; /* the first weight of the default list */
    Outcome last;
    bool has_unsolved;
} PathState;

static Outcome follow(const pdflow_path *path, L1Problem *problem, Regressor *regressor,
                      PathState *state) {
    Run *run = &regressor->call->run;
    const int64_t n = regressor->task.fit.A.n;
    pdflow_path_point point = {.size = sizeof point};
    point.indices = POOL_ZEROS(&regressor->pool, n, int64_t);
    point.values = POOL_ZEROS(&regressor->pool, n, double);
    if (!path->lassos && state->delivered == 0) {
        state->largest = largest_lasso(problem, regressor);
    }
    regression_expect_path(&regressor->task, path->count);
    for (; state->delivered < path->count && run_continues(run); state->delivered++) {
        point.index = state->delivered;
        const double share = (double)point.index / fmax(1, (double)(path->count - 1));
        point.lasso =
            path->lassos ? path->lassos[point.index] : state->largest * pow(path->ratio, share);
        const Outcome outcome = l1_solve_lasso(problem, regressor, point.lasso);
        if (run->backend->error || (run->stop && outcome.status != PDFLOW_STATUS_SOLVED)) {
            break;
        }
        state->last = outcome;
        state->has_unsolved |= outcome.status != PDFLOW_STATUS_SOLVED;
        deliver(path, regressor, outcome, point);
        if (regressor->x != regressor->task.fit.x && working_sets_are_allowed(regressor->call)) {
            regression_move_to(&regressor->task, regressor->x);
        }
    }
    Outcome whole = state->last;
    whole.status = verdict_status(run, !state->has_unsolved && state->delivered == path->count,
                                  PDFLOW_STATUS_NONE);
    return whole;
}

static Outcome solve(Call *call, const pdflow_l1_problem *problem, const pdflow_path *path,
                     PathState *state) {
    L1Problem known;
    Regressor regressor;
    const bool is_open = l1_open(call, problem, true, &known);
    regressor_begin(&regressor, call);
    const Outcome outcome = is_open && l1_init_regressor(&known, &regressor)
                                ? follow(path, &known, &regressor, state)
                                : (Outcome){0};
    regressor_destroy(&regressor);
    return outcome;
}

pdflow_error pdflow_l1_path(const pdflow_l1_problem *problem, const pdflow_path *path,
                            const pdflow_options *options, pdflow_report *report) {
    Call call;
    pdflow_path known_path;
    PathState state = {0};
    Outcome outcome = {0};
    if (call_begin(&call, options, GENERAL_TOLERANCE, report) &&
        read_path(&call, path, &known_path)) {
        do {
            outcome = solve(&call, problem, &known_path, &state);
        } while (call_falls_back(&call));
    }
    return call_finish(&call, outcome);
}
