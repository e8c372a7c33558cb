// Products with selected columns of a dense matrix, and its scaling and conversion. cuBLAS has
// neither the selection nor float32 storage with float64 sums.
#include "cuda/dense_float32.cuh"
#include "math/elastic.h"

namespace {

using Sum = Sums<1>;

// Entry i of the k-th selected column of a column-major matrix.
__device__ double entry(Matrix A, Selection columns, int64_t i, int64_t k) {
    return load_real(A.values, selected(columns, k) * A.leading + i, A.precision);
}

__device__ int64_t offset_in(Matrix A, int64_t i, int64_t j) {
    return A.row_major ? i * A.leading + j : i + j * A.leading;
}

void reserve(Backend *backend, int64_t columns) {
    cuda_scratch(backend, size_t(columns) * sizeof(double));
}

void apply(Backend *backend, Matrix A, Selection columns, const double *x, double *out) {
    sum_across<Sum>(
        backend, {A.rows, columns.count, nullptr},
        [=] __device__(int64_t i, int64_t k) {
            return Sum{{entry(A, columns, i, k) * x[selected(columns, k)]}};
        },
        [=] __device__(int64_t i, Sum sum) { out[i] = sum.at[0]; });
}

bool sums_in_float32(Matrix A) {
    return A.sums_in_float32 && A.precision == FLOAT32 && A.rows > 0;
}

// Puts the k-th product at the k-th of the `targets`.
void dot_columns(Backend *backend, Matrix A, Selection columns, Lines lines, const double *d,
                 Selection targets, double *out) {
    if (sums_in_float32(A)) {
        dot_in_float32(backend, A, columns, lines, d, targets, out);
        return;
    }
    sum_along<Sum>(
        backend, lines,
        [=] __device__(int64_t i, int64_t k) { return Sum{{entry(A, columns, i, k) * d[i]}}; },
        [=] __device__(int64_t k, Sum sum) { out[selected(targets, k)] = sum.at[0]; });
}

void adjoint(Backend *backend, Matrix A, Selection columns, const double *d, double *out) {
    dot_columns(backend, A, columns, {A.rows, columns.count, nullptr}, d, columns, out);
}

void normal(Backend *backend, Matrix A, Selection columns, double beta, double theta,
            const double *d, double *out) {
    const CudaContext *cuda = cuda_of(backend);
    const Lines lines = {A.rows, columns.count,
                         d == cuda->cg_direction ? cuda->cg_scalars : nullptr};
    auto *dots = static_cast<double *>(cuda_scratch(backend, size_t(lines.count) * sizeof(double)));
    dot_columns(backend, A, columns, lines, d, select_all(columns.count), dots);
    const auto finish = [=] __device__(int64_t i, Sum sum) {
        out[i] = beta * d[i] + theta * sum.at[0];
    };
    if (sums_in_float32(A) && A.rows <= PARTIALS) {
        combine_in_float32(backend, A, columns, lines, dots, finish);
        return;
    }
    sum_across<Sum>(
        backend, lines,
        [=] __device__(int64_t i, int64_t k) { return Sum{{entry(A, columns, i, k) * dots[k]}}; },
        finish);
}

void normal_diagonal(Backend *backend, Matrix A, Selection columns, double beta, double theta,
                     double *out) {
    sum_across<Sum>(
        backend, {A.rows, columns.count, nullptr},
        [=] __device__(int64_t i, int64_t k) {
            const double value = entry(A, columns, i, k);
            return Sum{{value * value}};
        },
        [=] __device__(int64_t i, Sum sum) { out[i] = beta + theta * sum.at[0]; });
}

void respond(Backend *backend, Matrix A, double rho, const double *lambda, double *g, double *x,
             double *Ax) {
    const Selection all = select_all(A.columns);
    const Lines lines = {A.rows, A.columns, nullptr};
    const double inverse_rho = 1 / rho;
    sum_along<Sum>(
        backend, lines,
        [=] __device__(int64_t i, int64_t k) { return Sum{{entry(A, all, i, k) * lambda[i]}}; },
        [=] __device__(int64_t k, Sum sum) {
            g[k] = sum.at[0];
            x[k] = elastic_response(inverse_rho, sum.at[0]);
        });
    sum_across<Sum>(
        backend, lines,
        [=] __device__(int64_t i, int64_t k) {
            return Sum{{x[k] != 0 ? entry(A, all, i, k) * x[k] : 0}};
        },
        [=] __device__(int64_t i, Sum sum) { Ax[i] = sum.at[0]; });
}

void sums(Backend *backend, Matrix A, Selection rows, Selection columns, RowSums out) {
    const auto term = [=] __device__(int64_t along, int64_t line) {
        const int64_t i = selected(rows, A.row_major ? line : along);
        const int64_t j = selected(columns, A.row_major ? along : line);
        const RowSum sum =
            row_sum_term(out, load_real(A.values, offset_in(A, i, j), A.precision), j);
        return Sums<3>{{sum.product, sum.terms, sum.sizes}};
    };
    const auto finish = [=] __device__(int64_t k, Sums<3> total) {
        row_sum_store(out, selected(rows, k), {total.at[0], total.at[1], total.at[2]});
    };
    if (A.row_major) {
        sum_along<Sums<3>>(backend, {columns.count, rows.count, nullptr}, term, finish);
    } else {
        sum_across<Sums<3>>(backend, {rows.count, columns.count, nullptr}, term, finish);
    }
}

void moments(Backend *backend, Matrix A, const double *d, Moments out) {
    const auto term = [=] __device__(int64_t along, int64_t line) {
        const double value = load_real(A.values, line * A.leading + along, A.precision);
        return Sums<3>{{value * d[A.row_major ? line : along], value, value * value}};
    };
    const auto finish = [=] __device__(int64_t j, Sums<3> total) {
        out.products[j] = total.at[0];
        out.sums[j] = total.at[1];
        out.squares[j] = total.at[2];
    };
    if (A.row_major) {
        sum_across<Sums<3>>(backend, {A.columns, A.rows, nullptr}, term, finish);
    } else {
        sum_along<Sums<3>>(backend, {A.rows, A.columns, nullptr}, term, finish);
    }
}

void row_scales(Backend *backend, Matrix A, double *scale) {
    const auto term = [=] __device__(int64_t i, int64_t k) {
        const double value = load_real(A.values, k * A.leading + i, A.precision);
        return Sums<2>{{value * value, fabs(value)}};
    };
    const auto finish = [=] __device__(int64_t row, Sums<2> sums) {
        scale[row] = row_scale_from(sums.at[0], sums.at[1], A.columns);
    };
    if (A.row_major) {
        sum_along<Sums<2>>(backend, {A.columns, A.rows, nullptr}, term, finish);
    } else {
        sum_across<Sums<2>>(backend, {A.rows, A.columns, nullptr}, term, finish);
    }
}

// A tile passes through shared memory, so that a warp reads and writes along stored lines whatever
// the two layouts are.
__global__ void convert_tiles(Matrix from, Selection columns, Scaling scale, Matrix to) {
    __shared__ double tile[WARP][WARP + 1]; // the extra column avoids bank conflicts
    const int64_t tiles_down = parts_of(to.rows, WARP);
    const int64_t tiles = tiles_down * parts_of(columns.count, WARP);
    for (int64_t t = blockIdx.x; t < tiles; t += gridDim.x) {
        const int64_t top = t % tiles_down * WARP, left = t / tiles_down * WARP;
        for (unsigned line = threadIdx.y; line < WARP; line += WARPS) {
            const unsigned i = from.row_major ? line : threadIdx.x;
            const unsigned k = from.row_major ? threadIdx.x : line;
            if (top + i < to.rows && left + k < columns.count) {
                const int64_t j = selected(columns, left + k);
                double value = load_real(from.values, offset_in(from, top + i, j), from.precision);
                value *= scale.rows ? scale.rows[top + i] : 1;
                tile[i][k] = scale.columns ? value * scale.columns[j] : value;
            }
        }
        __syncthreads();
        for (unsigned line = threadIdx.y; line < WARP; line += WARPS) {
            const unsigned i = to.row_major ? line : threadIdx.x;
            const unsigned k = to.row_major ? threadIdx.x : line;
            if (top + i < to.rows && left + k < columns.count) {
                store_real(to.values, offset_in(to, top + i, left + k), to.precision, tile[i][k]);
            }
        }
        __syncthreads();
    }
}

void convert(Backend *backend, Matrix from, Selection columns, Scaling scale, Matrix to) {
    const int64_t tiles = parts_of(to.rows, WARP) * parts_of(columns.count, WARP);
    launch<convert_tiles>(backend, {tiles, dim3(WARP, WARPS)}, from, columns, scale, to);
}

} // namespace

void cuda_bind_dense(Backend *backend) {
    backend->dense = {reserve, apply,   adjoint,    normal, normal_diagonal,
                      sums,    moments, row_scales, convert};
    backend->paper.respond = respond;
}
