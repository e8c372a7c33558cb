#include "api/engine.h"
#include "cpu/cpu.h"

bool engine_init(Engine *self, Call *call, const Problem *problem, const RecoveryForm *form) {
    General *general = &self->task.base;
    Backend *backend = &call->backend, *host = backend;
    if (backend->device != PDFLOW_DEVICE_CPU) {
        host = &self->host;
        cpu_backend_open(host, call->run.options.threads, cpu_best_simd());
        backend_adopt_error(backend, host);
    }
    Pool pool = {backend, NULL};
    MapSource A;
    SmoothSource h;
    GeneralData data;
    if (problem_import_data(call, &pool, problem, &data) &&
        problem_import_matrices(call, &pool, problem, &A, &h)) {
        general_init(general, &call->run, host, A, h, &data);
    }
    pool_free(&pool);
    if (!backend->error && form) {
        recovery_init(&self->task, *form);
    } else if (!backend->error) {
        general_prepare(general);
    }
    return !backend->error;
}

void engine_destroy(Engine *self) {
    general_destroy(&self->task.base);
    backend_close(&self->host);
}

Outcome engine_solve(Engine *self, Call *call, double *x, double *lambda) {
    Backend *backend = &call->backend;
    General *general = &self->task.base;
    const int64_t n = general_given(general)->n, m = general_given(general)->m;
    lambda = m > 0 ? lambda : NULL;
    if (backend->addresses_callers_data) { /* only to check them */
        backend_map_output(backend, n, x);
        backend_map_output(backend, m, lambda);
    }
    if (!(x || REFUSE(call, "x is NULL")) || backend->error) {
        return (Outcome){0};
    }
    Point result;
    const Outcome outcome = general_solve(general, &result);
    backend_commit_output(backend, n, result.x, x);
    backend_commit_output(backend, m, result.lambda, lambda);
    return outcome;
}
