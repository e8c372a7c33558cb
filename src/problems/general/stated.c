#include "problems/general/stated.h"
#include "support/vector.h"

#include <string.h>

static void load(Stated *self, const GeneralData *data) {
    Backend *backend = self->run->backend;
    term_table_copy(&self->data.table, &data->table);
    memcpy((double *)self->data.b, data->b, (size_t)self->m * sizeof(double));
    self->data.constant = data->constant;
    terms_function_load(&self->g, &data->table);
    vector_upload(backend, self->n + self->m, data->table.linear, self->linear);
    vector_upload(backend, self->m, data->b, self->b);
}

void stated_init(Stated *self, Run *run, MapSource A, SmoothSource h, const GeneralData *data) {
    Backend *backend = run->backend;
    const int64_t size = A.columns + A.rows;
    const Terms f = data->table.terms;
    *self = (Stated){.run = run, .pool = {backend, NULL}, .n = A.columns, .m = A.rows};
    map_init(&self->A, &self->pool, A);
    if (h.given.kind) {
        smooth_term_init(&self->h, &self->pool, self->n, h);
    }
    terms_function(&self->g, &self->pool, &data->table, self->n);
    self->linear = vector_new(backend, size);
    self->b = vector_new(backend, self->m);
    self->z = vector_new(backend, size);
    self->ray = vector_new(backend, size);
    self->At_lambda = vector_new(backend, size);
    for (size_t k = 0; k < sizeof self->work / sizeof *self->work; k++) {
        self->work[k] = vector_new(backend, size);
    }
    self->data.b = POOL_ZEROS(&self->pool, self->m, double);
    if (term_table_init(&self->data.table, &self->pool, size, f.block_count, f.member_count,
                        data->table.custom_count)) {
        load(self, data);
    }
}

void stated_destroy(Stated *self) {
    map_destroy(&self->A);
    map_destroy(&self->h.M);
    pool_free(&self->pool);
}

void stated_update(Stated *self, const GeneralData *data) {
    if (term_tables_match(&self->data.table, &data->table)) {
        load(self, data);
    } else {
        backend_fail(self->run->backend, PDFLOW_ERROR_ARGUMENT,
                     "an update must leave groups, balls, cones, simplices and custom terms on the "
                     "same entries");
    }
}

Point stated_new_point(const Stated *self) {
    Point point = {.x = vector_start(self->run->backend, self->n + self->m, NULL)};
    point.lambda = vector_start(self->run->backend, self->m, NULL);
    return point;
}
