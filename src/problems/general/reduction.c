#include "problems/general/reduction.h"
#include "math/separable.h"
#include "model/operators/csr.h"
#include "solve/tuning.h"

#include <float.h>
#include <string.h>

/* Rows are multiples of each other if they are so up to the rounding of their entries. */
static const double PARALLEL_ERROR = 2 * DBL_EPSILON;

typedef struct {
    Reduction *found;
    const Stated *given;
    Csr A, At;
    int64_t *lengths; /* of the rows without the fixed columns; negative once a row is gone */
    double *terms;    /* the magnitudes that each b was added up from */
    int64_t *pending; /* rows that have become short */
    int64_t pending_count;
} Search;

static bool has_only_limits(const Search *self, int64_t row) {
    const TermTable *table = &self->given->data.table;
    const int64_t k = self->A.columns + row;
    return table->linear[k] == 0 && table->terms.curvature[k] == 0 &&
           entry_steepness(table->terms, k) == 0;
}

static void fix_if_pinned(Search *self, int64_t j) {
    Reduction *found = self->found;
    if (found->lower[j] != found->upper[j] || self->At.starts[j] == self->At.starts[j + 1]) {
        return;
    }
    found->is_fixed[j] = 1;
    found->fixed_count++;
    for (int64_t k = self->At.starts[j]; k < self->At.starts[j + 1]; k++) {
        const int64_t i = self->At.indices[k];
        const double term = self->At.values[k] * found->lower[j];
        found->b[i] -= term;
        self->terms[i] += fabs(term);
        if (--self->lengths[i] == 0 || self->lengths[i] == 1) {
            self->pending[self->pending_count++] = i;
        }
    }
}

/* The row is `factor` times the entry plus `offset`. Limits that cross by rounding alone meet. */
static bool merge(Search *self, Merger merger, double offset) {
    Reduction *found = self->found;
    const int64_t own = self->A.columns + merger.row, k = merger.entry;
    const double b = found->b[merger.row], factor = merger.factor;
    const double from = (factor > 0 ? found->lower : found->upper)[own],
                 to = (factor > 0 ? found->upper : found->lower)[own];
    const double lower = (from + b) / factor - offset, upper = (to + b) / factor - offset;
    const double rounding = ROUNDING / 4 * self->terms[merger.row] / fabs(factor);
    if (isinf(lower) != isinf(from) || isinf(upper) != isinf(to) ||
        lower - found->upper[k] > rounding + ROUNDING / 4 * fabs(lower) ||
        found->lower[k] - upper > rounding + ROUNDING / 4 * fabs(upper)) {
        return false;
    }
    if (lower > found->lower[k]) {
        found->lower[k] = smaller(lower, found->upper[k]);
        found->setters[2 * k] = 1 + merger.row;
    }
    if (upper < found->upper[k]) {
        found->upper[k] = larger(upper, found->lower[k]);
        found->setters[2 * k + 1] = 1 + merger.row;
    }
    found->mergers[found->merger_count++] = merger;
    self->lengths[merger.row] = -1;
    return true;
}

/* The first entry from k on that is not in a fixed column. */
static int64_t next_free(const Search *self, int64_t row, int64_t k) {
    while (k < self->A.starts[row + 1] && self->found->is_fixed[self->A.indices[k]]) {
        k++;
    }
    return k;
}

/* A kink would share the force on its variable with the row, so such a row stays. */
static void remove_short_row(Search *self, int64_t i) {
    const Reduction *found = self->found;
    if (self->lengths[i] < 0 || !has_only_limits(self, i)) {
        return;
    }
    if (self->lengths[i] == 0) {
        const int64_t own = self->A.columns + i;
        const double value = -found->b[i];
        const double miss = fabs(value - clamped(value, found->lower[own], found->upper[own]));
        self->lengths[i] = miss <= ROUNDING / 4 * self->terms[i] ? -1 : 0;
        return;
    }
    const int64_t k = next_free(self, i, self->A.starts[i]), j = self->A.indices[k];
    if (entry_steepness(self->given->data.table.terms, j) == 0 &&
        merge(self, (Merger){i, j, self->A.values[k]}, 0)) {
        fix_if_pinned(self, j);
    }
}

static void remove_short_rows(Search *self) {
    const Reduction *found = self->found;
    const int64_t n = self->A.columns;
    for (int64_t i = 0; i < self->A.rows; i++) {
        const bool is_loose = isinf(found->lower[n + i]) && isinf(found->upper[n + i]);
        self->lengths[i] =
            is_loose && has_only_limits(self, i) ? -1 : self->A.starts[i + 1] - self->A.starts[i];
        self->terms[i] = fabs(found->b[i]);
        if (self->lengths[i] == 0 || self->lengths[i] == 1) {
            self->pending[self->pending_count++] = i;
        }
    }
    for (int64_t j = 0; j < n; j++) {
        fix_if_pinned(self, j);
    }
    for (int64_t k = 0; k < self->pending_count; k++) {
        remove_short_row(self, self->pending[k]);
    }
}

/* Of the row's columns, and of its entries' ratios to the first in single precision. */
static uint64_t hash_of_row(const Search *self, int64_t i) {
    const Csr A = self->A;
    const int64_t first = next_free(self, i, A.starts[i]);
    const double scale = 1 / A.values[first];
    uint64_t hash = 0;
    for (int64_t k = first; k < A.starts[i + 1]; k = next_free(self, i, k + 1)) {
        const float ratio = (float)clamped(A.values[k] * scale, -FLT_MAX, FLT_MAX);
        uint32_t bits = 0;
        memcpy(&bits, &ratio, sizeof bits);
        hash = (hash ^ (hash >> 32) ^ ((uint64_t)A.indices[k] << 32) ^ bits) * 0x9e3779b97f4a7c15;
    }
    return hash;
}

/* The factor that makes row i of the other one, or zero if there is none. */
static double ratio_of_rows(const Search *self, int64_t i, int64_t other) {
    const Csr A = self->A;
    int64_t k = next_free(self, i, A.starts[i]), l = next_free(self, other, A.starts[other]);
    const double factor = A.values[k] / A.values[l];
    bool is_parallel = self->lengths[i] == self->lengths[other];
    for (; is_parallel && k < A.starts[i + 1]; k = next_free(self, i, k + 1)) {
        is_parallel = A.indices[k] == A.indices[l] && fabs(A.values[k] - factor * A.values[l]) <=
                                                          PARALLEL_ERROR * fabs(A.values[k]);
        l = next_free(self, other, l + 1);
    }
    return is_parallel ? factor : 0;
}

/* The table is open-addressed, and holds the first row of each hash. */
static void merge_duplicates(Search *self, Pool *scratch) {
    const int64_t size = 2 * self->A.rows + 1;
    uint64_t *hashes = POOL_ZEROS(scratch, size, uint64_t);
    int64_t *rows = POOL_ZEROS(scratch, size, int64_t); /* from 1 */
    for (int64_t i = 0; rows && i < self->A.rows; i++) {
        if (self->lengths[i] < 2 || !has_only_limits(self, i)) {
            continue;
        }
        const uint64_t hash = hash_of_row(self, i);
        int64_t slot = (int64_t)((hash >> 20) % (uint64_t)size);
        while (rows[slot] && hashes[slot] != hash) {
            slot = slot + 1 < size ? slot + 1 : 0;
        }
        const int64_t other = rows[slot] - 1;
        const double factor = other < 0 ? 0 : ratio_of_rows(self, i, other);
        if (other < 0) {
            hashes[slot] = hash;
            rows[slot] = 1 + i;
        } else if (isnormal(factor)) {
            merge(self, (Merger){i, self->A.columns + other, factor}, self->found->b[other]);
        }
    }
}

Reduction reduction_none(const Stated *given) {
    const int64_t n = given->n, m = given->m;
    Reduction self = {.pool = {given->run->backend, NULL}};
    self.kept = POOL_ZEROS(&self.pool, m, int64_t);
    self.is_fixed = POOL_ZEROS(&self.pool, n, uint8_t);
    self.mergers = POOL_ZEROS(&self.pool, m, Merger);
    self.setters = POOL_ZEROS(&self.pool, 2 * (n + m), int64_t);
    self.lower = POOL_ZEROS(&self.pool, 2 * (n + m) + m, double);
    if (self.lower) {
        const Terms f = given->data.table.terms;
        memcpy(self.lower, f.lower, (size_t)(n + m) * sizeof(double));
        self.upper = memcpy(self.lower + n + m, f.upper, (size_t)(n + m) * sizeof(double));
        self.b = memcpy(self.upper + n + m, given->data.b, (size_t)m * sizeof(double));
    }
    for (; self.lower && self.kept_count < m; self.kept_count++) {
        self.kept[self.kept_count] = self.kept_count;
    }
    return self;
}

Reduction reduction_find(const Stated *given) {
    Reduction found = reduction_none(given);
    Pool scratch = {given->run->backend, NULL};
    Search search = {.found = &found, .given = given, .A = given->A.host_A, .At = given->A.host_At};
    search.lengths = POOL_ZEROS(&scratch, given->m, int64_t);
    search.terms = POOL_ZEROS(&scratch, given->m, double);
    search.pending = POOL_ZEROS(&scratch, 2 * given->m, int64_t);
    if (search.pending) {
        remove_short_rows(&search);
        merge_duplicates(&search, &scratch);
        found.kept_count = 0;
    }
    for (int64_t i = 0; search.pending && i < given->m; i++) {
        found.b[i] = fabs(found.b[i]) <= ROUNDING / 4 * search.terms[i] ? 0 : found.b[i];
        if (search.lengths[i] >= 0) {
            found.kept[found.kept_count++] = i;
        }
    }
    pool_free(&scratch);
    return found;
}

bool reductions_match(const Stated *given, const Reduction *a, const Reduction *b) {
    return a->kept_count == b->kept_count &&
           memcmp(a->kept, b->kept, (size_t)a->kept_count * sizeof *a->kept) == 0 &&
           memcmp(a->is_fixed, b->is_fixed, (size_t)given->n) == 0;
}

Csr reduction_matrix(const Reduction *self, const Stated *given, Pool *pool) {
    const Csr A = given->A.host_A;
    CsrBuilder reduced;
    if (!csr_begin(&reduced, pool, self->kept_count, A.columns, A.count)) {
        return (Csr){0};
    }
    for (const int64_t *i = self->kept; i < self->kept + self->kept_count; i++) {
        for (int64_t k = A.starts[*i]; k < A.starts[*i + 1]; k++) {
            if (!self->is_fixed[A.indices[k]]) {
                csr_append(&reduced, A.indices[k], A.values[k]);
            }
        }
        csr_end_row(&reduced);
    }
    return csr_built(reduced);
}

static void gather(const Reduction *self, int64_t n, const double *from, double *to) {
    memcpy(to, from, (size_t)n * sizeof *to);
    for (int64_t i = 0; i < self->kept_count; i++) {
        to[n + i] = from[n + self->kept[i]];
    }
}

GeneralData reduction_data(const Reduction *self, const Stated *given, Pool *pool) {
    const int64_t n = given->n;
    double *b = POOL_ZEROS(pool, self->kept_count, double);
    GeneralData data = {.b = b, .constant = given->data.constant};
    if (term_table_init(&data.table, pool, n + self->kept_count, 0, 0, 0)) {
        Terms f = given->data.table.terms;
        f.lower = self->lower;
        f.upper = self->upper;
        for (int k = 0; k < ENTRY_ARRAY_COUNT; k++) {
            gather(self, n, *entry_array(&f, k), *entry_array(&data.table.terms, k));
        }
        gather(self, n, given->data.table.linear, data.table.linear);
        gather(self, 0, self->b, b);
    }
    return data;
}
