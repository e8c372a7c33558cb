/* The paper's methods for denoising, on the caller's data as it is scaled. rho is finite. */
#ifndef PDFLOW_PAPER_DENOISING_H
#define PDFLOW_PAPER_DENOISING_H

#include "paper/incomplete_cholesky.h"
#include "paper/printed.h"

/* A first-order method, which starts at lambda = 0, and by default at the image. */
typedef struct Baseline Baseline;
struct Baseline {
    Method base;
    Run *run;
    Grid grid;
    void (*iterate)(Baseline *);
    int64_t done, next_look;
    PdhgStep pdhg;
    AdmmStep admm;
    Poisson *poisson;
};

/* Accelerated primal-dual hybrid gradient (Chambolle and Pock): the paper's (75). */
Method *pdhg_method(Baseline *self, Run *run, const Rof *rof);
/* Accelerated ADMM (Xu): its (76). Only the steps need the back end to have an FFT. */
Method *admm_method(Baseline *self, Run *run, const Rof *rof);
/* The iterate stays. Also takes a zeroed struct. */
void baseline_destroy(Baseline *self);

/* Algorithm 4. Its first step is the warm-up. */
typedef struct {
    Method base;
    const Rof *rof;
    SplitFunction f;
    SplitOperator A;
    IncompleteCholesky factor;
    Pcg pcg;
    Flow flow;
    bool is_warm;
} ImPd;

Method *im_pd_method(ImPd *self, Run *run, const Rof *rof);

#endif
