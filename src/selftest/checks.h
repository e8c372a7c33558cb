/* Every back-end operation against a serial reference that shares no code with it. */
#ifndef PDFLOW_SELFTEST_CHECKS_H
#define PDFLOW_SELFTEST_CHECKS_H

#include "selftest/rig.h"

typedef struct {
    const char *name;
    CheckFunction *run;
    int64_t smallest_size;
    int64_t largest_size;
} Check;

extern const Check CHECKS[];
extern const int CHECK_COUNT;

/* The worst result over awkward sizes; `worst_size` receives the size that had it. */
CheckResult check_all_sizes(Backend *backend, const Check *check, int64_t *worst_size);

CheckFunction check_elementwise, check_reductions, check_thresholds, check_select, check_cg;
CheckFunction check_newton_step, check_elastic, check_balls, check_groups;
CheckFunction check_dense_products, check_row_scales, check_convert, check_sparse, check_dct;
CheckFunction check_terms, check_barrier, check_term_probes, check_logistic, check_logistic_prox,
    check_sparse_factor;
CheckFunction check_dense_sums, check_sparse_ldl, check_distances, check_natural_step, check_freeze;
CheckFunction check_moments, check_product, check_gram, check_cholesky, check_qr, check_svd;
CheckFunction check_gradient, check_stencil_normal, check_grid_factor, check_multigrid;
CheckFunction check_rof_load, check_rof_point, check_rof_warm_up, check_taut_string;
CheckFunction check_pdhg, check_admm, check_poisson, check_split_product, check_split_factor;
CheckFunction check_blur, check_blur_fft, check_misfit, check_transpose, check_sweep;

#endif
