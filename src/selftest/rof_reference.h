/* The ROF model in plain serial loops, and random instances of it. */
#ifndef PDFLOW_SELFTEST_ROF_REFERENCE_H
#define PDFLOW_SELFTEST_ROF_REFERENCE_H

#include "selftest/grid_reference.h"

static const double ROF_RHO = 5;

/* A spaced one is also bounded, and has a float32 image. A weighted one is spaced too. */
typedef enum { ROF_PLAIN, ROF_LOCAL, ROF_SPACED, ROF_WEIGHTED, ROF_FORMS } RofForm;

typedef struct {
    Rig *rig;
    Rof rof;
    const double *image, *weights; /* on the host */
} RofInstance;

RofInstance rof_instance(Rig *rig, Grid grid, RofForm form);

double *host_zeros(Rig *rig, int64_t size);
/* The element of the halved grid that covers this one. */
int64_t reference_covering(Grid grid, int64_t k);
/* The radius of a ball, or of the ball of a difference. */
double reference_radius(const RofInstance *of, int64_t k);
/* D and its transpose, with the gains. */
double *reference_differences(const RofInstance *of, const double *u);
double *reference_divergence(const RofInstance *of, const double *lambda);
double *reference_primal(const RofInstance *of, const double *lambda);
/* Onto the balls, enlarged by this factor. */
void reference_feasible(const RofInstance *of, double factor, double *lambda);
/* The host's side is in the model's units, and the device's as RofOps.store leaves it. */
void expect_stored_lambda(const RofInstance *of, const char *what, Mirror lambda, double tolerance);

#endif
