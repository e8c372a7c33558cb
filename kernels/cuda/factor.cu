// Dense products and factorisations by cuBLAS and cuSOLVER.
#include "cuda/reduce.cuh"

#include <stdlib.h>
#include <string.h>

namespace {

constexpr cublasFillMode_t LOWER = CUBLAS_FILL_MODE_LOWER;

const CudaLibraries &libraries(const Backend *backend) {
    return cuda_of(backend)->libraries;
}

cublasOperation_t transposition(Matrix A) {
    return A.row_major ? CUBLAS_OP_T : CUBLAS_OP_N;
}

cudaDataType type_of(Precision precision) {
    return precision == FLOAT32 ? CUDA_R_32F : CUDA_R_64F;
}

double *doubles(Matrix A) {
    return static_cast<double *>(A.values);
}

Matrix new_matrix(Backend *backend, int64_t rows, int64_t columns) {
    return matrix_packed(backend_allocate(backend, rows * columns, sizeof(double)), rows, columns,
                         FLOAT64);
}

// What a cuSOLVER routine works in, on the device and on the host, and where it leaves its verdict.
class Workspace {
  public:
    size_t device_bytes = 0, host_bytes = 0;
    void *device = nullptr, *host = nullptr;
    int *const info;

    explicit Workspace(Backend *backend)
        : info(reinterpret_cast<int *>(cuda_of(backend)->totals)), backend(backend) {}
    Workspace(const Workspace &) = delete;
    ~Workspace() {
        free(host);
    }

    void provide() {
        device = cuda_scratch(backend, device_bytes);
        if (host_bytes > 0 && !(host = malloc(host_bytes))) {
            backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough host memory for cuSOLVER");
        }
    }

    // Waits for the routine, which may use the host's part until then.
    bool succeeded() const {
        int verdict = 0;
        backend->memory.download(backend, sizeof verdict, info, &verdict);
        return verdict == 0 && !backend->error;
    }

  private:
    Backend *backend;
};

void provide_for_cholesky(Backend *backend, Matrix L, Workspace *work) {
    LIBRARY_CALL(backend, cusolverDnXpotrf_bufferSize, libraries(backend).solver,
                 libraries(backend).solver_options, LOWER, L.rows, type_of(L.precision), L.values,
                 L.leading, type_of(L.precision), &work->device_bytes, &work->host_bytes);
    work->provide();
}

void reserve(Backend *backend, Matrix L) {
    cuda_scratch(backend, size_t(L.rows) * sizeof(double));
    Workspace for_float64(backend), for_float32(backend);
    provide_for_cholesky(backend, L, &for_float64);
    L.precision = FLOAT32;
    provide_for_cholesky(backend, L, &for_float32);
}

void product(Backend *backend, Matrix A, Matrix B, double keep, Matrix C) {
    if (C.precision == FLOAT32) {
        const float one = 1, beta = float(keep);
        LIBRARY_CALL(backend, cublasSgemm_v2_64, libraries(backend).blas, transposition(A),
                     transposition(B), C.rows, C.columns, A.columns, &one,
                     static_cast<const float *>(A.values), A.leading,
                     static_cast<const float *>(B.values), B.leading, &beta,
                     static_cast<float *>(C.values), C.leading);
        return;
    }
    const double one = 1;
    LIBRARY_CALL(backend, cublasDgemm_v2_64, libraries(backend).blas, transposition(A),
                 transposition(B), C.rows, C.columns, A.columns, &one, doubles(A), A.leading,
                 doubles(B), B.leading, &keep, doubles(C), C.leading);
}

void gram(Backend *backend, double sign, Matrix A, double keep, Matrix G) {
    if (G.precision == FLOAT32) {
        const auto alpha = float(sign), beta = float(keep);
        LIBRARY_CALL(backend, cublasSsyrk_v2_64, libraries(backend).blas, LOWER, transposition(A),
                     G.rows, A.columns, &alpha, static_cast<const float *>(A.values), A.leading,
                     &beta, static_cast<float *>(G.values), G.leading);
    } else {
        LIBRARY_CALL(backend, cublasDsyrk_v2_64, libraries(backend).blas, LOWER, transposition(A),
                     G.rows, A.columns, &sign, doubles(A), A.leading, &keep, doubles(G), G.leading);
    }
}

// cuSOLVER can report success on NaN. One anywhere in the matrix spreads to the last pivot, which
// travels to the host beside the verdict.
bool is_factorised(Backend *backend, Matrix L) {
    struct {
        int verdict;
        double pivot; // or a float in its place
    } found = {};
    double *totals = cuda_of(backend)->totals;
    const size_t bytes = precision_bytes(L.precision);
    if (L.rows > 0 && !backend->error) {
        const size_t last = size_t((L.rows - 1) * (L.leading + 1)) * bytes;
        backend->memory.copy(backend, bytes, static_cast<char *>(L.values) + last, totals + 1);
    }
    backend->memory.download(backend, sizeof found, totals, &found);
    float narrow_pivot = 0;
    memcpy(&narrow_pivot, &found.pivot, sizeof narrow_pivot);
    const double pivot = L.precision == FLOAT32 ? narrow_pivot : found.pivot;
    return !backend->error && found.verdict == 0 && (L.rows == 0 || pivot > 0);
}

bool cholesky(Backend *backend, Matrix G, double ridge, const double *shift, Matrix L) {
    const int64_t n = G.rows;
    for_each(backend, n * n, [=] __device__(int64_t k) {
        const int64_t i = k % n, j = k / n;
        if (i >= j) {
            const double value = load_real(G.values, i + j * G.leading, G.precision);
            const double added = i > j ? 0 : shift ? ridge * shift[i] : ridge;
            store_real(L.values, i + j * L.leading, L.precision, value + added);
        }
    });
    Workspace work(backend);
    provide_for_cholesky(backend, L, &work);
    LIBRARY_CALL(backend, cusolverDnXpotrf, libraries(backend).solver,
                 libraries(backend).solver_options, LOWER, n, type_of(L.precision), L.values,
                 L.leading, type_of(L.precision), work.device, work.device_bytes, work.host,
                 work.host_bytes, work.info);
    return is_factorised(backend, L);
}

void cholesky_solve(Backend *backend, Matrix L, Selection entries, double *x) {
    const Precision precision = L.precision;
    void *packed = cuda_scratch(backend, size_t(L.rows) * sizeof(double));
    for_each(backend, L.rows, [=] __device__(int64_t k) {
        store_real(packed, k, precision, x[selected(entries, k)]);
    });
    LIBRARY_CALL(backend, cusolverDnXpotrs, libraries(backend).solver,
                 libraries(backend).solver_options, LOWER, L.rows, 1, type_of(precision), L.values,
                 L.leading, type_of(precision), packed, L.rows, Workspace(backend).info);
    for_each(backend, L.rows, [=] __device__(int64_t k) {
        x[selected(entries, k)] = load_real(packed, k, precision);
    });
}

void qr(Backend *backend, Matrix A) {
    const int64_t rank = at_most(A.rows, A.columns);
    const int mark = backend_mark(backend);
    double *tau = doubles(new_matrix(backend, rank, 1)), *values = doubles(A);
    Workspace work(backend);
    LIBRARY_CALL(backend, cusolverDnXgeqrf_bufferSize, libraries(backend).solver,
                 libraries(backend).solver_options, A.rows, A.columns, CUDA_R_64F, values,
                 A.leading, CUDA_R_64F, tau, CUDA_R_64F, &work.device_bytes, &work.host_bytes);
    work.provide();
    LIBRARY_CALL(backend, cusolverDnXgeqrf, libraries(backend).solver,
                 libraries(backend).solver_options, A.rows, A.columns, CUDA_R_64F, values,
                 A.leading, CUDA_R_64F, tau, CUDA_R_64F, work.device, work.device_bytes, work.host,
                 work.host_bytes, work.info);
    if (!work.succeeded()) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "cusolverDnXgeqrf refused an argument");
    }
    for_each(backend, rank * rank, [=] __device__(int64_t k) {
        if (k % rank > k / rank) {
            values[k % rank + k / rank * A.leading] = 0;
        }
    });
    backend_rewind(backend, mark);
}

bool invert_triangle(Backend *backend, Matrix R) {
    const int64_t n = R.rows;
    const double *values = doubles(R);
    const auto zeros = reduce<Sums<1>>(backend, n, [=] __device__(int64_t k) {
        return Sums<1>{{double(values[k + k * R.leading] == 0)}};
    });
    if (zeros.at[0] > 0) {
        return false;
    }
    const int mark = backend_mark(backend);
    const Matrix inverse = new_matrix(backend, n, n);
    double *identity = doubles(inverse);
    for_each(backend, n * n, [=] __device__(int64_t k) { identity[k] = k % n == k / n; });
    const double one = 1;
    LIBRARY_CALL(backend, cublasDtrsm_v2_64, libraries(backend).blas, CUBLAS_SIDE_LEFT,
                 CUBLAS_FILL_MODE_UPPER, CUBLAS_OP_N, CUBLAS_DIAG_NON_UNIT, n, n, &one, values,
                 R.leading, identity, n);
    backend->dense.convert(backend, inverse, select_all(n), unscaled(), R);
    backend_rewind(backend, mark);
    return !backend->error;
}

// cuSOLVER takes no matrix that is wider than tall, so V is found as the left vectors of A'.
bool svd(Backend *backend, Matrix A, double *sigma, Matrix Vt) {
    const int64_t m = A.columns, n = A.rows;
    const int mark = backend_mark(backend);
    const Matrix tall = new_matrix(backend, m, n), V = new_matrix(backend, m, n);
    const Matrix values = new_matrix(backend, n, 1);
    backend->dense.convert(backend, matrix_transposed(A), select_all(n), unscaled(), tall);
    Workspace work(backend);
    LIBRARY_CALL(backend, cusolverDnXgesvd_bufferSize, libraries(backend).solver,
                 libraries(backend).solver_options, 'S', 'N', m, n, CUDA_R_64F, tall.values, m,
                 CUDA_R_64F, values.values, CUDA_R_64F, V.values, m, CUDA_R_64F, nullptr, n,
                 CUDA_R_64F, &work.device_bytes, &work.host_bytes);
    work.provide();
    LIBRARY_CALL(backend, cusolverDnXgesvd, libraries(backend).solver,
                 libraries(backend).solver_options, 'S', 'N', m, n, CUDA_R_64F, tall.values, m,
                 CUDA_R_64F, values.values, CUDA_R_64F, V.values, m, CUDA_R_64F, nullptr, n,
                 CUDA_R_64F, work.device, work.device_bytes, work.host, work.host_bytes, work.info);
    const bool converged = work.succeeded();
    backend->dense.convert(backend, matrix_transposed(V), select_all(m), unscaled(), Vt);
    backend->memory.download(backend, size_t(n) * sizeof(double), values.values, sigma);
    backend_rewind(backend, mark);
    return converged && !backend->error;
}

} // namespace

void cuda_bind_factor(Backend *backend) {
    backend->factor = {reserve, product, gram, cholesky, cholesky_solve, qr, invert_triangle, svd};
}
