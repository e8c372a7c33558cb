/* Partial Cholesky factorisation of a front. Most are far too small for the BLAS to pay. */
#ifndef PDFLOW_CPU_FRONT_H
#define PDFLOW_CPU_FRONT_H

#include "cpu/dissection.h"
#include "cpu/loops.h"

typedef double Column[STRIP]; /* of a strip */
enum { VECTORS = STRIP * sizeof(double) / VECTOR_BYTES };

static inline Column *strip_at(double *matrix, int64_t r) {
    return (Column *)(matrix + strip_offset(r));
}

static inline double *entry_at(double *matrix, int64_t i, int64_t j) {
    return &strip_at(matrix, (int64_t)((uint64_t)i / STRIP))[j][(uint64_t)i % STRIP];
}

/* Adds `count` lanes from `lane` on, in each of the columns. The others are read, but masked. */
SPECIALISED void add_lanes(const double *from, int64_t lane, int64_t count, int64_t columns,
                           double *to) {
    typedef int64_t Bits __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
    static const int64_t STEP[2 * STRIP] = {[STRIP] = -1, -1, -1, -1, -1, -1, -1, -1};
    const Bits *begun = (const Bits *)(STEP + STRIP - lane);
    const Bits *ended = (const Bits *)(STEP + STRIP - lane - count);
    Bits mask[VECTORS];
    UNROLLED
    for (int v = 0; v < VECTORS; v++) {
        mask[v] = begun[v] & ~ended[v];
    }
    for (int64_t k = 0; k < columns * VECTORS; k += VECTORS) {
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            ((Doubles *)to)[k + v] += (Doubles)(((const Bits *)from)[k + v] & mask[v]);
        }
    }
}

/* Takes the first `depth` columns' share off a group of a strip's columns. `rows` is the strip that
   holds the group's rows, from `lane` on. */
SPECIALISED void update_group(Column *strip, int64_t first, Column *rows, int64_t lane,
                              int64_t depth) {
    Doubles sums[COLUMN_GROUP][VECTORS], *group = (Doubles *)strip[first];
    UNROLLED
    for (int c = 0; c < COLUMN_GROUP; c++) {
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            sums[c][v] = group[c * VECTORS + v];
        }
    }
    for (int64_t k = 0; k < depth; k++) {
        UNROLLED
        for (int c = 0; c < COLUMN_GROUP; c++) {
            UNROLLED
            for (int v = 0; v < VECTORS; v++) {
                sums[c][v] -= rows[k][lane + c] * ((const Doubles *)strip[k])[v];
            }
        }
    }
    UNROLLED
    for (int c = 0; c < COLUMN_GROUP; c++) {
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            group[c * VECTORS + v] = sums[c][v];
        }
    }
}

/* Finishes a group of the factor's columns. The diagonal keeps its inverses. */
SPECIALISED bool divide_group(Column *strip, int64_t first, Column *rows, int64_t lane) {
    bool is_definite = true;
    UNROLLED
    for (int c = 0; c < COLUMN_GROUP; c++) {
        Doubles *column = (Doubles *)strip[first + c];
        UNROLLED
        for (int k = 0; k < c; k++) {
            const double factor = rows[first + k][lane + c];
            UNROLLED
            for (int v = 0; v < VECTORS; v++) {
                column[v] -= factor * ((const Doubles *)strip[first + k])[v];
            }
        }
        double inverse = rows[first + c][lane + c];
        if (rows == strip) {
            is_definite &= inverse > 0;
            inverse = 1 / sqrt(inverse);
        }
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            column[v] *= inverse;
        }
        if (rows == strip) {
            strip[first + c][lane + c] = inverse;
        }
    }
    return is_definite;
}

/* Strip r of the factor, after those that hold pivots above it. */
__attribute__((noinline)) static bool factor_strip(const Front *front, double *matrix, int64_t r) {
    Column *strip = strip_at(matrix, r);
    bool is_definite = true;
    for (int64_t first = 0; first < factor_columns(front, r); first += COLUMN_GROUP) {
        Column *rows = strip_at(matrix, first / STRIP);
        update_group(strip, first, rows, first % STRIP, first);
        is_definite &= divide_group(strip, first, rows, first % STRIP);
    }
    return is_definite;
}

/* Strip r of what is left for the parent, after the factor down to that strip. */
__attribute__((noinline)) static void update_strip(const Front *front, double *matrix, int64_t r) {
    const int64_t end = (r + 1) * STRIP < front->size ? (r + 1) * STRIP : front->size - 1;
    for (int64_t first = front->pivots; first < end; first += COLUMN_GROUP) {
        update_group(strip_at(matrix, r), first, strip_at(matrix, first / STRIP), first % STRIP,
                     front->pivots);
    }
}

#endif
