/* Brings the data into both forms of the problem. */
#ifndef PDFLOW_PROBLEMS_NORMALISE_H
#define PDFLOW_PROBLEMS_NORMALISE_H

#include "problems/general/general.h"

/* Chooses the units so that x and the multiplier are likely to be of size 1. New units mean a
   cold start. */
void normalise_data(General *self, const GeneralData *data);

/* The bounds that a barrier would round off; 0 if the terms take none. */
int64_t count_barrier_bounds(const TermTable *table);

#endif
