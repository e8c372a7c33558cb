/* The scalar side of conjugate gradients. */
#ifndef PDFLOW_MATH_CG_H
#define PDFLOW_MATH_CG_H

#include "math/formula.h"

FORMULA CgScalars cg_first_scalars(double preconditioned_square, double residual_square,
                                   double tolerance) {
    CgScalars scalars = {preconditioned_square, residual_square,
                         tolerance * tolerance * residual_square, 0, !(residual_square > 0)};
    return scalars;
}

/* Zero on a breakdown, which cg_next_scalars turns into a stop. */
FORMULA double cg_step_length(CgScalars scalars, double curvature) {
    return curvature > 0 ? scalars.preconditioned_square / curvature : 0;
}

FORMULA CgScalars cg_next_scalars(CgScalars scalars, double step_length,
                                  double preconditioned_square, double residual_square) {
    CgScalars next = {preconditioned_square, residual_square, scalars.target_square,
                      scalars.iterations + 1,
                      !(step_length > 0 && residual_square > scalars.target_square)};
    return next;
}

#endif
