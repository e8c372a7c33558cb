#include "linsys/normal_columns.h"
#include "math/formula.h"
#include "support/vector.h"

#include <stdlib.h>
#include <string.h>

enum { PLUS, MINUS };

static bool has_vector(Block block, int which) {
    return block.kind == BLOCK_CONE || (block.kind == BLOCK_GROUP) == (which == PLUS);
}

/* A column of length c fills a c x c corner of the factor. Up to here that is cheaper than the
   extra solve that a column left out costs, and it is always the more accurate way. */
int64_t longest_sparse_column(const LinearMap *A) {
    return A->kind == MAP_DENSE ? 0 : (int64_t)fmax(200, 3 * sqrt((double)A->rows));
}

/* Of [A -I]. That of a dense A has no values. */
static Column column_of(const NormalColumns *self, int64_t j, double *minus_one) {
    const int64_t n = self->A->columns;
    *minus_one = -1;
    return j >= n               ? (Column){1, self->every_row + (j - n), minus_one}
           : self->dense.values ? (Column){self->rows, self->every_row, NULL}
                                : self->columns[j];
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
    if (rows && count == self->rows) {
        memcpy(rows, self->every_row, (size_t)count * sizeof *rows);
    } else if (rows) {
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

static bool list_columns(NormalColumns *self, Pool *pool, Terms f) {
    const LinearMap *A = self->A;
    const int64_t m = A->rows, n = A->kind == MAP_SPARSE ? A->columns : 0;
    f.blocks = (Block *)pool_to_host(pool, f.block_count, sizeof(Block), f.blocks);
    f.members = (int64_t *)pool_to_host(pool, f.member_count, sizeof(int64_t), f.members);
    self->blocks = f;
    self->columns = POOL_ZEROS(pool, n + 2 * f.block_count, Column);
    self->weights = POOL_ZEROS(pool, n + 2 * f.block_count, double);
    self->sums = POOL_ZEROS(pool, m, double);
    self->every_row = POOL_ZEROS(pool, m, int64_t);
    self->low_rank[PLUS] = POOL_ZEROS(pool, f.member_count, double);
    self->low_rank[MINUS] = POOL_ZEROS(pool, f.member_count, double);
    if (A->kind == MAP_DENSE) {
        self->dense.values = (void *)pool_to_host(
            pool, m * A->columns, precision_bytes(A->dense.precision), A->dense.values);
    }
    if (pool->backend->error) {
        return false;
    }
    for (int64_t i = 0; i < m; i++) {
        self->every_row[i] = i;
    }
    const Csr At = A->host_At;
    for (int64_t j = 0; j < n; j++) {
        self->columns[self->count++] =
            (Column){At.starts[j + 1] - At.starts[j], At.indices + At.starts[j],
                     (double *)At.values + At.starts[j]};
    }
    return add_block_columns(self, pool);
}

bool normal_columns_init(NormalColumns *self, Pool *pool, Backend *backend, const LinearMap *A,
                         Terms pattern) {
    const int64_t dense_columns = A->kind == MAP_DENSE ? A->columns : 0;
    *self = (NormalColumns){.backend = backend,
                            .A = A,
                            .rows = A->rows,
                            .dense = A->dense,
                            .longest = longest_sparse_column(A)};
    self->shift = vector_new(backend, A->rows);
    self->slacks = vector_new(backend, A->rows);
    self->roots = vector_new(backend, dense_columns);
    self->mask = backend_allocate(backend, dense_columns, sizeof(uint8_t));
    self->indices = backend_allocate(backend, dense_columns, sizeof(int64_t));
    return !backend_adopt_error(A->backend, backend) &&
           ((A->kind == MAP_DENSE && pattern.block_count == 0) ||
            list_columns(self, pool, pattern));
}

/* column = [A -I] vector. False, with nothing done, if the vector is zero. */
static bool combine_members(NormalColumns *self, Block block, const double *vector, Column column) {
    bool is_used = false;
    for (int64_t k = block.begin; k < block.end; k++) {
        double room = 0;
        const int64_t j = self->blocks.members[k];
        const Column member = column_of(self, j, &room);
        const Matrix A = self->dense;
        for (int64_t e = 0; vector[k] != 0 && member.values && e < member.count; e++) {
            self->sums[member.rows[e]] += vector[k] * member.values[e];
        }
        for (int64_t i = 0; vector[k] != 0 && !member.values && A.values && i < A.rows; i++) {
            self->sums[i] += vector[k] * load_real(A.values, i + j * A.leading, A.precision);
        }
        is_used |= vector[k] != 0;
    }
    for (int64_t e = 0; is_used && e < column.count; e++) {
        column.values[e] = self->sums[column.rows[e]];
        self->sums[column.rows[e]] = 0;
    }
    return is_used;
}

static void fetch(const NormalColumns *self, int64_t count, size_t element_bytes, const void *from,
                  void *to) {
    Backend *device = self->A->backend;
    if (count > 0 && !device->error) {
        (device == self->backend ? device->memory.copy : device->memory.download)(
            device, (size_t)count * element_bytes, from, to);
    }
}

static void refresh_dense(NormalColumns *self, const ProxJacobian *P) {
    Backend *backend = self->backend;
    const int64_t n = self->A->columns;
    fetch(self, P->active.count, sizeof(int64_t), P->active.indices, self->indices);
    fetch(self, n, sizeof(uint8_t), P->parts.mask, self->mask);
    self->active = (Selection){self->indices, self->A->backend->error ? 0 : P->active.count};
    self->gain = P->gain;
    if (P->gain > 0) {
        backend->vector.fill(backend, n, sqrt(P->gain), self->roots);
    } else {
        fetch(self, n, sizeof(double), P->parts.diagonal, self->roots);
        backend->vector.root(backend, n, self->roots, self->roots);
    }
}

void normal_columns_refresh(NormalColumns *self, NewtonMatrix J) {
    Backend *backend = self->backend;
    const TermJacobian P = J.P->parts;
    const Terms f = self->blocks;
    const int64_t m = self->rows, n = self->A->columns, listed = self->dense.values ? 0 : n;
    backend->vector.fill(backend, m, J.beta / J.theta, self->shift);
    if (J.P->has_slacks) {
        fetch(self, m, sizeof(double), P.diagonal + n, self->slacks);
        vector_combine(backend, m, 1, self->shift, 1, self->slacks, self->shift);
    }
    if (self->dense.values) {
        refresh_dense(self, J.P);
    }
    fetch(self, listed, sizeof(double), P.diagonal, self->weights);
    fetch(self, f.member_count, sizeof(double), P.plus, self->low_rank[PLUS]);
    fetch(self, f.member_count, sizeof(double), P.minus, self->low_rank[MINUS]);
    for (int64_t k = 0, j = listed; k < f.block_count; k++) {
        for (int which = PLUS; which <= MINUS; which++) {
            if (has_vector(f.blocks[k], which)) {
                const bool is_used =
                    combine_members(self, f.blocks[k], self->low_rank[which], self->columns[j]);
                self->weights[j++] = !is_used ? 0 : which == PLUS ? 1 : -1;
            }
        }
    }
}

int64_t normal_columns_count(const NormalColumns *self, double sign) {
    int64_t count = 0;
    for (int64_t j = 0; j < self->count; j++) {
        count += column_is_long(self, j, sign);
    }
    return count;
}

Matrix normal_columns_gather(const NormalColumns *self, double sign, const double *row_scale,
                             int64_t *next, Matrix U) {
    const int64_t active = sign > 0 ? self->active.count : 0, room = U.columns;
    U.columns = active <= *next ? 0 : active - *next < room ? active - *next : room;
    if (U.columns > 0) {
        self->backend->dense.convert(self->backend, self->dense,
                                     (Selection){self->active.indices + *next, U.columns},
                                     (Scaling){row_scale, self->roots}, U);
        *next += U.columns;
    }
    const size_t bytes = (size_t)U.rows * precision_bytes(U.precision);
    for (; *next < active + self->count && U.columns < room; ++*next) {
        if (column_is_long(self, *next - active, sign)) {
            const Column column = self->columns[*next - active];
            const double root = sqrt(sign * self->weights[*next - active]);
            void *target = memset((char *)U.values + (size_t)U.columns++ * bytes, 0, bytes);
            for (int64_t e = 0; e < column.count; e++) {
                const int64_t i = column.rows[e];
                store_real(target, i, U.precision,
                           root * column.values[e] * (row_scale ? row_scale[i] : 1));
            }
        }
    }
    return U;
}
