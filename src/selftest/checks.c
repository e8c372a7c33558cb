#include "selftest/checks.h"

/* Just past the widths of vectors, warps and blocks, and enough for several threads. */
static const int64_t SIZES[] = {0, 1, 2, 7, 33, 257, 1025, 4099, 70001};

const Check CHECKS[] = {
    {"elementwise", check_elementwise, 0, 70001},
    {"reductions", check_reductions, 0, 70001},
    {"thresholds", check_thresholds, 0, 70001},
    {"select", check_select, 0, 70001},
    {"cg", check_cg, 1, 70001},
    {"elastic_prox", check_elastic, 0, 70001},
    {"ball_prox", check_balls, 0, 4099},
    {"group_prox", check_groups, 0, 4099},
    {"term_prox", check_terms, 1, 1025},
    {"newton_step", check_newton_step, 1, 1025},
    {"barrier", check_barrier, 0, 4099},
    {"term_probes", check_term_probes, 1, 1025},
    {"distances", check_distances, 1, 1025},
    {"natural_step", check_natural_step, 1, 1025},
    {"active_set", check_freeze, 1, 1025},
    {"logistic", check_logistic, 0, 4099},
    {"logistic_prox", check_logistic_prox, 0, 4099},
    {"dense_products", check_dense_products, 0, 4099},
    {"dense_sums", check_dense_sums, 0, 1025},
    {"column_moments", check_moments, 1, 1025},
    {"row_scales", check_row_scales, 1, 1025},
    {"convert", check_convert, 0, 1025},
    {"sparse_products", check_sparse, 0, 4099},
    {"dct", check_dct, 2, 257},
    {"sparse_factor", check_sparse_factor, 1, 257},
    {"sparse_ldl", check_sparse_ldl, 1, 257},
    {"matrix_product", check_product, 1, 257},
    {"gram", check_gram, 1, 257},
    {"cholesky", check_cholesky, 1, 257},
    {"qr", check_qr, 1, 257},
    {"svd", check_svd, 1, 257},
    {"gradient", check_gradient, 1, 1025},
    {"tv_jacobian", check_stencil_normal, 1, 1025},
    {"grid_cholesky", check_grid_factor, 1, 257},
    {"multigrid", check_multigrid, 1, 257},
    {"picture_load", check_rof_load, 1, 1025},
    {"tv_certificate", check_rof_point, 1, 1025},
    {"tv_warm_up", check_rof_warm_up, 1, 1025},
    {"taut_string", check_taut_string, 1, 1025},
    {"blur", check_blur, 1, 1025},
    {"blur_fft", check_blur_fft, 1, 257},
    {"misfit", check_misfit, 1, 70001},
    {"transpose", check_transpose, 1, 70001},
    {"row_sweep", check_sweep, 1, 257},
    {"pdhg_step", check_pdhg, 1, 1025},
    {"admm_step", check_admm, 1, 1025},
    {"cosine_solve", check_poisson, 1, 257},
    {"split_jacobian", check_split_product, 1, 1025},
    {"incomplete_cholesky", check_split_factor, 1, 33},
};
const int CHECK_COUNT = sizeof CHECKS / sizeof *CHECKS;

CheckResult check_all_sizes(Backend *backend, const Check *check, int64_t *worst_size) {
    CheckResult worst = {.what = ""};
    *worst_size = check->smallest_size;
    for (size_t i = 0; i < sizeof SIZES / sizeof *SIZES && !backend->error; i++) {
        if (SIZES[i] < check->smallest_size || SIZES[i] > check->largest_size) {
            continue;
        }
        const CheckResult verdict = rig_run(backend, check->run, SIZES[i]);
        worst.comparisons += verdict.comparisons;
        if (verdict.error > worst.error) {
            worst.error = verdict.error;
            worst.what = verdict.what;
            *worst_size = SIZES[i];
        }
    }
    return worst;
}
