// Conjugate gradients in two launches a step, with the scalars and the stop flag on the device.
//
// The usual recurrence needs a second reduction, of the new residual. Here that sum is predicted
// from the first one and recomputed a step later, which keeps the usual accuracy (predict-and-
// recompute CG). Convergence therefore shows one step late.
#include "cuda/reduce.cuh"
#include "math/cg.h"

namespace {

// With residual r, direction d, product q and diagonal D.
enum { R_R, R_R_OVER_D, D_Q, R_Q_OVER_D, Q_Q_OVER_D, STEP_SUMS };
using StepSums = Sums<STEP_SUMS>;

__global__ void set_first_scalars(Partials<Sums<2>> partials, double tolerance,
                                  CgScalars *scalars) {
    const Sums<2> sums = total_of_partials(partials.values, partials.count);
    if (threadIdx.x == 0) {
        *scalars = cg_first_scalars(sums.at[0], sums.at[1], tolerance);
    }
}

void start(Backend *backend, CgState cg, const double *rhs, double tolerance) {
    const auto partials = sum_partly<Sums<2>>(backend, cg.size, [=] __device__(int64_t i) {
        const double r = rhs[i], z = r / cg.diagonal[i];
        cg.solution[i] = 0;
        cg.residual[i] = r;
        cg.direction[i] = z;
        return Sums<2>{{r * z, r * r}};
    });
    launch<set_first_scalars>(backend, shape_for(partials.count, 1), partials, tolerance,
                              cg.scalars);
    cuda_of(backend)->cg_direction = cg.direction;
    cuda_of(backend)->cg_scalars = cg.scalars;
}

// Every block sums the partials for itself and so reaches the same decision. Of the scalars, it
// reads only the target, which no thread writes.
__global__ void take_step(CgState cg, Partials<StepSums> partials) {
    const StepSums sums = total_of_partials(partials.values, partials.count);
    const double before = sums.at[R_R_OVER_D];
    const bool goes_on = sums.at[R_R] > cg.scalars->target_square && sums.at[D_Q] > 0;
    if (first_element() == 0 && !cg.scalars->finished) {
        cg.scalars->preconditioned_square = before;
        cg.scalars->residual_square = sums.at[R_R];
        cg.scalars->iterations += goes_on;
        cg.scalars->finished = !goes_on;
    }
    if (!goes_on) {
        return;
    }
    const double length = before / sums.at[D_Q];
    const double after = before + length * (length * sums.at[Q_Q_OVER_D] - 2 * sums.at[R_Q_OVER_D]);
    const double memory = larger(after / before, 0);
    for (int64_t i = first_element(); i < cg.size; i += element_stride()) {
        const double d = cg.direction[i], r = cg.residual[i] - length * cg.product[i];
        cg.solution[i] += length * d;
        cg.residual[i] = r;
        cg.direction[i] = r / cg.diagonal[i] + memory * d;
    }
}

void step(Backend *backend, CgState cg) {
    const auto partials = sum_partly<StepSums>(backend, cg.size, [=] __device__(int64_t i) {
        if (cg.scalars->finished) {
            return StepSums::none(); // which stops take_step too
        }
        const double r = cg.residual[i], q = cg.product[i], inverse = 1 / cg.diagonal[i];
        return StepSums{
            {r * r, r * r * inverse, cg.direction[i] * q, r * q * inverse, q * q * inverse}};
    });
    launch<take_step>(backend, shape_for(cg.size, MAX_SUMMING_BLOCKS), cg, partials);
}

// In these two as well, no thread reads a scalar that another one writes.
__global__ void move_solution(CgState cg, Partials<Sums<1>> partials) {
    const double curvature = total_of_partials(partials.values, partials.count).at[0];
    const double length = curvature > 0 ? cg.scalars->preconditioned_square / curvature : 0;
    if (first_element() == 0 && !cg.scalars->finished) {
        cg_note_advance(cg.scalars, length);
    }
    for (int64_t i = first_element(); length > 0 && i < cg.size; i += element_stride()) {
        cg.solution[i] += length * cg.direction[i];
        cg.residual[i] -= length * cg.product[i];
    }
}

__global__ void turn_direction(CgState cg, const double *z, Partials<Sums<2>> partials) {
    const Sums<2> sums = total_of_partials(partials.values, partials.count);
    const double memory = cg_memory(cg.scalars->previous_square, sums.at[0]);
    if (first_element() == 0 && !cg.scalars->finished) {
        cg_note_turn(cg.scalars, sums.at[0], sums.at[1]);
    }
    for (int64_t i = first_element(); i < cg.size; i += element_stride()) {
        cg.direction[i] = z[i] + memory * cg.direction[i];
    }
}

void advance(Backend *backend, CgState cg) {
    const auto partials = sum_partly<Sums<1>>(backend, cg.size, [=] __device__(int64_t i) {
        return Sums<1>{{cg.scalars->finished ? 0 : cg.direction[i] * cg.product[i]}};
    });
    launch<move_solution>(backend, shape_for(cg.size, MAX_SUMMING_BLOCKS), cg, partials);
}

void turn(Backend *backend, CgState cg, const double *z) {
    const auto partials = sum_partly<Sums<2>>(backend, cg.size, [=] __device__(int64_t i) {
        return Sums<2>{{cg.residual[i] * z[i], cg.residual[i] * cg.residual[i]}};
    });
    launch<turn_direction>(backend, shape_for(cg.size, MAX_SUMMING_BLOCKS), cg, z, partials);
}

} // namespace

void cuda_bind_cg(Backend *backend) {
    backend->cg = {start, step, advance, turn};
}
