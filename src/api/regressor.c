#include "api/regressor.h"
#include "cpu/cpu.h"

bool working_sets_are_allowed(const Call *call) {
    return call->run.options.method == PDFLOW_METHOD_AUTO &&
           call->run.options.linear_solver == PDFLOW_LINEAR_SOLVER_AUTO;
}

void regressor_begin(Regressor *self, Call *call) {
    *self = (Regressor){.call = call, .pool = {&call->backend, NULL}};
}

bool regressor_init(Regressor *self, const RegressionData *data) {
    Backend *backend = &self->call->backend, *host = backend;
    if (backend->device != PDFLOW_DEVICE_CPU) {
        host = &self->host;
        cpu_backend_open(host, self->call->run.options.threads, cpu_best_simd());
    }
    if (!backend_adopt_error(backend, host)) {
        regression_init(&self->task, &self->call->run, host, data);
    }
    return !backend->error;
}

void regressor_destroy(Regressor *self) {
    regression_destroy(&self->task);
    pool_free(&self->pool);
    backend_close(&self->host);
}

static Outcome try_working_sets(Regressor *self) {
    const Outcome outcome =
        working_sets_are_allowed(self->call) ? regression_solve(&self->task) : REGRESSION_DECLINED;
    self->x = self->task.fit.x;
    self->lambda = self->task.fit.derivatives;
    return outcome;
}

static bool has_ended_short(const Regressor *self, Outcome outcome) {
    return outcome.status == PDFLOW_STATUS_STALLED && !self->call->backend.error;
}

/* Every point is feasible, so of two that are not solved the lower one is the better. The engine
   has the intercept as a last variable. */
static Outcome fall_back(Regressor *self, Engine *engine, Outcome first) {
    Backend *backend = &self->call->backend;
    const Fit *fit = &self->task.fit;
    const int64_t n = fit->A.n, m = fit->data.loss_is_h ? 0 : fit->A.m;
    if (!self->fallback_x) {
        self->fallback_x = POOL_ZEROS(&self->pool, n + 1, double);
        self->fallback_lambda = POOL_ZEROS(&self->pool, m, double);
    }
    if (backend->error) {
        return first;
    }
    Point result;
    Outcome second = general_solve(&engine->task.base, &result);
    if (backend->error || (second.status != PDFLOW_STATUS_SOLVED &&
                           first.quality.objective < second.quality.objective)) {
        first.status = verdict_status(fit->run, false, PDFLOW_STATUS_NONE);
        return first;
    }
    vector_download(backend, n + fit->data.has_intercept, result.x, self->fallback_x);
    vector_download(backend, m, result.lambda, self->fallback_lambda);
    second.quality.intercept = self->fallback_x[n];
    self->x = self->fallback_x;
    self->lambda = self->fallback_lambda;
    return second;
}

Outcome regressor_solve(Regressor *self, const Problem *problem, const RecoveryForm *form) {
    Outcome outcome = try_working_sets(self);
    if (has_ended_short(self, outcome)) {
        const int mark = backend_mark(&self->call->backend);
        Engine engine = {0};
        if (engine_init(&engine, self->call, problem, form)) {
            outcome = fall_back(self, &engine, outcome);
        }
        engine_destroy(&engine);
        backend_rewind(&self->call->backend, mark);
    }
    return outcome;
}

void regressor_check_outputs(const Regressor *self, double *x, double *lambda) {
    Backend *backend = &self->call->backend;
    if (backend->addresses_callers_data) {
        backend_map_output(backend, self->task.fit.A.n, x);
        backend_map_output(backend, self->task.fit.A.m, lambda);
    }
}

static void commit(Regressor *self, int64_t count, const double *result, double *given) {
    Backend *backend = &self->call->backend;
    given = call_output(self->call, count, sizeof *given, given);
    if (given && !backend->error && backend->addresses_callers_data) {
        vector_upload(backend, count, result, given);
    } else if (given && !backend->error) {
        vector_copy(&self->host, count, result, given);
    }
}

void regressor_commit(Regressor *self, double *x, double *lambda) {
    commit(self, self->task.fit.A.n, self->x, x);
    commit(self, self->task.fit.A.m, self->lambda, lambda);
}

static bool is_a_loss(const Call *call, int64_t rows, pdflow_smooth_kind kind) {
    return working_sets_are_allowed(call) && rows == 0 &&
           (kind == PDFLOW_SMOOTH_LEAST_SQUARES || kind == PDFLOW_SMOOTH_LOGISTIC);
}

static bool read_terms(Regressor *self, const GeneralData *general, pdflow_smooth_kind kind,
                       RegressionData *data) {
    *data = (RegressionData){.constant = general->constant,
                             .is_logistic = kind == PDFLOW_SMOOTH_LOGISTIC,
                             .loss_is_h = true};
    return penalty_from_table(&data->penalty, &self->pool, &general->table) &&
           penalty_has_weight(&data->penalty);
}

bool solve_as_regression(Call *call, const Problem *problem, double *x, Outcome *outcome) {
    if (!x || !is_a_loss(call, problem->A.rows, problem->h.kind) ||
        !matrix_has_entries(&problem->M)) {
        return false;
    }
    Regressor self;
    regressor_begin(&self, call);
    GeneralData general;
    RegressionData data;
    const bool applies = problem_import_data(call, &self.pool, problem, &general) &&
                         read_terms(&self, &general, problem->h.kind, &data);
    if (applies && matrix_import_design(call, &self.pool, "h.M", &problem->M, &data.A)) {
        data.b = problem_import_smooth_data(call, &self.pool, problem);
    }
    if (applies && data.b && regressor_init(&self, &data)) {
        regressor_check_outputs(&self, x, NULL);
        *outcome = regressor_solve(&self, problem, NULL);
        regressor_commit(&self, x, NULL);
    }
    regressor_destroy(&self);
    return applies || call->backend.error;
}

bool resolve_as_regression(Call *call, Engine *engine, double *x, Outcome *outcome) {
    Backend *backend = &call->backend;
    const Stated *stated = general_given(&engine->task.base);
    const SmoothTerm *h = &stated->h;
    if (!x || !is_a_loss(call, stated->m, h->given.kind) || !map_is_explicit(h->M.kind)) {
        return false;
    }
    Regressor self;
    regressor_begin(&self, call);
    RegressionData data;
    const bool applies = read_terms(&self, &stated->data, h->given.kind, &data);
    if (applies && !engine->last_x) {
        engine->last_x = POOL_ZEROS(&engine->task.base.stated.pool, stated->n, double);
    }
    const int mark = backend_mark(backend);
    data.A = (DesignSource){h->M.dense, h->M.host_At};
    data.b = applies ? pool_to_host(&self.pool, h->M.rows, sizeof(double), h->data) : NULL;
    if (data.b && regressor_init(&self, &data)) {
        regressor_check_outputs(&self, x, NULL);
        regression_move_to(&self.task, engine->last_x);
        *outcome = try_working_sets(&self);
        backend_rewind(backend, mark); /* now, since the engine keeps what it allocates */
        *outcome = has_ended_short(&self, *outcome) ? fall_back(&self, engine, *outcome) : *outcome;
        regressor_commit(&self, x, NULL);
        vector_copy(self.task.fit.host, stated->n, self.x, engine->last_x);
    }
    regressor_destroy(&self);
    return applies || backend->error;
}
