#include "paper/incomplete_cholesky.h"
#include "math/split_matrix.h"
#include "support/vector.h"

/* The matrix is no M-matrix, so the factorisation can break down. It is then repeated with a
   growing shift, which makes the diagonal dominant in the end. */
static const double FIRST_SHIFT = 1.0 / 16, SHIFT_GROWTH = 4;
enum { MAX_ATTEMPTS = 24 };

static bool prepare(Preconditioner *base, NewtonMatrix J) {
    IncompleteCholesky *self = (IncompleteCholesky *)base;
    Backend *backend = self->backend;
    const SplitMatrix matrix = split_matrix(J);
    self->shift = self->shift > FIRST_SHIFT ? self->shift / SHIFT_GROWTH : 0;
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        if (backend->paper.split.factor(backend, self->grid, matrix, self->shift * matrix.coupling,
                                        self->L)) {
            return true;
        }
        self->shift = fmax(SHIFT_GROWTH * self->shift, FIRST_SHIFT);
    }
    return false;
}

static void apply(const Preconditioner *base, const double *r, double *z) {
    const IncompleteCholesky *self = (const IncompleteCholesky *)base;
    self->backend->paper.split.solve(self->backend, self->grid, self->L, r, z);
}

static int64_t entries_of(Grid grid) {
    return split_slots(split_shape(grid)) * 2 * grid_size(grid);
}

double incomplete_cholesky_bytes(Grid grid) {
    return (double)entries_of(grid) * sizeof(double);
}

Preconditioner *incomplete_cholesky(IncompleteCholesky *self, Backend *backend, Grid grid) {
    *self = (IncompleteCholesky){
        {prepare, apply}, backend, grid, vector_new(backend, entries_of(grid)), 0};
    return &self->base;
}
