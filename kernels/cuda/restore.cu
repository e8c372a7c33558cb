// The misfit of a restored picture, and sweeps over the rows of its operator.
#include "cuda/reduce.cuh"

#include "math/restore.h"

namespace {

double misfit(Backend *backend, int64_t n, const uint8_t *known, const double *a, double scale,
              const double *b, double *out) {
    const auto term = [=] __device__(int64_t i) {
        out[i] = misfit_entry(!known || known[i], a[i], scale, b[i]);
        return Sums<1>{{out[i] * out[i]}};
    };
    return reduce<Sums<1>>(backend, n, term).at[0];
}

void transpose(Backend *backend, int64_t rows, int64_t columns, const double *in, double *out) {
    for_each(backend, rows * columns,
             [=] __device__(int64_t k) { out[k] = in[k % rows * columns + k / rows]; });
}

// In these kernels a block takes a row.

__device__ void add_row(Csr K, int64_t i, double factor, double *x) {
    for (int64_t k = K.starts[i] + threadIdx.x; k < K.starts[i + 1]; k += blockDim.x) {
        x[K.indices[k]] += factor * K.values[k];
    }
}

__global__ void sweep_wave(Csr K, const double *squares, Selection wave, RowSweep at) {
    __shared__ double step;
    for (int64_t job = blockIdx.x; job < wave.count; job += gridDim.x) {
        const int64_t i = wave.indices[job];
        Sums<1> product = Sums<1>::none();
        for (int64_t k = K.starts[i] + threadIdx.x; k < K.starts[i + 1]; k += blockDim.x) {
            product.at[0] += K.values[k] * at.x[K.indices[k]];
        }
        product = block_total(product);
        if (threadIdx.x == 0) {
            step = sweep_step(at, i, squares[i], product.at[0]);
            at.y[i] += step;
        }
        __syncthreads();
        add_row(K, i, -at.tau * step, at.x);
    }
}

__global__ void add_wave(Csr K, Selection wave, const double *d, double *out) {
    for (int64_t job = blockIdx.x; job < wave.count; job += gridDim.x) {
        add_row(K, wave.indices[job], d[wave.indices[job]], out);
    }
}

Selection wave_of(RowOrder rows, int64_t k) {
    const int64_t first = k > 0 ? rows.wave_ends[k - 1] : 0;
    return {rows.order.indices + first, rows.wave_ends[k] - first};
}

Shape shape_of(Csr K, Selection wave) {
    return {wave.count, shape_for(K.count / K.rows + 1, 1).threads};
}

void sweep(Backend *backend, RowOrder rows, RowSweep at) {
    for (int64_t k = 0; k < 2 * rows.wave_count; k++) {
        const Selection wave = wave_of(rows, at_most(k, 2 * rows.wave_count - 1 - k));
        launch<sweep_wave>(backend, shape_of(rows.K, wave), rows.K, rows.squares, wave, at);
    }
}

void add_rows(Backend *backend, RowOrder rows, const double *d, double *out) {
    for (int64_t k = 0; k < rows.wave_count; k++) {
        const Selection wave = wave_of(rows, k);
        launch<add_wave>(backend, shape_of(rows.K, wave), rows.K, wave, d, out);
    }
}

} // namespace

void cuda_bind_restore(Backend *backend) {
    backend->restore.misfit = misfit;
    backend->restore.transpose = transpose;
    backend->restore.needs_waves = true;
    backend->restore.sweep = sweep;
    backend->restore.add_rows = add_rows;
}
