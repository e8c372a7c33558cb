#include "linsys/pcg_first.h"

/* The systems only get harder as the damping falls, so there is no way back. */
static bool solve(LinearSolver *base, NewtonMatrix J, const double *rhs, double tolerance,
                  double *d) {
    PcgFirst *self = (PcgFirst *)base;
    if (self->budget > 0) {
        const CgScalars end = pcg_iterate(&self->pcg, J, rhs, tolerance, self->budget, d);
        self->pcg.run->progress.cg_iterations += end.iterations;
        if (end.finished && end.residual_square <= end.target_square) {
            return true;
        }
        self->budget = 0;
    }
    return run_continues(self->pcg.run) && self->direct->solve(self->direct, J, rhs, tolerance, d);
}

LinearSolver *pcg_first_solver(PcgFirst *self, Run *run, const Operator *A, LinearSolver *direct,
                               int64_t budget) {
    *self = (PcgFirst){.base = {solve}, .direct = direct, .budget = budget};
    pcg_solver(&self->pcg, run, A);
    return &self->base;
}
