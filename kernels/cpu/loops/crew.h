/* On the CPU, the crew of a block is one thread. */
#ifndef PDFLOW_CPU_LOOPS_CREW_H
#define PDFLOW_CPU_LOOPS_CREW_H

#include "cpu/loops.h"

#define CREW_FORMULA static inline
#define CREW_RANK 0
#define CREW_SIZE 1
#define crew_sum(own) (own)
#define crew_max(own) (own)
#include "math/blocks.h"

#endif
