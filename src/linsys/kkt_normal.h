/* The LDL' of the KKT matrix as a direct solver for beta I + theta A P A' with a diagonal P, which
   is its Schur complement. */
#ifndef PDFLOW_LINSYS_KKT_NORMAL_H
#define PDFLOW_LINSYS_KKT_NORMAL_H

#include "linsys/kkt_factor.h"
#include "linsys/pcg.h"

typedef struct {
    Preconditioner base; /* solves with the last factor */
    KktFactor *kkt;
    double theta;
    double *diagonal, *work;
    bool has_factor; /* of that diagonal */
} KktNormal;

/* `kkt` is analysed, and has no Q. */
void kkt_normal_init(KktNormal *self, KktFactor *kkt);

/* False if that fails. */
bool kkt_normal_compute(KktNormal *self, NewtonMatrix J);

#endif
