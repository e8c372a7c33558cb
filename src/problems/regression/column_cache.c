#include "problems/regression/column_cache.h"
#include "problems/regression/staging.h"

/* A larger share of the columns is read about as quickly in place. */
enum { COLUMNS_PER_COPY = 3 };

static void clear(ColumnCache *self) {
    self->copies.columns = 0;
    for (int64_t j = 0; j < self->A.columns; j++) {
        self->place_of[j] = -1;
    }
}

void column_cache_init(ColumnCache *self, Pool *pool, Matrix A) {
    Backend *backend = pool->backend;
    const int64_t capacity = A.columns / COLUMNS_PER_COPY;
    *self = (ColumnCache){.backend = backend, .A = A};
    if (!A.row_major ||
        !backend_has_room(backend, 2 * sizeof(double) * (double)(A.rows * capacity))) {
        return;
    }
    self->place_of = POOL_ZEROS(pool, A.columns, int64_t);
    self->list = POOL_ZEROS(pool, capacity, int64_t);
    self->copies = matrix_packed(vector_new(backend, A.rows * capacity), A.rows, 0, FLOAT64);
    if (!backend->error) {
        self->capacity = capacity;
        clear(self);
    }
}

static Selection missing_of(const ColumnCache *self, Selection columns) {
    int64_t count = 0;
    for (const int64_t *j = columns.indices; j < columns.indices + columns.count; j++) {
        self->list[count] = *j;
        count += self->place_of[*j] < 0;
    }
    return (Selection){self->list, count};
}

static void copy(ColumnCache *self, Selection columns) {
    Backend *backend = self->backend;
    const int64_t rows = self->A.rows;
    const int mark = backend_mark(backend);
    Pool pool = {backend, NULL};
    const Selection staged = stage_selection(&pool, columns);
    double *end = (double *)self->copies.values + self->copies.columns * rows;
    if (!backend->error) {
        backend->dense.convert(backend, self->A, staged, unscaled(),
                               matrix_packed(end, rows, columns.count, FLOAT64));
    }
    backend_rewind(backend, mark);
    for (int64_t e = 0; e < columns.count; e++) {
        self->place_of[columns.indices[e]] = self->copies.columns++;
    }
}

Selection column_cache_fetch(ColumnCache *self, Selection columns, int64_t most_missing) {
    if (columns.count > self->capacity || self->capacity == 0) {
        return select_all(0);
    }
    const Selection missing = missing_of(self, columns);
    const bool has_room = self->copies.columns + missing.count <= self->capacity;
    if ((has_room ? missing : columns).count > most_missing) {
        return select_all(0);
    }
    if (!has_room) {
        clear(self);
    }
    if (missing.count > 0) {
        copy(self, has_room ? missing : columns);
    }
    for (int64_t e = 0; e < columns.count; e++) {
        self->list[e] = self->place_of[columns.indices[e]];
    }
    return (Selection){self->list, columns.count};
}
