#include "linsys/active_gram.h"

/* Columns per rank update: enough for the BLAS to reach full speed, few enough to stop between. */
enum { PANEL_COLUMNS = 512 };

void active_gram_init(ActiveGram *self, Run *run, Matrix A) {
    Backend *backend = run->backend;
    const int64_t m = A.rows, n = A.columns;
    *self = (ActiveGram){.run = run, .A = A};
    self->G = matrix_packed(backend_allocate(backend, m * m, sizeof(double)), m, m, FLOAT32);
    self->mask = backend_allocate(backend, n, sizeof(uint8_t));
    self->entering = backend_allocate(backend, n, sizeof(int64_t));
    self->leaving = backend_allocate(backend, n, sizeof(int64_t));
    self->panel =
        backend_allocate(backend, m * (n < PANEL_COLUMNS ? n : PANEL_COLUMNS), sizeof(double));
}

static bool add_columns(ActiveGram *self, double sign, Selection columns) {
    Backend *backend = self->run->backend;
    for (int64_t first = 0; first < columns.count; first += PANEL_COLUMNS) {
        if (!run_continues(self->run)) {
            self->filled = false;
            return false;
        }
        const int64_t rest = columns.count - first;
        const Selection part = {columns.indices + first,
                                rest < PANEL_COLUMNS ? rest : PANEL_COLUMNS};
        const Matrix panel =
            matrix_packed(self->panel, self->A.rows, part.count, self->G.precision);
        backend->dense.convert(backend, self->A, part, NULL, panel);
        backend->factor.gram(backend, sign, panel, self->filled ? 1 : 0, self->G);
        self->filled = true;
    }
    return true;
}

bool active_gram_update(ActiveGram *self, const ProxJacobian *P) {
    Backend *backend = self->run->backend;
    const int64_t n = self->A.columns;
    Selection entering = {self->entering, 0}, leaving = {self->leaving, 0};
    if (self->filled) {
        entering.count = backend->vector.select(backend, n, P->mask, self->mask, self->entering);
        leaving.count = backend->vector.select(backend, n, self->mask, P->mask, self->leaving);
        self->filled = entering.count + leaving.count < P->active.count;
    }
    backend->memory.copy(backend, (size_t)n, P->mask, self->mask);
    if (!self->filled) {
        return add_columns(self, 1, P->active);
    }
    return add_columns(self, 1, entering) && add_columns(self, -1, leaving);
}

void active_gram_promote(ActiveGram *self) {
    self->G.precision = FLOAT64;
    self->filled = false;
}
