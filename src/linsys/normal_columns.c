#include "linsys/normal_columns.h"
#include "support/vector.h"

#include <stdlib.h>

enum { PLUS, MINUS };

static bool has_vector(Block block, int which) {
    return block.kind == BLOCK_CONE || (block.kind == BLOCK_GROUP) == (which == PLUS);
}

/* Of [A -I]. */
static Column column_of(const NormalColumns *self, int64_t j, double *minus_one) {
    const int64_t n = self->J->A->columns;
    *minus_one = -1;
    return j < n ? self->columns[j] : (Column){1, self->every_row + (j - n), minus_one};
}

static int compare_rows(const void *a, const void *b) {
    const int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

/* Lists the rows that a block's members reach, if `rows` is given, and returns their number.
   `seen` holds no mark as high as this one. */
static int64_t unite(const NormalColumns *self, Block block, int64_t mark, int64_t *seen,
                     int64_t *rows) {
    int64_t count = 0;
    for (int64_t k = block.begin; k < block.end; k++) {
        double room = 0;
        const Column member = column_of(self, self->blocks.members[k], &room);
        for (int64_t e = 0; e < member.count && count < self->rows; e++) {
            if (seen[member.rows[e]] != mark && rows) {
                rows[count] = member.rows[e];
            }
            count += seen[member.rows[e]] != mark;
            seen[member.rows[e]] = mark;
        }
    }
    if (rows) {
        qsort(rows, (size_t)count, sizeof *rows, compare_rows);
    }
    return count;
}

static bool add_block_columns(NormalColumns *self, Pool *pool) {
    const Terms f = self->blocks;
    int64_t *seen = POOL_ZEROS(pool, self->rows, int64_t), mark = 0, total = 0, vectors = 1;
    for (int64_t k = 0; seen && k < f.block_count; k++) {
        total += unite(self, f.blocks[k], ++mark, seen, NULL);
        vectors = f.blocks[k].kind == BLOCK_CONE ? 2 : vectors;
    }
    int64_t *rows = POOL_ZEROS(pool, total, int64_t);
    double *values = POOL_ZEROS(pool, vectors * total, double);
    if (!seen || !rows || !values) {
        return false;
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        const int64_t count = unite(self, f.blocks[k], ++mark, seen, rows);
        for (int which = PLUS; which <= MINUS; which++) {
            if (has_vector(f.blocks[k], which)) {
                self->columns[self->count++] = (Column){count, rows, values};
                values += count;
            }
        }
        rows += count;
    }
    return true;
}

bool normal_columns_init(NormalColumns *self, Pool *pool, const SlackOperator *J) {
    const LinearMap *A = J->A;
    const int64_t m = A->rows, n = A->columns;
    Terms f = J->g->terms;
    f.blocks = (Block *)pool_to_host(pool, f.block_count, sizeof(Block), f.blocks);
    f.members = (int64_t *)pool_to_host(pool, f.member_count, sizeof(int64_t), f.members);
    *self = (NormalColumns){.J = J, .rows = m, .count = n, .blocks = f};
    self->columns = POOL_ZEROS(pool, n + 2 * f.block_count, Column);
    self->weights = POOL_ZEROS(pool, n + 2 * f.block_count, double);
    self->shift = POOL_ZEROS(pool, m, double);
    self->sums = POOL_ZEROS(pool, m, double);
    self->every_row = POOL_ZEROS(pool, m, int64_t);
    self->low_rank[PLUS] = POOL_ZEROS(pool, f.member_count, double);
    self->low_rank[MINUS] = POOL_ZEROS(pool, f.member_count, double);
    const double *dense =
        A->kind == MAP_DENSE ? pool_to_host(pool, m * n, sizeof(double), A->dense.values) : NULL;
    if (pool->backend->error) {
        return false;
    }
    for (int64_t i = 0; i < m; i++) {
        self->every_row[i] = i;
    }
    const Csr At = A->host_At;
    for (int64_t j = 0; j < n; j++) {
        self->columns[j] =
            dense ? (Column){m, self->every_row, (double *)dense + j * m}
                  : (Column){At.starts[j + 1] - At.starts[j], At.indices + At.starts[j],
                             (double *)At.values + At.starts[j]};
    }
    return add_block_columns(self, pool);
}

/* column = [A -I] vector. False, with nothing done, if the vector is zero. */
static bool combine_members(NormalColumns *self, Block block, const double *vector, Column column) {
    bool is_used = false;
    for (int64_t k = block.begin; k < block.end; k++) {
        double room = 0;
        const Column member = column_of(self, self->blocks.members[k], &room);
        for (int64_t e = 0; vector[k] != 0 && e < member.count; e++) {
            self->sums[member.rows[e]] += vector[k] * member.values[e];
        }
        is_used |= vector[k] != 0;
    }
    for (int64_t e = 0; is_used && e < column.count; e++) {
        column.values[e] = self->sums[column.rows[e]];
        self->sums[column.rows[e]] = 0;
    }
    return is_used;
}

void normal_columns_refresh(NormalColumns *self, double beta_over_theta) {
    Backend *backend = self->J->base.backend;
    const TermJacobian P = self->J->g->P;
    const Terms f = self->blocks;
    const int64_t n = self->J->A->columns;
    vector_download(backend, n, P.diagonal, self->weights);
    vector_download(backend, self->rows, P.diagonal + n, self->shift);
    vector_download(backend, f.member_count, P.plus, self->low_rank[PLUS]);
    vector_download(backend, f.member_count, P.minus, self->low_rank[MINUS]);
    for (int64_t i = 0; i < self->rows; i++) {
        self->shift[i] += beta_over_theta;
    }
    for (int64_t k = 0, j = n; k < f.block_count; k++) {
        for (int which = PLUS; which <= MINUS; which++) {
            if (has_vector(f.blocks[k], which)) {
                const bool is_used =
                    combine_members(self, f.blocks[k], self->low_rank[which], self->columns[j]);
                self->weights[j++] = !is_used ? 0 : which == PLUS ? 1 : -1;
            }
        }
    }
}
