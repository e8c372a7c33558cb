/* RofOps.start and RofOps.iterate for a grid with slices. */
#ifndef PDFLOW_CPU_ROF_VOLUME_H
#define PDFLOW_CPU_ROF_VOLUME_H

#include "cpu/loops.h"

void AT_THIS_LEVEL(start_volume)(Backend *backend, const Rof *rof, const RofWarmUp *previous,
                                 RofWarmUp *state);
void AT_THIS_LEVEL(iterate_volume)(Backend *backend, const Rof *rof, RofWarmUp *state,
                                   int64_t first, int64_t count);

#endif
