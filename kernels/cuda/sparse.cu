// Products with a CSR matrix: by cuSPARSE once it is prepared, and otherwise by a warp per row.
#include "cuda/reduce.cuh"

namespace {

void narrow(Backend *backend, Csr A, NarrowPattern out) {
    for_each(backend, A.count > A.rows ? A.count : A.rows + 1, [=] __device__(int64_t k) {
        if (k <= A.rows) {
            out.starts[k] = int32_t(A.starts[k]);
        }
        if (k < A.count) {
            out.indices[k] = int32_t(A.indices[k]);
        }
    });
}

// A thread can take such a row whole without holding up its warp for long.
bool has_short_rows(Backend *backend, Csr A) {
    const auto long_rows = reduce<Sums<1>>(backend, A.rows, [=] __device__(int64_t i) {
        return Sums<1>{{double(A.starts[i + 1] - A.starts[i] > WARP)}};
    });
    return long_rows.at[0] == 0;
}

void prepare(Backend *backend, Csr A) {
    spmv_plan(backend, A, {narrow, has_short_rows});
}

// A warp per row.
template <typename Term>
__global__ void sum_along_rows(Csr A, const __grid_constant__ Term term, double *out) {
    for (int64_t row = blockIdx.x; row < A.rows; row += gridDim.x) {
        Sums<1> own = Sums<1>::none();
        for (int64_t k = A.starts[row] + threadIdx.x; k < A.starts[row + 1]; k += WARP) {
            own.at[0] += term(A.values[k], A.indices[k]);
        }
        own = block_total(own);
        if (threadIdx.x == 0) {
            out[row] = own.at[0];
        }
    }
}

// out = the sum of term(value, column) over each row's entries
template <typename Term>
void for_rows(Backend *backend, Csr A, double *out, Term term) {
    launch<sum_along_rows<Term>>(backend, {A.rows, dim3(WARP)}, A, term, out);
}

void multiply(Backend *backend, Csr A, const double *x, double *out) {
    if (A.count == 0) {
        backend->vector.fill(backend, A.rows, 0, out);
    } else if (!spmv_run(backend, A, x, out)) {
        for_rows(backend, A, out, [=] __device__(double value, int64_t j) { return value * x[j]; });
    }
}

void apply(Backend *backend, Csr A, Selection /*rows*/, const double *x, double *out) {
    multiply(backend, A, x, out);
}

void apply_columns(Backend *backend, Csr A, Csr /*At*/, Selection /*columns*/, const double *x,
                   double *out) {
    multiply(backend, A, x, out);
}

// out = diag(weights) A x. Short rows without weight are not read; long ones need cuSPARSE to share
// them out.
void multiply_weighted(Backend *backend, Csr A, const double *weights, const double *x,
                       double *out) {
    if (!spmv_has_short_rows(backend, A)) {
        multiply(backend, A, x, out);
        backend->vector.multiply(backend, A.rows, weights, out, out);
        return;
    }
    for_each(backend, A.rows, [=] __device__(int64_t i) {
        const double weight = weights[i];
        double sum = 0;
        for (int64_t k = A.starts[i]; weight != 0 && k < A.starts[i + 1]; k++) {
            sum += A.values[k] * x[A.indices[k]];
        }
        out[i] = weight * sum;
    });
}

void normal(Backend *backend, Csr A, Csr At, Selection /*columns*/, const double *weights,
            double beta, double theta, const double *d, double *work, double *out) {
    multiply_weighted(backend, At, weights, d, work);
    multiply(backend, A, work, out);
    const double *row_weights = weights + A.columns;
    for_each(backend, A.rows, [=] __device__(int64_t i) {
        out[i] = (beta + theta * row_weights[i]) * d[i] + theta * out[i];
    });
}

void weighted_squares(Backend *backend, Csr A, const double *weights, double *out) {
    for_rows(backend, A, out,
             [=] __device__(double value, int64_t j) { return weights[j] * value * value; });
}

__global__ void sum_rows(Csr A, Selection rows, RowSums out) {
    for (int64_t e = blockIdx.x; e < rows.count; e += gridDim.x) {
        const int64_t row = selected(rows, e);
        Sums<3> own = Sums<3>::none();
        for (int64_t k = A.starts[row] + threadIdx.x; k < A.starts[row + 1]; k += WARP) {
            const RowSum term = row_sum_term(out, A.values[k], A.indices[k]);
            own.include({{term.product, term.terms, term.sizes}});
        }
        own = block_total(own);
        if (threadIdx.x == 0) {
            row_sum_store(out, row, {own.at[0], own.at[1], own.at[2]});
        }
    }
}

void sums(Backend *backend, Csr A, Selection rows, RowSums out) {
    launch<sum_rows>(backend, {rows.count, dim3(WARP)}, A, rows, out);
}

} // namespace

void cuda_bind_sparse(Backend *backend) {
    backend->sparse = {apply, apply_columns, normal, weighted_squares, sums, prepare};
}
