/* RofOps.taut_string, which is the same at every SIMD level. */
#ifndef PDFLOW_CPU_TAUT_STRING_H
#define PDFLOW_CPU_TAUT_STRING_H

#include "backend.h"

void cpu_taut_string(Backend *backend, const Rof *rof, Chord *work, double *u, double *lambda);

#endif
