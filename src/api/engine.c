#include "api/engine.h"
#include "cpu/cpu.h"

static void release_upload(Backend *backend, MapSource source) {
    if (!backend->addresses_callers_data) {
        backend_release(backend, source.dense.values);
    }
}

bool engine_init(Engine *self, Call *call, const Problem *problem) {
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
        general_init(&self->general, &call->run, host, A, h, &data);
        release_upload(backend, A);
        release_upload(backend, h.M);
    }
    pool_free(&pool);
    return !backend->error;
}

void engine_destroy(Engine *self) {
    general_destroy(&self->general);
    backend_close(&self->host);
}

Outcome engine_solve(Engine *self, Call *call, double *x, double *lambda) {
    Backend *backend = &call->backend;
    General *general = &self->general;
    lambda = general->m > 0 ? lambda : NULL;
    if (backend->addresses_callers_data) { /* only to check them */
        backend_map_output(backend, general->n, x);
        backend_map_output(backend, general->m, lambda);
    }
    if (!(x || REFUSE(call, "x is NULL")) || backend->error) {
        return (Outcome){0};
    }
    const Outcome outcome = general_solve(general);
    backend_commit_output(backend, general->n, general->stated.z, x);
    backend_commit_output(backend, general->m, general->stated.lambda, lambda);
    return outcome;
}
