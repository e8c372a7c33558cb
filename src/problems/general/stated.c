#include "problems/general/stated.h"
#include "math/separable.h"
#include "support/vector.h"

#include <string.h>

static void classify(Stated *self) {
    Backend *backend = self->run->backend;
    const TermTable *table = &self->data.table;
    const Terms f = table->terms;
    Pool scratch = {backend, NULL};
    double *steepness = POOL_ZEROS(&scratch, 2 * f.size, double);
    if (!steepness) {
        return;
    }
    double *kinks = steepness + f.size;
    self->is_separable = self->is_smooth = f.block_count + table->custom_count == 0;
    self->has_inequalities = false;
    self->is_sparse = true;
    for (int64_t i = 0; i < f.size; i++) {
        kinks[i] = steepness[i] = entry_steepness(f, i);
        self->is_smooth &= steepness[i] == 0;
        self->is_sparse &= i >= self->n || steepness[i] > 0;
        self->has_inequalities |=
            f.lower[i] < f.upper[i] && !(isinf(f.lower[i]) && isinf(f.upper[i]));
    }
    self->has_inequalities |= !self->is_smooth;
    for (const Block *block = f.blocks; block < f.blocks + f.block_count; block++) {
        const double share =
            block->kind == BLOCK_GROUP ? 1 / sqrt((double)(block->end - block->begin)) : 0;
        for (int64_t k = block->begin; k < block->end; k++) {
            steepness[f.members[k]] += share * block->parameter;
            kinks[f.members[k]] = 1;
        }
    }
    for (const CustomTerm *term = table->customs; term < table->customs + table->custom_count;
         term++) {
        for (int64_t i = 0; i < term->count; i++) {
            kinks[term->first + i] = 1;
        }
    }
    vector_upload(backend, f.size, steepness, self->steepness);
    vector_upload(backend, f.size, kinks, self->kinks);
    pool_free(&scratch);
}

static void load(Stated *self, const GeneralData *data) {
    Backend *backend = self->run->backend;
    term_table_copy(&self->data.table, &data->table);
    memcpy((double *)self->data.b, data->b, (size_t)self->m * sizeof(double));
    self->data.constant = data->constant;
    terms_function_load(&self->g, &data->table);
    vector_upload(backend, self->n + self->m, data->table.linear, self->linear);
    vector_upload(backend, self->m, data->b, self->b);
    classify(self);
}

static void allocate(Stated *self) {
    Backend *backend = self->run->backend;
    double **const vectors[] = {&self->linear,  &self->b,       &self->steepness, &self->kinks,
                                &self->shape,   &self->z,       &self->At_lambda, &self->gradient,
                                &self->z_size,  &self->g_size,  &self->natural,   &self->work[0],
                                &self->work[1], &self->work[2], &self->work[3],   &self->work[4],
                                &self->rays[0], &self->rays[1]};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) {
        *vectors[k] = vector_new(backend, self->n + self->m);
    }
    self->indices = backend_allocate(backend, self->n, sizeof(int64_t));
    self->flat = self->g.terms;
    self->flat.curvature = vector_start(backend, self->n + self->m, NULL);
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
    allocate(self);
    self->data.b = POOL_ZEROS(&self->pool, self->m, double);
    if (term_table_init(&self->data.table, &self->pool, size, f.block_count, f.member_count,
                        data->table.custom_count)) {
        load(self, data);
        backend->vector.fill(backend, size, 1, self->shape);
    }
    if (A.row_scales && A.kind == MAP_DENSE && !backend->error) {
        double *rows = self->shape + self->n;
        backend->vector.divide(backend, self->m, rows, A.row_scales, rows);
    }
}

void stated_set_shape(Stated *self, const double *shape) {
    vector_upload(self->run->backend, self->n + self->m, shape, self->shape);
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
