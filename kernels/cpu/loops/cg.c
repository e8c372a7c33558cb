/* The vector side of preconditioned conjugate gradients. */
#include "math/cg.h"
#include "cpu/loops.h"

static void start(Backend *backend, CgState cg, const double *rhs, double tolerance) {
    double totals[2] = {0};
#pragma omp parallel num_threads(team_size(backend, cg.size)) firstprivate(cg)
    {
        const Span mine = team_share(cg.size);
        double preconditioned = 0, square = 0;
#pragma omp simd reduction(+ : preconditioned, square)
        for (int64_t i = mine.begin; i < mine.end; i++) {
            const double r = rhs[i], z = r / cg.diagonal[i];
            cg.solution[i] = 0;
            cg.residual[i] = r;
            cg.direction[i] = z;
            preconditioned += r * z;
            square += r * r;
        }
        team_sum(2, (double[]){preconditioned, square}, totals);
    }
    *cg.scalars = cg_first_scalars(totals[0], totals[1], tolerance);
}

static void step(Backend *backend, CgState cg) {
    const CgScalars before = *cg.scalars;
    if (before.finished) {
        return;
    }
    const double length =
        cg_step_length(before, backend->vector.dot(backend, cg.size, cg.direction, cg.product));
    double totals[2] = {0};
#pragma omp parallel num_threads(team_size(backend, cg.size)) firstprivate(cg)
    {
        const Span mine = team_share(cg.size);
        double preconditioned = 0, square = 0;
#pragma omp simd reduction(+ : preconditioned, square)
        for (int64_t i = mine.begin; i < mine.end; i++) {
            const double r = cg.residual[i] - length * cg.product[i];
            cg.residual[i] = r;
            preconditioned += r * (r / cg.diagonal[i]);
            square += r * r;
        }
        team_sum(2, (double[]){preconditioned, square}, totals);
        const double memory = totals[0] / before.preconditioned_square;
#pragma omp simd
        for (int64_t i = mine.begin; i < mine.end; i++) {
            cg.solution[i] += length * cg.direction[i];
            cg.direction[i] = cg.residual[i] / cg.diagonal[i] + memory * cg.direction[i];
        }
    }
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
    double totals[2] = {0};
#pragma omp parallel num_threads(team_size(backend, cg.size)) firstprivate(cg)
    {
        const Span mine = team_share(cg.size);
        double preconditioned = 0, square = 0;
#pragma omp simd reduction(+ : preconditioned, square)
        for (int64_t i = mine.begin; i < mine.end; i++) {
            preconditioned += cg.residual[i] * z[i];
            square += cg.residual[i] * cg.residual[i];
        }
        team_sum(2, (double[]){preconditioned, square}, totals);
    }
    const double memory = cg_memory(cg.scalars->previous_square, totals[0]);
    backend->vector.combine(backend, cg.size, 1, z, memory, cg.direction, cg.direction);
    cg_note_turn(cg.scalars, totals[0], totals[1]);
}

void AT_THIS_LEVEL(bind_cg)(Backend *backend) {
    backend->cg = (CgOps){start, step, advance, turn};
}
