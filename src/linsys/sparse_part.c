#include "linsys/sparse_part.h"

#include <math.h>

static bool sparse_part_has(const SparsePart *self, int64_t column) {
    return self->sum->columns[column].count <= self->sum->longest;
}

static bool link_rows(SparsePart *self, Pool *pool) {
    const NormalColumns *sum = self->sum;
    int64_t *starts = self->link_starts = POOL_ZEROS(pool, sum->rows + 2, int64_t);
    if (!starts) {
        return false;
    }
    for (int64_t j = 0; j < sum->count; j++) {
        for (int64_t e = 0; sparse_part_has(self, j) && e < sum->columns[j].count; e++) {
            starts[sum->columns[j].rows[e] + 2]++;
        }
    }
    for (int64_t i = 0; i < sum->rows; i++) {
        starts[i + 2] += starts[i + 1];
    }
    self->links = POOL_ZEROS(pool, starts[sum->rows + 1], Link);
    for (int64_t j = 0; self->links && j < sum->count; j++) {
        for (int64_t e = 0; sparse_part_has(self, j) && e < sum->columns[j].count; e++) {
            self->links[starts[sum->columns[j].rows[e] + 1]++] = (Link){j, e};
        }
    }
    return self->links != NULL;
}

/* Counts the entries, and lists them if `indices` is given. */
static int64_t trace_pattern(const SparsePart *self, int64_t *seen, int64_t *starts,
                             int64_t *indices) {
    const NormalColumns *sum = self->sum;
    int64_t count = 0;
    for (int64_t i = 0; i < sum->rows; i++) {
        const int64_t mark = indices ? -(i + 1) : i + 1;
        if (indices) {
            indices[count] = i;
        }
        count++;
        for (int64_t k = self->link_starts[i]; k < self->link_starts[i + 1]; k++) {
            const Column column = sum->columns[self->links[k].column];
            for (int64_t e = self->links[k].offset + 1; e < column.count; e++) {
                const int64_t other = column.rows[e];
                if (seen[other] != mark && indices) {
                    indices[count] = other;
                }
                count += seen[other] != mark;
                seen[other] = mark;
            }
        }
        starts[i + 1] = count;
    }
    return count;
}

bool sparse_part_init(SparsePart *self, Pool *pool, const NormalColumns *sum) {
    const int64_t m = sum->rows;
    *self = (SparsePart){.sum = sum};
    self->row = POOL_ZEROS(pool, m, double);
    int64_t *seen = POOL_ZEROS(pool, m, int64_t), *starts = POOL_ZEROS(pool, m + 1, int64_t);
    if (!seen || !starts || !link_rows(self, pool)) {
        return false;
    }
    const int64_t count = trace_pattern(self, seen, starts, NULL);
    int64_t *indices = POOL_ZEROS(pool, count, int64_t);
    self->values = POOL_ZEROS(pool, count, double);
    if (!indices || !self->values) {
        return false;
    }
    trace_pattern(self, seen, starts, indices);
    self->upper = (Csr){m, m, count, starts, indices, self->values};
    if (count > m && sum->backend->sparse_factor.analyse) {
        self->factor = sum->backend->sparse_factor.analyse(sum->backend, self->upper, &self->cost);
    }
    return !sum->backend->error;
}

void sparse_part_destroy(SparsePart *self) {
    if (self->factor) {
        self->sum->backend->sparse_factor.destroy(self->factor);
        self->factor = NULL;
    }
}

void sparse_part_assemble(SparsePart *self, double margin) {
    const NormalColumns *sum = self->sum;
    const Csr upper = self->upper;
    double *row = self->row;
    for (int64_t i = 0; i < sum->rows; i++) {
        for (int64_t k = self->link_starts[i]; k < self->link_starts[i + 1]; k++) {
            const Link link = self->links[k];
            if (sum->weights[link.column] == 0) {
                continue;
            }
            const Column column = sum->columns[link.column];
            const double factor = sum->weights[link.column] * column.values[link.offset];
            for (int64_t e = link.offset; e < column.count; e++) {
                row[column.rows[e]] += factor * column.values[e];
            }
        }
        row[i] += sum->shift[i] + margin * (1 + fabs(row[i]));
        for (int64_t k = upper.starts[i]; k < upper.starts[i + 1]; k++) {
            self->values[k] = row[upper.indices[k]];
            row[upper.indices[k]] = 0;
        }
    }
}
