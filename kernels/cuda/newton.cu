// The fused operations of a Newton step.
#include "cuda/compact.cuh"
#include "math/line_search.h"
#include "math/separable.h"

#include <string.h>

namespace {

EquationSizes residuals(Backend *backend, NewtonEquation of) {
    using Sizes = Sums<6, 3>;
    const Sizes sums = reduce<Sizes>(backend, of.size, [=] __device__(int64_t i) {
        const double lambda = of.lambda[i];
        const double F = of.F[i] = (of.shift * lambda - of.z[i]) - of.Ax[i];
        const double r = of.constraint[i] = (of.Ax[i] - of.b[i]) - of.softness * lambda;
        return Sizes{{fabs(F), fabs(r), fabs(lambda), F * F, r * r, lambda * lambda, fabs(F),
                      fabs(r), fabs(lambda)}};
    });
    const auto magnitudes = [&](int k) {
        return Magnitudes{sums.at[k], sums.at[3 + k], larger(sums.at[6 + k], 0)};
    };
    return {magnitudes(0), magnitudes(1), magnitudes(2)};
}

ProxSurvey survey(Backend *backend, int64_t size, int64_t columns, ProxPoint at, const double *x,
                  TermJacobian P, int64_t *indices, double * /*work*/) {
    enum { ACTIVE, SUM, SQUARES, MOVE, G, LARGEST, LARGEST_ON_SLACKS };
    using Found = Sums<5, 2>;
    const auto term = [=] __device__(int64_t i) {
        const double move = at.y[i] - x[i], p = fabs(P.diagonal[i]), on_x = i < columns ? p : 0;
        return Found{{0, on_x, on_x * on_x, move * move, at.g[i] * at.g[i], on_x, p - on_x}};
    };
    const Found sums = compact<Found>(backend, size, {P.mask, nullptr, columns}, indices, term);
    return {int64_t(sums.at[ACTIVE]),
            {sums.at[SUM], sums.at[SQUARES], larger(sums.at[LARGEST], 0)},
            larger(sums.at[LARGEST_ON_SLACKS], 0),
            {sums.at[MOVE], sums.at[G]}};
}

__global__ void shift_diagonal(int64_t rows, int64_t columns, const double *p,
                               Partials<Sums<1>> partials, double beta, double theta, double *out) {
    const double mean = total_of_partials(partials.values, partials.count).at[0] / double(columns);
    for (int64_t i = first_element(); i < rows; i += element_stride()) {
        out[i] = beta + theta * ((partials.values ? mean : out[i]) + p[columns + i]);
    }
}

void diagonal(Backend *backend, int64_t rows, int64_t columns, const double *p, bool is_given,
              double beta, double theta, double *out) {
    const auto term = [=] __device__(int64_t j) { return Sums<1>{{fabs(p[j])}}; };
    const auto partials =
        is_given ? Partials<Sums<1>>{nullptr, 0} : sum_partly<Sums<1>>(backend, columns, term);
    launch<shift_diagonal>(backend, shape_for(rows, MAX_SUMMING_BLOCKS), rows, columns, p, partials,
                           beta, theta, out);
}

// Most searches need fewer, and a trial after the end returns at once.
constexpr int TRIALS_PER_RUN = 6;

// What changes from search to search stays on the device, so that one graph serves them all.
struct SearchScalars {
    LineSearch state;
    double theta, unit, beta;
    int64_t has_begun;
};
static_assert(sizeof(SearchScalars) <= GRAPH_SCALARS * sizeof(double));

// Words without padding, so that they can be compared as bytes.
struct SearchArguments {
    Terms f;
    const double *y, *g, *x, *descent;
    Direction along;
    double *trial_x;
    TermJacobian trial_P;
    SearchScalars *scalars;
};
static_assert(sizeof(SearchArguments) <= SEARCH_WORDS * sizeof(int64_t));

__global__ void judge_trial(Partials<Sums<2>> partials, SearchScalars *own) {
    const Sums<2> sums = total_of_partials(partials.values, partials.count);
    if (threadIdx.x > 0 || own->state.finished) {
        return;
    }
    own->state = own->has_begun ? search_next(own->state, trapezoid_sums(own->state.t, own->theta,
                                                                         sums.at[0], sums.at[1]))
                                : search_along(own->unit, own->beta, sums.at[0], sums.at[1]);
    own->has_begun = true;
}

// The first one of a search only measures the direction.
void queue_trial(Backend *backend, SearchArguments of) {
    const int64_t count = of.f.size > of.along.rows ? of.f.size : of.along.rows;
    const auto partials = sum_partly<Sums<2>>(backend, count, [=] __device__(int64_t i) {
        const SearchScalars &own = *of.scalars;
        if (own.state.finished || i >= (own.has_begun ? of.f.size : of.along.rows)) {
            return Sums<2>::none();
        }
        if (!own.has_begun) {
            return Sums<2>{{of.along.d[i] * of.along.d[i], of.descent[i] * of.along.d[i]}};
        }
        const double w = of.along.w[i];
        separable_prox(of.f, {{own.theta, of.y, of.g}, of.along.w, own.state.t}, i, of.trial_x,
                       of.trial_P);
        return Sums<2>{{w * (of.x[i] - of.trial_x[i]), of.trial_P.diagonal[i] * w * w}};
    });
    launch<judge_trial>(backend, shape_for(partials.count, 1), partials, of.scalars);
}

LineSearch search(Backend *backend, Terms f, ProxPoint at, const double *x, NewtonLine line,
                  double *trial_x, TermJacobian trial_P) {
    CudaContext *cuda = cuda_of(backend);
    auto *scalars = static_cast<SearchScalars *>(cuda->graph_scalars);
    const SearchArguments arguments = {f,       at.y,    at.g,   x, line.descent, line.direction,
                                       trial_x, trial_P, scalars};
    if (memcmp(cuda->recorded_search, &arguments, sizeof arguments) != 0) {
        memcpy(cuda->recorded_search, &arguments, sizeof arguments);
        cuda_record(backend, RECORD_OF_SEARCH, [&] {
            for (int trial = 0; trial <= TRIALS_PER_RUN; trial++) {
                queue_trial(backend, arguments);
            }
        });
    }
    const SearchScalars first = {{}, at.theta, line.unit, line.beta, false};
    for_each(backend, 1, [=] __device__(int64_t) { *scalars = first; });
    LineSearch state = {};
    while (!state.finished && !backend->error) {
        cuda_play(backend, RECORD_OF_SEARCH);
        backend->memory.download(backend, sizeof state, &scalars->state, &state);
    }
    return backend->error ? LineSearch{} : state;
}

void advance(Backend *backend, Direction along, double t, double *lambda, double *g) {
    const int64_t count = along.rows > along.columns ? along.rows : along.columns;
    for_each(backend, count, [=] __device__(int64_t i) {
        if (i < along.rows) {
            lambda[i] += t * along.d[i];
        }
        if (i < along.columns) {
            g[i] += t * along.w[i];
        }
    });
}

} // namespace

void cuda_bind_newton(Backend *backend) {
    backend->newton = {residuals, survey, diagonal, search, advance};
}
