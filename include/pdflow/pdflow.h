/**
 * @file
 * pdflow: min f(x) subject to Ax = b, by primal-dual flow and semismooth Newton steps.
 *
 * Every struct starts with its own size, so that later releases can append fields. Declare one
 * with PDFLOW_INIT, which sets the size and zeroes the rest; zero selects a field's default.
 *
 * The library prints nothing and keeps no state between calls: any number of solves may run on
 * separate threads. Inputs are never modified. The same input, options and thread count give the
 * same bits.
 */
#ifndef PDFLOW_PDFLOW_H
#define PDFLOW_PDFLOW_H

#include <stddef.h>
#include <stdint.h>

#define PDFLOW_VERSION "0.1.0"

#if defined(__GNUC__)
#define PDFLOW_API __attribute__((visibility("default")))
#else
#define PDFLOW_API
#endif

/** Initialises any struct of this header: `pdflow_options options = PDFLOW_INIT(pdflow_options);`
 */
#ifdef __cplusplus
template <typename Struct>
inline Struct pdflow_init() {
    Struct value = Struct();
    value.size = sizeof(Struct);
    return value;
}
#define PDFLOW_INIT(type) pdflow_init<type>()
extern "C" {
#else
#define PDFLOW_INIT(type)                                                                          \
    { .size = sizeof(type) }
#endif

/** Why a call gave no result; the report's message has the cause. The outputs are untouched, unless
    a GPU fails while it writes them. */
typedef enum pdflow_error {
    PDFLOW_OK = 0,
    PDFLOW_ERROR_ARGUMENT = 1,
    PDFLOW_ERROR_MEMORY = 2,
    PDFLOW_ERROR_DEVICE = 3
} pdflow_error;

/** How a solve ended. One that stops short still returns its best iterate. */
typedef enum pdflow_status {
    PDFLOW_STATUS_NONE = 0, /**< The call ended in an error. */
    /** The relative KKT residual, recomputed in double precision from the result, is within the
        tolerance both on the caller's data and on the normalised problem. */
    PDFLOW_STATUS_SOLVED = 1,
    PDFLOW_STATUS_ITERATION_LIMIT = 2,
    PDFLOW_STATUS_TIME_LIMIT = 3,
    PDFLOW_STATUS_INTERRUPTED = 4, /**< The callback asked to stop. */
    PDFLOW_STATUS_STALLED = 5,     /**< Rounding errors prevent further progress. */
    PDFLOW_STATUS_INFEASIBLE = 6,
    PDFLOW_STATUS_UNBOUNDED = 7
} pdflow_status;

typedef enum pdflow_method {
    /** Im-PD restarted at every step, after a first-order warm-up where that pays. */
    PDFLOW_METHOD_AUTO = 0,
    PDFLOW_METHOD_IM_PD = 1,    /**< The implicit scheme; always takes Newton steps. */
    PDFLOW_METHOD_SEMI_PDPG = 2 /**< The semi-implicit scheme; sparse recovery only. */
} pdflow_method;

/** How the Newton systems (beta I + theta A P A') d = -F are solved. */
typedef enum pdflow_linear_solver {
    PDFLOW_LINEAR_SOLVER_AUTO = 0,   /**< Whichever is cheaper and fits in memory. */
    PDFLOW_LINEAR_SOLVER_DIRECT = 1, /**< Cholesky factorisation. */
    PDFLOW_LINEAR_SOLVER_PCG = 2     /**< Matrix-free preconditioned conjugate gradients. */
} pdflow_linear_solver;

typedef enum pdflow_device {
    /** A GPU if there is one, and the problem is large enough to gain and small enough to fit. */
    PDFLOW_DEVICE_AUTO = 0,
    PDFLOW_DEVICE_CPU = 1,
    PDFLOW_DEVICE_CUDA = 2
} pdflow_device;

/** The state of a running solve. */
typedef struct pdflow_progress {
    size_t size;
    int64_t warmup_iterations;
    int64_t iterations;
    int64_t newton_steps;
    int64_t cg_iterations;
    double kkt_residual; /**< The latest estimate; infinite before the first. */
    double seconds;
} pdflow_progress;

/** Runs on the calling thread between steps, so keep it cheap. Non-zero interrupts the solve. */
typedef int (*pdflow_callback)(const pdflow_progress *progress, void *context);

typedef struct pdflow_options {
    size_t size;
    double tolerance;       /**< On the relative KKT residual: 1e-6, but 1e-4 for denoising. */
    double time_limit;      /**< In seconds; none by default. */
    int64_t max_iterations; /**< Bounds warm-up and outer iterations, each on its own. */
    pdflow_method method;
    pdflow_linear_solver linear_solver;
    pdflow_device device;
    int32_t threads; /**< CPU threads; OpenMP's choice by default. */
    pdflow_callback callback;
    void *callback_context;
    int32_t device_index; /**< Which GPU, as CUDA numbers them. */
    /** Non-zero if all arrays of the call, the outputs too, are in that GPU's memory. */
    int32_t data_on_device;
    /** A cudaStream_t of that GPU for all the work, which is complete when the call returns. The
        default is a private stream, or with data_on_device CUDA's default stream. */
    void *stream;
} pdflow_options;

/** What a solve did. The figures describe the returned point, whatever the status. */
typedef struct pdflow_report {
    size_t size;
    char message[256]; /**< The cause of an error; empty otherwise. */
    pdflow_status status;
    pdflow_method method;
    pdflow_device device; /**< The one that ran; never PDFLOW_DEVICE_AUTO. */
    int32_t threads;
    double objective;
    double kkt_residual; /**< On the caller's data. */
    double duality_gap;  /**< |objective - dual objective|, from a feasible dual point. */
    double relative_gap; /**< duality_gap / max(|objective|, |dual objective|); 0 if both are 0. */
    /** Denoising: a proven bound on the RMS distance to the exact minimiser. Otherwise infinite. */
    double rms_error_bound;
    int64_t warmup_iterations; /**< First-order iterations. */
    int64_t iterations;        /**< Outer iterations. */
    int64_t newton_steps;
    int64_t cg_iterations;
    double seconds;          /**< The whole call, checks and scaling included. */
    char device_reason[256]; /**< Why that device ran. */
} pdflow_report;

typedef enum pdflow_layout {
    PDFLOW_ROW_MAJOR = 0,   /**< A(i, j) = values[i * leading_dimension + j] */
    PDFLOW_COLUMN_MAJOR = 1 /**< A(i, j) = values[i + j * leading_dimension] */
} pdflow_layout;

typedef struct pdflow_matrix {
    size_t size;
    int64_t rows;
    int64_t columns;
    const double *values;
    int64_t leading_dimension; /**< Defaults to packed storage. */
    pdflow_layout layout;
} pdflow_matrix;

/** min |x|_1 + rho/2 |x|^2 subject to Ax = b. With rho = 0 this is basis pursuit. */
typedef struct pdflow_l1_problem {
    size_t size;
    const pdflow_matrix *A;
    const double *b;
    int64_t b_length; /**< Must equal the rows of A. */
    double rho;
} pdflow_l1_problem;

/**
 * Sparse recovery. The KKT residual is the larger of |Ax - b| / (1 + |b|) and
 * |x - shrink((1 - rho) x - A'lambda)| / (1 + |x|), where shrink is the prox of |.|_1.
 *
 * If Ax = b has no solution, the status is PDFLOW_STATUS_INFEASIBLE, x is a weighted least-squares
 * fit and lambda is a certificate: A'lambda = 0 and <b, lambda> < 0.
 *
 * @param options  NULL for the defaults.
 * @param x        Receives one value per column of A.
 * @param lambda   NULL, or receives the multiplier of f(x) + <lambda, Ax - b>, one value per row.
 */
PDFLOW_API pdflow_error pdflow_l1(const pdflow_l1_problem *problem, const pdflow_options *options,
                                  double *x, double *lambda, pdflow_report *report);

typedef enum pdflow_coupling {
    PDFLOW_CHANNELS_COUPLED = 0, /**< One norm per pixel over all channels: they share edges. */
    PDFLOW_CHANNELS_SEPARATE = 1 /**< The sum of each channel's own total variation. */
} pdflow_coupling;

/**
 * min TV(u) + rho/2 |u - image|^2, where TV(u) sums the Euclidean norm of Du over the pixels and D
 * takes forward differences, which are zero in the last row and column.
 */
typedef struct pdflow_denoise_problem {
    size_t size;
    const double *image;
    int64_t rows;
    int64_t columns;
    int64_t channels; /**< Defaults to 1. */
    /** In elements. Leave all three at zero for a packed (rows, columns, channels) array. */
    int64_t row_stride;
    int64_t column_stride;
    int64_t channel_stride;
    double rho; /**< Positive; the inverse of a TV weight. INFINITY leaves the image as it is. */
    pdflow_coupling coupling;
} pdflow_denoise_problem;

/**
 * Total-variation denoising. With p = Du, the KKT residual is the larger of
 * |rho (u - image) - D'lambda| / (1 + |image|) and |p - shrink(p - lambda)| / (1 + |p|), where
 * shrink is the prox of the sum of norms. The error bound follows from rho/2 |u - u*|^2 <= gap.
 *
 * @param options  NULL for the defaults.
 * @param u        Receives a packed (rows, columns, channels) array. It may overlap the image.
 * @param lambda   NULL, or receives a packed (2, rows, columns, channels) array, the vertical
 *                 differences first, with rho (u - image) = D'lambda.
 */
PDFLOW_API pdflow_error pdflow_denoise(const pdflow_denoise_problem *problem,
                                       const pdflow_options *options, double *u, double *lambda,
                                       pdflow_report *report);

/** This build, on this machine. */
typedef struct pdflow_info {
    size_t size;
    char version[16];
    char simd[16]; /**< "avx512", "avx2", "sse2" or "portable". */
    char blas[128];
    char blas_kernel[32];
    char sparse_cholesky[32]; /**< Library and version; empty if built without. */
    int32_t blas_is_slow;     /**< Non-zero if the BLAS kernel ignores this processor's AVX2. */
    int32_t threads;          /**< The default thread count. */
} pdflow_info;

PDFLOW_API pdflow_error pdflow_get_info(pdflow_info *info);

typedef struct pdflow_gpu_info {
    size_t size;
    char message[256]; /**< Why there is no such GPU; empty otherwise. */
    char name[256];
    int64_t memory_bytes;
    int32_t compute_capability; /**< 86 for 8.6. */
    int32_t driver_version;     /**< The newest CUDA that the driver runs: 13000 for 13.0. */
} pdflow_gpu_info;

/** GPUs are numbered from 0. Past the last one, the result is PDFLOW_ERROR_DEVICE. */
PDFLOW_API pdflow_error pdflow_get_gpu_info(int32_t index, pdflow_gpu_info *info);

/** One line of the self-test. */
typedef struct pdflow_check {
    size_t size;
    const char *name;
    double error; /**< The largest, as a multiple of what is allowed. */
    double seconds;
    int32_t passed;
    char detail[256];
} pdflow_check;

typedef void (*pdflow_check_callback)(const pdflow_check *check, void *context);

/**
 * Compares each operation of the options' device with a serial reference, and each solver with a
 * known solution. PDFLOW_DEVICE_AUTO takes a GPU if there is one. The report's status is
 * PDFLOW_STATUS_SOLVED if all checks pass.
 *
 * @param callback  NULL, or receives each result.
 */
PDFLOW_API pdflow_error pdflow_selftest(const pdflow_options *options,
                                        pdflow_check_callback callback, void *context,
                                        pdflow_report *report);

/** The bytes of host memory that this process can still obtain. */
PDFLOW_API int64_t pdflow_available_memory(void);

/** Names as the command line spells them, such as "time_limit" or "im-pd"; NULL if unknown. */
PDFLOW_API const char *pdflow_status_name(pdflow_status status);
PDFLOW_API const char *pdflow_method_name(pdflow_method method);
PDFLOW_API const char *pdflow_device_name(pdflow_device device);

#ifdef __cplusplus
}
#endif

#endif
