/* Proximal maps and their line-search sums. */
#include "cpu/loops.h"
#include "math/elastic.h"
#include "math/groups.h"

static void shrink(Span part, ElasticNet f, ProxPoint at, double *x, uint8_t *mask, double *sums) {
    double move_square = 0, g_square = 0;
#pragma omp simd reduction(+ : move_square, g_square)
    for (int64_t i = part.begin; i < part.end; i++) {
        const ProxNorms terms = elastic_prox_at(f, at, i, x, mask);
        move_square += terms.move_square;
        g_square += terms.g_square;
    }
    sums[0] = move_square;
    sums[1] = g_square;
}

static ProxNorms elastic(Backend *backend, int64_t n, ElasticNet f, ProxPoint at, double *x,
                         uint8_t *mask) {
    double totals[2] = {0};
    SUM_PARTS(totals, n, team_size(backend, n), shrink(mine, f, at, x, mask, sums));
    return (ProxNorms){totals[0], totals[1]};
}

static void sum_line(Span part, ElasticNet f, ProxPoint at, const double *w, double t,
                     double *sums) {
    double excess = 0, slope = 0, curvature = 0;
#pragma omp simd reduction(+ : excess, slope, curvature)
    for (int64_t i = part.begin; i < part.end; i++) {
        const LineSums terms = elastic_line_terms(f, at.theta, prox_argument(at, i), w[i], t);
        excess += terms.excess;
        slope += terms.slope;
        curvature += terms.curvature;
    }
    sums[0] = excess;
    sums[1] = slope;
    sums[2] = curvature;
}

static LineSums elastic_line(Backend *backend, int64_t n, ElasticNet f, ProxPoint at,
                             const double *w, double t) {
    double totals[3] = {0};
    SUM_PARTS(totals, n, team_size(backend, n), sum_line(mine, f, at, w, t, sums));
    return (LineSums){totals[0], totals[1], totals[2]};
}

static int team_for_balls(const Backend *backend, Balls shape) {
    return team_size(backend, 4 * shape.count * shape.dimension);
}

static ProxNorms project_or_shrink(Backend *backend, bool shrinks, Balls shape, ProxPoint at,
                                   double *x, BallBlocks blocks) {
    double totals[2] = {0};
#pragma omp parallel num_threads(team_for_balls(backend, shape))
    {
        const Span mine = team_share(shape.count);
        double sums[2] = {0};
        for (int64_t i = mine.begin; i < mine.end; i++) {
            const ProxNorms terms = shrinks ? group_shrink(shape, i, at, x, blocks)
                                            : ball_project(shape, i, at, x, blocks);
            sums[0] += terms.move_square;
            sums[1] += terms.g_square;
        }
        team_sum(2, sums, totals);
    }
    return (ProxNorms){totals[0], totals[1]};
}

static LineSums line_of_either(Backend *backend, bool shrinks, Balls shape, ProxPoint at,
                               const double *w, double t) {
    double totals[3] = {0};
#pragma omp parallel num_threads(team_for_balls(backend, shape))
    {
        const Span mine = team_share(shape.count);
        double sums[3] = {0};
        for (int64_t i = mine.begin; i < mine.end; i++) {
            const LineSums terms = shrinks ? group_line_terms(shape, i, at, w, t)
                                           : ball_line_terms(shape, i, at, w, t);
            sums[0] += terms.excess;
            sums[1] += terms.slope;
            sums[2] += terms.curvature;
        }
        team_sum(3, sums, totals);
    }
    return (LineSums){totals[0], totals[1], totals[2]};
}

static ProxNorms balls(Backend *backend, Balls shape, ProxPoint at, double *x, BallBlocks blocks) {
    return project_or_shrink(backend, false, shape, at, x, blocks);
}

static LineSums balls_line(Backend *backend, Balls shape, ProxPoint at, const double *w, double t) {
    return line_of_either(backend, false, shape, at, w, t);
}

static ProxNorms groups(Backend *backend, Balls shape, ProxPoint at, double *x, BallBlocks blocks) {
    return project_or_shrink(backend, true, shape, at, x, blocks);
}

static LineSums groups_line(Backend *backend, Balls shape, ProxPoint at, const double *w,
                            double t) {
    return line_of_either(backend, true, shape, at, w, t);
}

static void balls_predict(Backend *backend, Balls shape, double theta, const double *x,
                          const double *w, BallBlocks blocks) {
#pragma omp parallel for schedule(static) num_threads(team_for_balls(backend, shape))
    for (int64_t i = 0; i < shape.count; i++) {
        ball_predict(shape, i, theta, x, w, blocks);
    }
}

void AT_THIS_LEVEL(bind_prox)(Backend *backend) {
    backend->prox = (ProxOps){elastic, elastic_line, balls, balls_line, balls_predict};
    backend->paper.groups = groups;
    backend->paper.groups_line = groups_line;
}
