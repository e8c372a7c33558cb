/* pdflow_solve and the solver handle. */
#include "api/regressor.h"

#include <stdlib.h>

struct pdflow_solver {
    Call call;
    Engine engine;
    pdflow_options options; /* as given at its creation */
};

pdflow_error pdflow_solve(const pdflow_problem *problem, const pdflow_options *options, double *x,
                          double *lambda, pdflow_report *report) {
    Call call;
    Problem known;
    Engine engine = {0};
    const bool ready = call_begin(&call, options, GENERAL_TOLERANCE, report) &&
                       problem_open(&call, problem, DENSE_BORROWED, &known);
    Outcome outcome = {0};
    if (ready && !solve_as_regression(&call, &known, x, &outcome) &&
        engine_init(&engine, &call, &known, NULL)) {
        outcome = engine_solve(&engine, &call, x, lambda);
    }
    engine_destroy(&engine);
    return call_finish(&call, outcome);
}

static bool resume(pdflow_solver *solver, const pdflow_options *options, pdflow_report *report) {
    Backend *host = &solver->engine.host;
    if (host->resume) {
        host->resume(host);
    }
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
    Problem known;
    if (!call_begin(&made->call, options, GENERAL_TOLERANCE, report) ||
        !problem_open(&made->call, problem, DENSE_COPIED, &known) ||
        !engine_init(&made->engine, &made->call, &known, NULL)) {
        engine_destroy(&made->engine);
        const pdflow_error error = call_finish(&made->call, (Outcome){0});
        free(made);
        return error;
    }
    made->options = made->call.run.options;
    made->options.size = sizeof made->options;
    const pdflow_error error = suspend(made, (Outcome){0});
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

pdflow_error pdflow_solver_update(pdflow_solver *solver, const pdflow_problem *problem,
                                  pdflow_report *report) {
    if (!solver) {
        return call_fail(PDFLOW_ERROR_ARGUMENT, "the solver is NULL", report);
    }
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

pdflow_error pdflow_solver_solve(pdflow_solver *solver, const pdflow_options *options, double *x,
                                 double *lambda, pdflow_report *report) {
    if (!solver) {
        return call_fail(PDFLOW_ERROR_ARGUMENT, "the solver is NULL", report);
    }
    Outcome outcome = {0};
    if (resume(solver, options, report) &&
        !resolve_as_regression(&solver->call, &solver->engine, x, &outcome)) {
        outcome = engine_solve(&solver->engine, &solver->call, x, lambda);
    }
    return suspend(solver, outcome);
}

void pdflow_solver_destroy(pdflow_solver *solver) {
    if (solver) {
        pdflow_report unread = PDFLOW_INIT(pdflow_report);
        resume(solver, NULL, &unread);
        engine_destroy(&solver->engine);
        call_finish(&solver->call, (Outcome){0});
        free(solver);
    }
}
