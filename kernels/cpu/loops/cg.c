/* The vector side of preconditioned conjugate gradients. */
#include "math/cg.h"
#include "cpu/loops.h"

/* sums = <r, r / diagonal> and <r, r>, after r has moved from `from` along -length product. */
static void move_residual(Span part, CgState cg, const double *from, double length,
                          const double *product, double *sums) {
    double preconditioned = 0, square = 0;
#pragma omp simd reduction(+ : preconditioned, square)
    for (int64_t i = part.begin; i < part.end; i++) {
        const double r = cg.residual[i] = from[i] - length * product[i];
        preconditioned += r * (r / cg.diagonal[i]);
        square += r * r;
    }
    sums[0] = preconditioned;
    sums[1] = square;
}

static void start(Backend *backend, CgState cg, const double *rhs, double tolerance) {
    const int team = team_size(backend, cg.size);
    double totals[2] = {0};
    SUM_PARTS(totals, cg.size, team, move_residual(mine, cg, rhs, 0, rhs, sums));
    backend->vector.fill(backend, cg.size, 0, cg.solution);
    backend->vector.divide(backend, cg.size, cg.residual, cg.diagonal, cg.direction);
    *cg.scalars = cg_first_scalars(totals[0], totals[1], tolerance);
}

static void move_and_turn(Span part, CgState cg, double length, double memory) {
#pragma omp simd
    for (int64_t i = part.begin; i < part.end; i++) {
        cg.solution[i] += length * cg.direction[i];
        cg.direction[i] = cg.residual[i] / cg.diagonal[i] + memory * cg.direction[i];
    }
}

static void step(Backend *backend, CgState cg) {
    const CgScalars before = *cg.scalars;
    if (before.finished) {
        return;
    }
    const int team = team_size(backend, cg.size);
    const double length =
        cg_step_length(before, backend->vector.dot(backend, cg.size, cg.direction, cg.product));
    double totals[2] = {0};
    SUM_PARTS(totals, cg.size, team,
              move_residual(mine, cg, cg.residual, length, cg.product, sums));
    const double memory = totals[0] / before.preconditioned_square;
    FOR_PARTS(cg.size, team, move_and_turn(mine, cg, length, memory));
    *cg.scalars = cg_next_scalars(before, length, totals[0], totals[1]);
}

static void advance(Backend *backend, CgState cg) {
    if (cg.scalars->finished) {
        return;
    }
    const VectorOps *vector = &backend->vector;
    const double length =
        cg_step_length(*cg.scalars, vector->dot(backend, cg.size, cg.direction, cg.product));
    vector->combine(backend, cg.size, 1, cg.solution, length, cg.direction, cg.solution);
    vector->combine(backend, cg.size, 1, cg.residual, -length, cg.product, cg.residual);
    cg_note_advance(cg.scalars, length);
}

static void turn(Backend *backend, CgState cg, const double *z) {
    if (cg.scalars->finished) {
        return;
    }
    const double preconditioned = backend->vector.dot(backend, cg.size, cg.residual, z);
    const double square = backend->vector.dot(backend, cg.size, cg.residual, cg.residual);
    const double memory = cg_memory(cg.scalars->previous_square, preconditioned);
    backend->vector.combine(backend, cg.size, 1, z, memory, cg.direction, cg.direction);
    cg_note_turn(cg.scalars, preconditioned, square);
}

void AT_THIS_LEVEL(bind_cg)(Backend *backend) {
    backend->cg = (CgOps){start, step, advance, turn};
}
