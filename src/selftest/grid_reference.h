/* Serial differences on a grid, and the shapes that the checks use. */
#ifndef PDFLOW_SELFTEST_GRID_REFERENCE_H
#define PDFLOW_SELFTEST_GRID_REFERENCE_H

#include "selftest/rig.h"

/* Runs the check on tall and wide, grey and colour grids with one side of this size. */
void for_each_grid(Rig *rig, int64_t size, void (*check)(Rig *, Grid));
/* The same on flat anisotropic grids, and on volumes of both kinds. */
void for_each_anisotropic_grid(Rig *rig, int64_t size, void (*check)(Rig *, Grid));
void for_each_volume(Rig *rig, int64_t size, void (*check)(Rig *, Grid));
/* All three. */
void for_each_kind_of_grid(Rig *rig, int64_t size, void (*check)(Rig *, Grid));

/* Those, and grids with further axes. */
void for_each_grid_of_rof(Rig *rig, int64_t size, void (*check)(Rig *, Grid));

/* Of difference k: its direction, and the element at which it starts. */
int reference_direction(Grid grid, int64_t k);
int64_t reference_element(Grid grid, int64_t k);

void reference_gradient(Grid grid, const double *u, double *p);
void reference_adjoint(Grid grid, const double *p, double *u);

/* The inner product of a and b over ball i. */
double ball_product(Balls balls, int64_t i, const double *a, const double *b);
/* Projects onto the balls of this radius. */
void reference_project(Balls balls, double radius, double *v);

#endif
