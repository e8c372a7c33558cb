// Products with a CSR matrix by cuSPARSE, whose one deterministic algorithm takes no transpose.
#include "cuda/reduce.cuh"

namespace {

// Descriptors are small host objects, so each product makes its own.
class Product {
  public:
    Product(Backend *backend, Csr A, const double *x, double *out)
        : backend(backend), libraries(cuda_of(backend)->libraries) {
        LIBRARY_CALL(backend, cusparseCreateConstCsr, &matrix, A.rows, A.columns, A.count, A.starts,
                     A.indices, A.values, CUSPARSE_INDEX_64I, CUSPARSE_INDEX_64I,
                     CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F);
        LIBRARY_CALL(backend, cusparseCreateConstDnVec, &input, A.columns, x, CUDA_R_64F);
        LIBRARY_CALL(backend, cusparseCreateDnVec, &output, A.rows, out, CUDA_R_64F);
    }
    Product(const Product &) = delete;

    ~Product() {
        if (output) {
            libraries.call_cusparseDestroyDnVec(output);
        }
        if (input) {
            libraries.call_cusparseDestroyDnVec(input);
        }
        if (matrix) {
            libraries.call_cusparseDestroySpMat(matrix);
        }
    }

    // out = scale A x + keep out
    void run(double scale, double keep) {
        size_t bytes = 0;
        LIBRARY_CALL(backend, cusparseSpMV_bufferSize, libraries.sparse,
                     CUSPARSE_OPERATION_NON_TRANSPOSE, &scale, matrix, input, &keep, output,
                     CUDA_R_64F, CUSPARSE_SPMV_CSR_ALG2, &bytes);
        void *work = cuda_scratch(backend, bytes);
        LIBRARY_CALL(backend, cusparseSpMV, libraries.sparse, CUSPARSE_OPERATION_NON_TRANSPOSE,
                     &scale, matrix, input, &keep, output, CUDA_R_64F, CUSPARSE_SPMV_CSR_ALG2,
                     work);
    }

  private:
    Backend *backend;
    const CudaLibraries &libraries;
    cusparseConstSpMatDescr_t matrix = nullptr;
    cusparseConstDnVecDescr_t input = nullptr;
    cusparseDnVecDescr_t output = nullptr;
};

// The manual does not promise that `out` is ignored when keep is zero, so it must be finite.
void multiply(Backend *backend, Csr A, double scale, const double *x, double keep, double *out) {
    if (A.count > 0) {
        Product(backend, A, x, out).run(scale, keep);
    }
}

void apply(Backend *backend, Csr A, Selection /*rows*/, const double *x, double *out) {
    backend->vector.fill(backend, A.rows, 0, out);
    multiply(backend, A, 1, x, 0, out);
}

void apply_columns(Backend *backend, Csr A, Csr /*At*/, Selection /*columns*/, const double *x,
                   double *out) {
    apply(backend, A, select_all(A.rows), x, out);
}

void normal(Backend *backend, Csr A, Csr At, Selection /*columns*/, const double *weights,
            double beta, double theta, const double *d, double *work, double *out) {
    multiply(backend, At, 1, d, 0, work);
    for_each(backend, A.rows > A.columns ? A.rows : A.columns, [=] __device__(int64_t i) {
        if (i < A.columns) {
            work[i] *= weights[i];
        }
        if (i < A.rows) {
            out[i] = (beta + theta * weights[A.columns + i]) * d[i];
        }
    });
    multiply(backend, A, theta, work, 1, out);
}

// A warp per row.
__global__ void sum_weighted_squares(Csr A, const double *weights, double *out) {
    for (int64_t row = blockIdx.x; row < A.rows; row += gridDim.x) {
        Sums<1> own = Sums<1>::none();
        for (int64_t k = A.starts[row] + threadIdx.x; k < A.starts[row + 1]; k += WARP) {
            own.at[0] += weights[A.indices[k]] * A.values[k] * A.values[k];
        }
        own = block_total(own);
        if (threadIdx.x == 0) {
            out[row] = own.at[0];
        }
    }
}

void weighted_squares(Backend *backend, Csr A, const double *weights, double *out) {
    launch<sum_weighted_squares>(backend, {A.rows, dim3(WARP)}, A, weights, out);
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
    backend->sparse = {apply, apply_columns, normal, weighted_squares, sums};
}
