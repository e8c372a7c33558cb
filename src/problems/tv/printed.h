/* The paper's methods for denoising, on the caller's data as it is scaled. rho is finite. */
#ifndef PDFLOW_PROBLEMS_TV_PRINTED_H
#define PDFLOW_PROBLEMS_TV_PRINTED_H

#include "problems/tv/measure.h"

/* Each offers its iterates until one solves the problem, the run ends or the method breaks down. */
void rof_pdhg(RofBest *best);
void rof_admm(RofBest *best);
void rof_im_pd(RofBest *best); /* Algorithm 4 */

#endif
