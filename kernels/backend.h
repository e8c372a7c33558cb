/*
 * The table of operations: all that src/ knows of a device.
 *
 * Errors are sticky. The first one is kept in the Backend, and callers look for it after a group
 * of allocations and once per iteration, not after every operation.
 */
#ifndef PDFLOW_BACKEND_H
#define PDFLOW_BACKEND_H

#include "barrier_ops.h"
#include "graph_ops.h"
#include "newton_ops.h"
#include "paper_ops.h"
#include "pdflow/pdflow.h"
#include "picture_ops.h"
#include "residual_ops.h"
#include "restore_ops.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    void *(*allocate)(Backend *, size_t bytes); /* NULL on failure; use backend_allocate */
    void (*release)(Backend *, void *buffer);
    size_t (*available)(Backend *);
    void (*copy)(Backend *, size_t bytes, const void *from, void *to);
    void (*upload)(Backend *, size_t bytes, const void *host, void *to);
    void (*download)(Backend *, size_t bytes, const void *from, void *host);
    /* Whether operations can use an address that the caller gave. */
    bool (*can_address)(Backend *, const void *address);
} MemoryOps;

/* Outputs may be the same vectors as inputs. */
typedef struct {
    void (*fill)(Backend *, int64_t n, double value, double *x);
    /* Values from `first` on of a fixed pseudo-random sequence, uniform in (lowest, 1). */
    void (*fill_noise)(Backend *, int64_t n, int64_t first, double lowest, double *x);
    /* out = a x + b y */
    void (*combine)(Backend *, int64_t n, double a, const double *x, double b, const double *y,
                    double *out);
    void (*multiply)(Backend *, int64_t n, const double *x, const double *y, double *out);
    void (*divide)(Backend *, int64_t n, const double *x, const double *y, double *out);
    void (*root)(Backend *, int64_t n, const double *x, double *out);
    /* out = min(|x|, limit) */
    void (*absolute)(Backend *, int64_t n, const double *x, double limit, double *out);
    /* Sets x to zero wherever |x| <= limits. */
    void (*chop)(Backend *, int64_t n, const double *limits, double *x);
    /* Counts the entries with |x| > level, and marks them in the mask if there is one. */
    int64_t (*mark)(Backend *, int64_t n, const double *x, double level, uint8_t *mask);
    double (*dot)(Backend *, int64_t n, const double *x, const double *y);
    /* Of scale * x. */
    Magnitudes (*magnitudes)(Backend *, int64_t n, double scale, const double *x);
    /* Lists the i with mask[i] set and, if given, except[i] clear. Returns their number. */
    int64_t (*select)(Backend *, int64_t n, const uint8_t *mask, const uint8_t *except,
                      int64_t *indices);
} VectorOps;

typedef struct {
    /* x = the prox; mask = (x != 0). */
    ProxNorms (*elastic)(Backend *, int64_t n, ElasticNet, ProxPoint, double *x, uint8_t *mask);
    LineSums (*elastic_line)(Backend *, int64_t n, ElasticNet, ProxPoint, const double *w,
                             double t);
    /* x = the projection; also sets the blocks' scale and normal. */
    ProxNorms (*balls)(Backend *, Balls, ProxPoint, double *x, BallBlocks);
    LineSums (*balls_line)(Backend *, Balls, ProxPoint, const double *w, double t);
    /* estimate = project(x - theta P w), with P the blocks. */
    void (*balls_predict)(Backend *, Balls, double theta, const double *x, const double *w,
                          BallBlocks);
} ProxOps;

typedef struct {
    double slope;  /* <w, before - after> */
    double energy; /* <w, P w> */
} TermSlopes;

typedef struct {
    /* x = the prox after the point's g has moved to g + t w, and P its Jacobian. */
    void (*prox)(Backend *, Terms, ProxPoint, const double *w, double t, double *x, TermJacobian P);
    void (*derive)(Backend *, Terms, TermJacobian P, const double *d, double *out); /* out = P d */
    TermSlopes (*slopes)(Backend *, Terms, TermJacobian P, const double *w, const double *before,
                         const double *after);
    double (*probe)(Backend *, Terms, Probe, const double *z, double *remainder);
    /* Returns the sum of log(1 + exp(-label z)), and replaces z by its gradient. */
    double (*logistic)(Backend *, int64_t n, const double *labels, double *z);
    /* Replaces x by its prox, and sets the diagonal Jacobian. */
    void (*logistic_prox)(Backend *, LogisticLoss, double theta, double *x, double *diagonal);
} TermOps;

/* Products with the selected columns S of a column-major A, summed in double precision. */
typedef struct {
    /* Sets work space aside, so that products with this many columns allocate nothing. */
    void (*reserve)(Backend *, int64_t columns);
    /* out = A_S x_S, where x has an entry for every column. */
    void (*apply)(Backend *, Matrix A, Selection, const double *x, double *out);
    /* out_S = A_S'd */
    void (*adjoint)(Backend *, Matrix A, Selection, const double *d, double *out);
    /* out = beta d + theta A_S A_S'd */
    void (*normal)(Backend *, Matrix A, Selection, double beta, double theta, const double *d,
                   double *out);
    void (*normal_diagonal)(Backend *, Matrix A, Selection, double beta, double theta, double *out);
    /* The rest take either layout. */
    /* Over the selected columns of A, and for its selected rows. */
    void (*sums)(Backend *, Matrix A, Selection rows, Selection columns, RowSums);
    void (*moments)(Backend *, Matrix A, const double *d, Moments);
    /* scale = 1 / the norm of each row, roughly where squares leave double's range;
       1 for a zero row, NaN for one that is not finite. */
    void (*row_scales)(Backend *, Matrix A, double *scale);
    /* to = the selected columns of the scaled matrix */
    void (*convert)(Backend *, Matrix from, Selection, Scaling, Matrix to);
} DenseOps;

/* BLAS and LAPACK. Results are column-major; symmetric ones use their lower triangle. */
typedef struct {
    /* Sets work space aside for Cholesky factors up to this float64 one. */
    void (*reserve)(Backend *, Matrix L);
    /* C = keep C + A B, with all in one precision. */
    void (*product)(Backend *, Matrix A, Matrix B, double keep, Matrix C);
    /* G = keep G + sign A A', with both in one precision. */
    void (*gram)(Backend *, double sign, Matrix A, double keep, Matrix G);
    /* L L' = G + ridge diag(shift), where L may be G and a NULL shift is ones. False if that is not
       positive definite. */
    bool (*cholesky)(Backend *, Matrix G, double ridge, const double *shift, Matrix L);
    /* x_S = (L L')^-1 x_S */
    void (*cholesky_solve)(Backend *, Matrix L, Selection, double *x);
    /* Replaces the first min(rows, columns) rows of a float64 A by the R of A = QR. */
    void (*qr)(Backend *, Matrix A);
    /* Inverts an upper triangular float64 R in place. False if it is singular. */
    bool (*invert_triangle)(Backend *, Matrix R);
    /* A = U diag(sigma) Vt for a float64 A with rows <= columns, which is destroyed. sigma is in
       host memory and descends. False if the iteration fails. */
    bool (*svd)(Backend *, Matrix A, double *sigma, Matrix Vt);
} FactorOps;

typedef struct {
    /* out_S = (A x)_S. The other entries are set too or left alone, whichever is quicker. */
    void (*apply)(Backend *, Csr A, Selection rows, const double *x, double *out);
    /* out = A x, for an x that is zero outside the selection. */
    void (*apply_columns)(Backend *, Csr A, Csr At, Selection, const double *x, double *out);
    /* out = beta d + theta [A -I] diag(weights) [A -I]'d, where the weights of A's columns vanish
       outside the selection. `work` has a finite entry for each of those columns. */
    void (*normal)(Backend *, Csr A, Csr At, Selection, const double *weights, double beta,
                   double theta, const double *d, double *work, double *out);
    /* out = the diagonal of A diag(weights) A' */
    void (*weighted_squares)(Backend *, Csr A, const double *weights, double *out);
    void (*sums)(Backend *, Csr A, Selection rows, RowSums);
    /* Speeds up the products with A, until one of its arrays is released or a copy overwrites its
       pattern. Unlike them, it may allocate. */
    void (*prepare)(Backend *, Csr A);
} SparseOps;

typedef struct {
    double flops;
    double entries;
} FactorCost;

/* Sparse Cholesky in host memory. All NULL where there is none. */
typedef struct SparseFactor SparseFactor;
typedef struct {
    /* Orders the pattern of an upper triangle, which must outlive the result. NULL on failure. */
    SparseFactor *(*analyse)(Backend *, Csr upper, FactorCost *);
    /* False if the matrix with these values is not positive definite. */
    bool (*factorise)(Backend *, SparseFactor *, const double *values);
    void (*solve)(Backend *, SparseFactor *, double *x);
    /* An R with R'R = the matrix. From here on the factor only owns R. */
    Csr (*root)(Backend *, SparseFactor *);
    void (*destroy)(SparseFactor *);
} SparseFactorOps;

/* Sparse LDL' without pivoting in host memory, for a quasi-definite matrix. All NULL where there is
   none. */
typedef struct SparseLdl SparseLdl;
typedef struct Panels Panels;
typedef struct {
    /* Orders the pattern of an upper triangle. NULL on failure, or without an error if the factor
       would be too large. */
    SparseLdl *(*analyse)(Backend *, Csr upper, FactorCost *);
    /* False if a pivot is zero. Only a residual can show whether the factor is accurate. */
    bool (*factorise)(Backend *, SparseLdl *, const double *values);
    void (*solve)(SparseLdl *, double *x);
    void (*destroy)(SparseLdl *);
    bool (*eliminate)(const Panels *); /* the loop that `factorise` runs */
} SparseLdlOps;

/* Distinct rows of the DCT of a size n > 1. All NULL where there is no FFT. */
typedef struct Dct Dct;
typedef struct {
    Dct *(*create)(Backend *, int64_t n); /* destroy the result even after an error */
    void (*apply)(Backend *, Dct *, int64_t count, const Harmonic *rows, const double *x,
                  double *out);
    void (*adjoint)(Backend *, Dct *, int64_t count, const Harmonic *rows, const double *d,
                    double *out);
    void (*destroy)(Backend *, Dct *);
} DctOps;

/* Jacobi-preconditioned conjugate gradients. The caller forms the product between steps. The stop
   may show a step late, and from then on products with the direction may be skipped. */
typedef struct {
    /* Starts from zero, aiming at |residual| <= tolerance |rhs|. */
    void (*start)(Backend *, CgState, const double *rhs, double tolerance);
    void (*step)(Backend *, CgState);
    /* A step with any preconditioner, which the caller applies to the residual between these two.
       A turn also follows the start, for which the diagonal must be positive. */
    void (*advance)(Backend *, CgState);
    void (*turn)(Backend *, CgState, const double *preconditioned);
} CgOps;

enum { BACKEND_MAX_BUFFERS = 256 };

struct Backend {
    MemoryOps memory;
    VectorOps vector;
    ProxOps prox;
    TermOps terms;
    NewtonOps newton;
    ResidualOps residual;
    BarrierOps barrier;
    DenseOps dense;
    FactorOps factor;
    SparseOps sparse;
    SparseFactorOps sparse_factor;
    SparseLdlOps sparse_ldl;
    DctOps dct;
    CgOps cg;
    StencilOps stencil;
    GraphOps graph;
    RofOps rof;
    GridFactorOps grid_factor;
    RestoreOps restore;
    PaperOps paper;
    /* Has the work done, which only calls operations that neither allocate nor give the host a
       result. A device records them, and if they are those of the last call, repeats its record. */
    void (*replay)(Backend *, bool is_unchanged, void (*work)(void *), void *context);
    /* Opening takes over settings of the calling thread. A back end that outlives a call gives them
       back in between, and may be resumed on another thread. Close it only while it is resumed. */
    void (*suspend)(Backend *);
    void (*resume)(Backend *);
    void (*close)(Backend *);

    pdflow_device device;
    int threads;
    bool addresses_callers_data; /* otherwise it works on copies */
    int64_t poll_interval;       /* cheap iterations to run between looks at their result */
    void *stream;                /* where the caller's functions queue their work */
    void *state;                 /* the back end's own */

    pdflow_error error;
    char message[256];

    void *buffers[BACKEND_MAX_BUFFERS];
    int buffer_count;
};

/* Records an error, unless there already is one. */
__attribute__((format(printf, 3, 4))) void backend_fail(Backend *backend, pdflow_error error,
                                                        const char *format, ...);

/* Takes over the error of another back end, which may be the same one. True if there is any. */
bool backend_adopt_error(Backend *backend, const Backend *other);

void backend_fail_for_memory(Backend *backend, double bytes);

/* Whether that much more memory can be had. */
bool backend_has_room(Backend *backend, double bytes);
/* The same, but a lack is an error. */
bool backend_require_room(Backend *backend, double bytes);

/* An uninitialised buffer that lives until it is released, rewound or the back end is closed.
   NULL after any error. */
void *backend_allocate(Backend *backend, int64_t count, size_t element_bytes);
void backend_release(Backend *backend, void *buffer);
/* backend_rewind releases all that was allocated since backend_mark. */
int backend_mark(const Backend *backend);
void backend_rewind(Backend *backend, int mark);
void backend_close(Backend *backend);

/* False, after an argument error, unless operations can address these bytes of the caller's. */
bool backend_can_address(Backend *backend, size_t bytes, const void *given);

/* The caller's array as operations can address it: itself, or a copy on the device. */
const void *backend_map_input(Backend *backend, int64_t count, size_t element_bytes,
                              const void *given);
double *backend_map_output(Backend *backend, int64_t count, double *given);
/* Copies a buffer to the caller's array, unless it is that array. */
void backend_commit_output(Backend *backend, int64_t count, const double *result, double *given);

#ifdef __cplusplus
}
#endif

#endif
