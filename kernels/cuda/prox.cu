// Proximal maps and their line-search sums.
#include "cuda/reduce.cuh"
#include "math/elastic.h"
#include "math/groups.h"

namespace {

template <typename Term>
ProxNorms sum_norms(Backend *backend, int64_t n, Term term) {
    const auto sums = reduce<Sums<2>>(backend, n, term);
    return {sums.at[0], sums.at[1]};
}

template <typename Term>
LineSums sum_line(Backend *backend, int64_t n, Term term) {
    const auto sums = reduce<Sums<3>>(backend, n, term);
    return {sums.at[0], sums.at[1], sums.at[2]};
}

__device__ Sums<2> as_sums(ProxNorms terms) {
    return {{terms.move_square, terms.g_square}};
}

__device__ Sums<3> as_sums(LineSums terms) {
    return {{terms.excess, terms.slope, terms.curvature}};
}

ProxNorms elastic(Backend *backend, int64_t n, ElasticNet f, ProxPoint at, double *x,
                  uint8_t *mask) {
    return sum_norms(backend, n, [=] __device__(int64_t i) {
        return as_sums(elastic_prox_at(f, at, i, x, mask));
    });
}

LineSums elastic_line(Backend *backend, int64_t n, ElasticNet f, ProxPoint at, const double *w,
                      double t) {
    return sum_line(backend, n, [=] __device__(int64_t i) {
        return as_sums(elastic_line_terms(f, at.theta, prox_argument(at, i), w[i], t));
    });
}

ProxNorms balls(Backend *backend, Balls shape, ProxPoint at, double *x, BallBlocks blocks) {
    return sum_norms(backend, shape.count, [=] __device__(int64_t i) {
        return as_sums(ball_project(shape, i, at, x, blocks));
    });
}

LineSums balls_line(Backend *backend, Balls shape, ProxPoint at, const double *w, double t) {
    return sum_line(backend, shape.count, [=] __device__(int64_t i) {
        return as_sums(ball_line_terms(shape, i, at, w, t));
    });
}

void balls_predict(Backend *backend, Balls shape, double theta, const double *x, const double *w,
                   BallBlocks blocks) {
    for_each(backend, shape.count,
             [=] __device__(int64_t i) { ball_predict(shape, i, theta, x, w, blocks); });
}

ProxNorms groups(Backend *backend, Balls shape, ProxPoint at, double *x, BallBlocks blocks) {
    return sum_norms(backend, shape.count, [=] __device__(int64_t i) {
        return as_sums(group_shrink(shape, i, at, x, blocks));
    });
}

LineSums groups_line(Backend *backend, Balls shape, ProxPoint at, const double *w, double t) {
    return sum_line(backend, shape.count, [=] __device__(int64_t i) {
        return as_sums(group_line_terms(shape, i, at, w, t));
    });
}

} // namespace

void cuda_bind_prox(Backend *backend) {
    backend->prox = {elastic, elastic_line, balls, balls_line, balls_predict};
    backend->paper.groups = groups;
    backend->paper.groups_line = groups_line;
}
