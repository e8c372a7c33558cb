// The Newton matrix of the split ROF model: its product and its incomplete Cholesky factor, with a
// launch per colour.
#include "cuda/pixels.cuh"
#include "cuda/reduce.cuh"
#include "math/split_matrix.h"

namespace {

void normal(Backend *backend, Grid grid, SplitMatrix J, const double *d, double *work,
            double *out) {
    backend->stencil.gradient_adjoint(backend, grid, d, work);
    const SplitShape s = split_shape(grid);
    for_each(backend, s.balls, [=] __device__(int64_t ball) {
        split_product(s, J, ball, place_of(grid, ball).has, d, work, out);
    });
}

// The unknowns of one colour: every other row, or every other column, of each plane of balls.
struct Colour {
    SplitShape s;
    int64_t horizontal, odd, channel;
    int64_t rows, columns;

    Colour(SplitShape s, int64_t number)
        : s(s), horizontal(number / s.group / 2), odd(number / s.group % 2),
          channel(number % s.group), rows(horizontal ? s.rows : (s.rows + 1 - odd) / 2),
          columns(horizontal ? (s.columns + 1 - odd) / 2 : s.columns) {}

    int64_t count() const {
        return s.balls / (s.rows * s.columns) * rows * columns;
    }

    __device__ Unknown operator[](int64_t k) const {
        const int64_t i = k / columns % rows, j = k % columns, plane = k / columns / rows;
        const int64_t row = horizontal ? i : 2 * i + odd, column = horizontal ? 2 * j + odd : j;
        return {horizontal, odd, channel, row, column, (plane * s.rows + row) * s.columns + column,
                false};
    }
};

bool factor(Backend *backend, Grid grid, SplitMatrix J, double shift, double *L) {
    const SplitShape s = split_shape(grid);
    for (int64_t number = 0; number < 4 * s.group; number++) {
        const Colour colour(s, number);
        const auto breakdowns = reduce<Sums<1>>(backend, colour.count(), [=] __device__(int64_t k) {
            return Sums<1>{{split_factor_row(s, J, shift, L, colour[k]) ? 0.0 : 1.0}};
        });
        if (breakdowns.at[0] > 0) {
            return false;
        }
    }
    return true;
}

void solve(Backend *backend, Grid grid, const double *L, const double *r, double *z) {
    const SplitShape s = split_shape(grid);
    for (int64_t number = 0; number < 4 * s.group; number++) {
        const Colour colour(s, number);
        for_each(backend, colour.count(),
                 [=] __device__(int64_t k) { split_forward(s, L, r, z, colour[k]); });
    }
    for (int64_t number = 4 * s.group - 1; number >= 0; number--) {
        const Colour colour(s, number);
        for_each(backend, colour.count(),
                 [=] __device__(int64_t k) { split_backward(s, L, z, colour[k]); });
    }
}

} // namespace

void cuda_bind_split(Backend *backend) {
    backend->paper.split = {normal, factor, solve};
}
