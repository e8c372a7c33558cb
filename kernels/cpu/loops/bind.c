#include "cpu/loops.h"

void AT_THIS_LEVEL(bind_loops)(Backend *backend) {
    AT_THIS_LEVEL(bind_vector)(backend);
    AT_THIS_LEVEL(bind_prox)(backend);
    AT_THIS_LEVEL(bind_terms)(backend);
    AT_THIS_LEVEL(bind_residual)(backend);
    AT_THIS_LEVEL(bind_barrier)(backend);
    AT_THIS_LEVEL(bind_dense_products)(backend);
    AT_THIS_LEVEL(bind_dense_import)(backend);
    AT_THIS_LEVEL(bind_dense_sums)(backend);
    AT_THIS_LEVEL(bind_sparse)(backend);
    AT_THIS_LEVEL(bind_panels)(backend);
    AT_THIS_LEVEL(bind_cg)(backend);
    AT_THIS_LEVEL(bind_stencil)(backend);
    AT_THIS_LEVEL(bind_grid_factor)(backend);
    AT_THIS_LEVEL(bind_graph)(backend);
    AT_THIS_LEVEL(bind_rof_warm_up)(backend);
    AT_THIS_LEVEL(bind_rof_point)(backend);
    AT_THIS_LEVEL(bind_rof_baselines)(backend);
    AT_THIS_LEVEL(bind_split)(backend);
    AT_THIS_LEVEL(bind_blur)(backend);
    AT_THIS_LEVEL(bind_restore)(backend);
}
