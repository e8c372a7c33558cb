#include "linsys/active_gram.h"
#include "math/formula.h"

/* Columns per rank update: enough for the BLAS to reach full speed, few enough to stop between. */
enum { PANEL_COLUMNS = 512 };

bool active_gram_reserve(ActiveGram *self) {
    Backend *backend = self->sum->backend;
    const int64_t m = self->sum->rows, n = self->sum->dense.columns;
    if (!self->G.values) {
        self->G = matrix_packed(backend_allocate(backend, m * m, sizeof(double)), m, m,
                                self->G.precision);
        self->mask = backend_allocate(backend, n, sizeof(uint8_t));
        self->entering = backend_allocate(backend, n, sizeof(int64_t));
        self->leaving = backend_allocate(backend, n, sizeof(int64_t));
        self->panel = backend_allocate(backend, m * PANEL_COLUMNS, sizeof(double));
    }
    return !backend->error;
}

static Matrix panel_of(const ActiveGram *self, int64_t columns) {
    return matrix_packed(self->panel, self->G.rows,
                         columns < PANEL_COLUMNS ? columns : PANEL_COLUMNS, self->G.precision);
}

static bool add_panel(ActiveGram *self, double sign, Matrix panel) {
    Backend *backend = self->sum->backend;
    backend->factor.gram(backend, sign, panel, self->is_filled ? 1 : 0, self->G);
    self->is_filled = true;
    return run_continues(self->run);
}

static bool add_columns(ActiveGram *self, double sign, Selection columns) {
    Backend *backend = self->sum->backend;
    for (int64_t first = 0; first < columns.count; first += PANEL_COLUMNS) {
        const Matrix panel = panel_of(self, columns.count - first);
        backend->dense.convert(backend, self->sum->dense,
                               (Selection){columns.indices + first, panel.columns}, unscaled(),
                               panel);
        if (!add_panel(self, sign, panel)) {
            return false;
        }
    }
    return true;
}

bool active_gram_update(ActiveGram *self) {
    const NormalColumns *sum = self->sum;
    Backend *backend = sum->backend;
    const int64_t n = sum->dense.columns;
    Selection entering = {self->entering, 0}, leaving = {self->leaving, 0};
    if (self->holds_mask) {
        entering.count = backend->vector.select(backend, n, sum->mask, self->mask, self->entering);
        leaving.count = backend->vector.select(backend, n, self->mask, sum->mask, self->leaving);
    }
    backend->memory.copy(backend, (size_t)n, sum->mask, self->mask);
    self->is_filled = self->holds_mask && entering.count + leaving.count < sum->active.count;
    self->holds_mask = self->is_filled
                           ? add_columns(self, 1, entering) && add_columns(self, -1, leaving)
                           : add_columns(self, 1, sum->active);
    return self->holds_mask;
}

bool active_gram_assemble(ActiveGram *self, const Csr *upper) {
    Backend *backend = self->sum->backend;
    const int64_t m = self->G.rows;
    self->holds_mask = false;
    self->is_filled = true;
    backend->vector.fill(backend, m * m, 0, self->G.values);
    for (int64_t i = 0; upper && i < m; i++) {
        for (int64_t k = upper->starts[i]; k < upper->starts[i + 1]; k++) {
            store_real(self->G.values, i * m + upper->indices[k], self->G.precision,
                       upper->values[k]);
        }
    }
    for (int sign = 1; sign >= -1; sign -= 2) {
        int64_t next = 0;
        for (Matrix panel = panel_of(self, PANEL_COLUMNS); panel.columns == PANEL_COLUMNS;) {
            panel = normal_columns_gather(self->sum, sign, NULL, &next, panel);
            if (panel.columns > 0 && !add_panel(self, sign, panel)) {
                return false;
            }
        }
    }
    return true;
}
