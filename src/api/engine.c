#include "api/engine.h"
#include "cpu/cpu.h"

/* Without `known` data, it reads the problem's. */
static bool set_up(Engine *self, Call *call, const Problem *problem, const GeneralData *known,
                   const RecoveryForm *form) {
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
    if ((known || problem_import_data(call, &pool, problem, &data)) &&
        problem_import_matrices(call, &pool, problem, &A, &h)) {
        general_init(general, &call->run, host, A, h, known ? known : &data);
    }
    pool_free(&pool);
    if (!backend->error && form) {
        recovery_init(&self->task, *form);
    } else if (!backend->error) {
        general_prepare(general);
    }
    return !backend->error;
}

bool engine_init(Engine *self, Call *call, const Problem *problem, const RecoveryForm *form) {
    return set_up(self, call, problem, NULL, form);
}

void engine_move_to_cpu(Engine *self, Call *call, const Spare *spare) {
    Stated *given = general_given(&self->task.base);
    const Problem problem = spare_problem(spare, given);
    const GeneralData data = given->data;
    Pool kept = given->pool; /* which holds those two */
    given->pool.blocks = NULL;
    engine_destroy(self);
    *self = (Engine){0};
    call_move_to_cpu(call);
    set_up(self, call, &problem, &data, NULL);
    pool_free(&kept);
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
    backend_commit_output(backend, n, result.x, call_output(call, n, sizeof *x, x));
    backend_commit_output(backend, m, result.lambda, call_output(call, m, sizeof *lambda, lambda));
    return outcome;
}
