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
    /** The implicit scheme; always takes Newton steps. For denoising, the paper's Algorithm 4. */
    PDFLOW_METHOD_IM_PD = 1,
    PDFLOW_METHOD_SEMI_PDPG = 2, /**< Sparse recovery: the paper's Algorithm 3. */
    PDFLOW_METHOD_ALB = 3,   /**< Sparse recovery with rho > 0: accelerated linearised Bregman. */
    PDFLOW_METHOD_PDHG = 4,  /**< Denoising: accelerated primal-dual hybrid gradient. */
    PDFLOW_METHOD_A_ADMM = 5 /**< Denoising: accelerated ADMM. */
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
    int64_t restarts; /**< By the restart rule of Semi-PDPG. */
    double beta;      /**< Of the latest Newton equation; 0 before the first. */
} pdflow_progress;

/** Runs on the calling thread between steps, so keep it cheap. Non-zero interrupts the solve. */
typedef int (*pdflow_callback)(const pdflow_progress *progress, void *context);

typedef enum pdflow_start {
    PDFLOW_START_RANDOM = 0, /**< Each entry of x and lambda uniform in (0, 1). */
    PDFLOW_START_ZERO = 1
} pdflow_start;

/** The parameters of the paper's Algorithms 3 and 4 and of its baselines; the defaults are its. */
typedef struct pdflow_settings {
    size_t size;
    double armijo_nu;          /**< The share of the predicted decrease to achieve: 0.2. */
    double armijo_delta;       /**< What a refused step is shortened by: 0.9. */
    double newton_tolerance;   /**< On |F|: 1e-8. */
    double cg_tolerance;       /**< On the relative residual of a Newton system: 1e-8. */
    int64_t max_cg_iterations; /**< Per system: 5000. */
    /** ALB steps before Semi-PDPG: none. A-ADMM steps before Im-PD: 50. Negative for none. */
    int64_t warmup_iterations;
    /** Semi-PDPG restarts when beta is at most this, 1e-7, and the residual rises. Negative for
        never. */
    double restart_beta;
    double beta;       /**< The first: random in (0, 1) for Semi-PDPG, 1 for Im-PD. */
    double gamma;      /**< The first: rho + random for Semi-PDPG, beta for Im-PD. */
    double step_size;  /**< Im-PD's alpha: 1 + random, anew each step. PDHG's first tau: 8^-1/2. */
    double admm_theta; /**< 8. */
    int32_t max_newton_steps; /**< j_max, per equation: 10; Im-PD gives up after 50. */
    pdflow_start start;       /**< Of Semi-PDPG without a warm-up. */
    int64_t seed;             /**< Of the random choices, which are the same on every device. */
} pdflow_settings;

typedef struct pdflow_options {
    size_t size;
    double tolerance;  /**< On the relative KKT residual: 1e-6, but 1e-4 for denoising. */
    double time_limit; /**< In seconds; none by default. */
    /** Bounds warm-up and outer iterations, each on its own. By default only ALB, PDHG and A-ADMM
        have a bound, of 100000. */
    int64_t max_iterations;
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
    const pdflow_settings *settings; /**< NULL for the paper's. */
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
    double warmup_seconds;   /**< The part of `seconds` until the warm-up ended; 0 without one. */
    int64_t restarts;        /**< By the restart rule of Semi-PDPG. */
    /** Non-zero if Algorithm 3 or 4 broke down or did not apply, and a safeguarded form went on. */
    int32_t safeguarded;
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

typedef enum pdflow_dynamics {
    PDFLOW_DYNAMICS_PRIMAL_DUAL = 0, /**< beta lambda' = A(x + x') - b */
    PDFLOW_DYNAMICS_SADDLE_POINT = 1 /**< beta lambda' = Ax - b */
} pdflow_dynamics;

/**
 * The flow in continuous time for min f(x) subject to Ax = b, with f smooth and mu-convex:
 * gamma x' = -(grad f(x) + A'lambda), the dynamics for lambda, gamma' = mu - gamma, beta' = -beta.
 */
typedef struct pdflow_flow_problem {
    size_t size;
    const pdflow_matrix *A;
    const double *b;
    int64_t b_length;
    double (*value)(const double *x, void *context);
    void (*gradient)(const double *x, double *gradient, void *context);
    void *context;
    double mu;
    double beta, gamma;       /**< At time 0; both default to 1. */
    const double *x, *lambda; /**< At time 0; NULL stands for zeros. */
    /** For the Lyapunov function. If NULL, the flow is run on, with restarts, to find one. */
    const double *saddle_x, *saddle_lambda;
    pdflow_dynamics dynamics;
} pdflow_flow_problem;

/**
 * Integrates the flow with CVODE on the CPU, to a relative tolerance of 1e-8 by default. The status
 * is PDFLOW_STATUS_SOLVED if every output was reached; any other is NaN. The report describes the
 * last point, and counts integration steps as iterations.
 *
 * @param times     `count` of them, ascending from 0 or later.
 * @param x         Receives x at each time, one after the other.
 * @param lambda    NULL, or receives lambda likewise.
 * @param lyapunov  NULL, or receives L(x, lambda*) - L(x*, lambda) + beta/2 |lambda - lambda*|^2 +
 *                  gamma/2 |x - x*|^2 at each time, where L is the Lagrangian.
 */
PDFLOW_API pdflow_error pdflow_trajectory(const pdflow_flow_problem *problem,
                                          const pdflow_options *options, int64_t count,
                                          const double *times, double *x, double *lambda,
                                          double *lyapunov, pdflow_report *report);

/** This build, on this machine. */
typedef struct pdflow_info {
    size_t size;
    char version[16];
    char simd[16]; /**< "avx512", "avx2", "sse2" or "portable". */
    char blas[128];
    char blas_kernel[32];
    char sparse_cholesky[32]; /**< Library and version; empty if built without. */
    int32_t has_fftw;         /**< Without it the CPU has no A-ADMM, and Im-PD no warm-up. */
    int32_t has_cvode;        /**< Without it there is no pdflow_trajectory. */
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
