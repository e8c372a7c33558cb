/* The scalar side of conjugate gradients. */
#ifndef PDFLOW_MATH_CG_H
#define PDFLOW_MATH_CG_H

#include "math/formula.h"

FORMULA CgScalars cg_first_scalars(double preconditioned_square, double residual_square,
                                   double tolerance) {
    CgScalars scalars = {
        preconditioned_square, 0, residual_square, tolerance * tolerance * residual_square, 0,
        !(residual_square > 0)};
    return scalars;
}

/* Zero on a breakdown, which cg_next_scalars turns into a stop. */
FORMULA double cg_step_length(CgScalars scalars, double curvature) {
    return curvature > 0 ? scalars.preconditioned_square / curvature : 0;
}

FORMULA CgScalars cg_next_scalars(CgScalars scalars, double step_length,
                                  double preconditioned_square, double residual_square) {
    CgScalars next = {
        preconditioned_square,  0,
        residual_square,        scalars.target_square,
        scalars.iterations + 1, !(step_length > 0 && residual_square > scalars.target_square)};
    return next;
}

/* With any preconditioner: after the solution has moved, */
FORMULA void cg_note_advance(CgScalars *scalars, double step_length) {
    scalars->previous_square = scalars->preconditioned_square;
    scalars->iterations += step_length > 0;
    scalars->finished = !(step_length > 0);
}

/* and after the new residual has been preconditioned. */
FORMULA void cg_note_turn(CgScalars *scalars, double preconditioned_square,
                          double residual_square) {
    scalars->preconditioned_square = preconditioned_square;
    scalars->residual_square = residual_square;
    scalars->finished = !(residual_square > scalars->target_square);
}

/* How much of the old direction the new one keeps. */
FORMULA double cg_memory(double previous_square, double preconditioned_square) {
    return previous_square > 0 ? preconditioned_square / previous_square : 0;
}

#endif
