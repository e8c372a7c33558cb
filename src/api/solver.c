/* pdflow_solve and the solver handle. */
#include "api/regressor.h"

#include <stdlib.h>

struct pdflow_solver {
    Call call;
    Engine engine;
    pdflow_options options; /* as given at its creation */
    Spare spare;            /* only beside a GPU that `auto` chose */
};

static Outcome solve(Call *call, const pdflow_problem *problem, double *x, double *lambda) {
    Problem known;
    Engine engine = {0};
    Outcome outcome = {0};
    if (problem_open(call, problem, DENSE_BORROWED, &known) &&
        !solve_as_regression(call, &known, x, &outcome) &&
        engine_init(&engine, call, &known, NULL)) {
        outcome = engine_solve(&engine, call, x, lambda);
    }
    engine_destroy(&engine);
    return outcome;
}

pdflow_error pdflow_solve(const pdflow_problem *problem, const pdflow_options *options, double *x,
                          double *lambda, pdflow_report *report) {
    Call call;
    Outcome outcome = {0};
    if (call_begin(&call, options, GENERAL_TOLERANCE, report)) {
        do {
            outcome = solve(&call, problem, x, lambda);
        } while (call_falls_back(&call));
    }
    return call_finish(&call, outcome);
}

static void resume_host(pdflow_solver *solver) {
    Backend *host = &solver->engine.host;
    if (host->resume) {
        host->resume(host);
    }
}

static bool resume(pdflow_solver *solver, const pdflow_options *options, pdflow_report *report) {
    resume_host(solver);
    return call_resume(&solver->call, options ? options : &solver->options, GENERAL_TOLERANCE,
                       report);
}

static pdflow_error suspend(pdflow_solver *solver, Outcome outcome) {
    Backend *host = &solver->engine.host;
    if (host->suspend) {
        host->suspend(host);
    }
    return call_suspend(&solver->call, outcome);
}

/* After a call. True if its GPU has failed, and the CPU stands ready to repeat it from a cold
 * start. */
static bool moves_to_cpu(pdflow_solver *solver) {
    Call *call = &solver->call;
    if (!call_has_lost_gpu(call)) {
        return false;
    }
    resume_host(solver);
    call->backend.resume(&call->backend);
    engine_move_to_cpu(&solver->engine, call, &solver->spare);
    pool_free(&solver->spare.pool);
    suspend(solver, (Outcome){0});
    return true;
}

/* False after an error, with only the call left to finish. */
static bool set_up(pdflow_solver *solver, const pdflow_problem *problem) {
    Call *call = &solver->call;
    Problem known;
    if (problem_open(call, problem, DENSE_COPIED, &known) &&
        engine_init(&solver->engine, call, &known, NULL) && call->may_fall_back) {
        spare_init(&solver->spare, call, &known);
    }
    if (call->backend.error) {
        engine_destroy(&solver->engine);
        solver->engine = (Engine){0};
        pool_free(&solver->spare.pool);
    }
    return !call->backend.error;
}

pdflow_error pdflow_solver_create(const pdflow_problem *problem, const pdflow_options *options,
                                  pdflow_solver **solver, pdflow_report *report) {
    if (!solver) {
        return call_fail(PDFLOW_ERROR_ARGUMENT, "the place for the solver is NULL", report);
    }
    *solver = NULL;
    pdflow_solver *made = calloc(1, sizeof *made);
    if (!made) {
        return call_fail(PDFLOW_ERROR_MEMORY, "not enough memory to start the solver", report);
    }
    if (!call_begin(&made->call, options, GENERAL_TOLERANCE, report) ||
        !(set_up(made, problem) || (call_falls_back(&made->call) && set_up(made, problem)))) {
        const pdflow_error error = call_finish(&made->call, (Outcome){0});
        free(made);
        return error;
    }
    made->options = made->call.run.options;
    made->options.size = sizeof made->options;
    pdflow_error error = suspend(made, (Outcome){0});
    if (moves_to_cpu(made)) {
        made->call.is_repeating = false;
        error = made->call.backend.error;
    }
    if (error) {
        pdflow_solver_destroy(made);
    } else {
        *solver = made;
    }
    return error;
}

static bool keeps_variables(Call *call, const Problem *problem) {
    const long long variables = problem->known.variables, columns = problem->A.columns;
    return variables == 0 || variables == columns ||
           REFUSE(call, "the problem has %lld variables, but the solver has %lld", variables,
                  columns);
}

static pdflow_error update(pdflow_solver *solver, const pdflow_problem *problem,
                           pdflow_report *report) {
    Call *call = &solver->call;
    General *general = &solver->engine.task.base;
    Problem known = {.A = {.rows = general_given(general)->m, .columns = general_given(general)->n},
                     .weight_factor = 1};
    Pool pool = {&call->backend, NULL};
    GeneralData data;
    if (resume(solver, NULL, report) &&
        call_read_struct(call, "the problem", problem, &known.known, sizeof known.known) &&
        keeps_variables(call, &known) && problem_import_data(call, &pool, &known, &data)) {
        general_update(general, &data);
    }
    pool_free(&pool);
    return suspend(solver, (Outcome){0});
}

pdflow_error pdflow_solver_update(pdflow_solver *solver, const pdflow_problem *problem,
                                  pdflow_report *report) {
    if (!solver) {
        return call_fail(PDFLOW_ERROR_ARGUMENT, "the solver is NULL", report);
    }
    const pdflow_error error = update(solver, problem, report);
    return moves_to_cpu(solver) ? update(solver, problem, report) : error;
}

static pdflow_error solve_again(pdflow_solver *solver, const pdflow_options *options, double *x,
                                double *lambda, pdflow_report *report) {
    Outcome outcome = {0};
    if (resume(solver, options, report) &&
        !resolve_as_regression(&solver->call, &solver->engine, x, &outcome)) {
        outcome = engine_solve(&solver->engine, &solver->call, x, lambda);
    }
    return suspend(solver, outcome);
}

pdflow_error pdflow_solver_solve(pdflow_solver *solver, const pdflow_options *options, double *x,
                                 double *lambda, pdflow_report *report) {
    if (!solver) {
        return call_fail(PDFLOW_ERROR_ARGUMENT, "the solver is NULL", report);
    }
    const pdflow_error error = solve_again(solver, options, x, lambda, report);
    return moves_to_cpu(solver) ? solve_again(solver, options, x, lambda, report) : error;
}

void pdflow_solver_destroy(pdflow_solver *solver) {
    if (solver) {
        pdflow_report unread = PDFLOW_INIT(pdflow_report);
        resume(solver, NULL, &unread);
        engine_destroy(&solver->engine);
        pool_free(&solver->spare.pool);
        call_finish(&solver->call, (Outcome){0});
        free(solver);
    }
}
