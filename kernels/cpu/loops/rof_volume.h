/* RofOps.start and RofOps.iterate for a grid with slices. */
#ifndef PDFLOW_CPU_ROF_VOLUME_H
#define PDFLOW_CPU_ROF_VOLUME_H

#include "cpu/loops.h"

/* The arguments of RofOps.restart. */
typedef struct {
    const Rof *rof;
    DualField from;
    double factor; /* from its values to the state's */
    bool is_coarse;
    Axes coarse;
} Restart;

void AT_THIS_LEVEL(restart_volume)(Backend *backend, const Restart *job, RofWarmUp *state);
void AT_THIS_LEVEL(start_volume)(Backend *backend, const Rof *rof, const RofWarmUp *previous,
                                 RofWarmUp *state);
void AT_THIS_LEVEL(iterate_volume)(Backend *backend, const Rof *rof, RofWarmUp *state,
                                   int64_t first, int64_t count);

#endif
