#include "cuda/context.h"
#include "cuda/memory_limits.h"

#include <stdlib.h>

/* The one choice that repeats bit for bit. Its beta is always zero: before cuSPARSE 13 this
   algorithm is reported to lose the old output when beta is one. */
#define SPMV_ARGUMENTS(backend, plan)                                                              \
    cuda_of(backend)->libraries.sparse, CUSPARSE_OPERATION_NON_TRANSPOSE, &ONE, (plan)->matrix,    \
        (plan)->input, &ZERO, (plan)->output, CUDA_R_64F, CUSPARSE_SPMV_CSR_ALG2
static const double ONE = 1, ZERO = 0;

struct SpmvPlan {
    SpmvPlan *next;
    Csr A;
    bool has_short_rows;
    NarrowPattern narrow; /* NULL where 32 bits are too few */
    void *work;           /* holds what preprocessing found, so it is not shared */
    cusparseConstSpMatDescr_t matrix;
    cusparseDnVecDescr_t input, output;
};

static SpmvPlan *plan_of(const Backend *backend, Csr A) {
    for (SpmvPlan *plan = cuda_of(backend)->plans; plan; plan = plan->next) {
        const Csr B = plan->A;
        if (A.values == B.values && A.starts == B.starts && A.indices == B.indices &&
            A.rows == B.rows && A.columns == B.columns && A.count == B.count) {
            return plan;
        }
    }
    return NULL;
}

/* Outside the ledger of buffers, since a plan lives as long as its matrix. */
static void *take(Backend *backend, size_t bytes) {
    void *buffer = backend->error ? NULL : arena_take(backend, bytes);
    if (!buffer) {
        backend_fail_for_memory(backend, (double)bytes);
    }
    return buffer;
}

static void describe_matrix(Backend *backend, SpmvPlan *plan,
                            void (*narrow)(Backend *, Csr, NarrowPattern)) {
    const Csr A = plan->A;
    const int64_t largest = cuda_memory_limits().largest_narrow_index;
    const void *starts = A.starts, *indices = A.indices;
    cusparseIndexType_t type = CUSPARSE_INDEX_64I;
    if (A.rows <= largest && A.columns <= largest && A.count <= largest) {
        starts = plan->narrow.starts = take(backend, (size_t)(A.rows + 1) * sizeof(int32_t));
        indices = plan->narrow.indices = take(backend, (size_t)A.count * sizeof(int32_t));
        type = CUSPARSE_INDEX_32I;
        narrow(backend, A, plan->narrow);
    }
    LIBRARY_CALL(backend, cusparseCreateConstCsr, &plan->matrix, A.rows, A.columns, A.count, starts,
                 indices, A.values, type, type, CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F);
}

/* It asks for vectors, although each product may bring others. */
static void preprocess(Backend *backend, SpmvPlan *plan) {
    const Csr A = plan->A;
    void *x = take(backend, (size_t)A.columns * sizeof(double));
    void *out = take(backend, (size_t)A.rows * sizeof(double));
    LIBRARY_CALL(backend, cusparseCreateDnVec, &plan->input, A.columns, x, CUDA_R_64F);
    LIBRARY_CALL(backend, cusparseCreateDnVec, &plan->output, A.rows, out, CUDA_R_64F);
    size_t bytes = 0;
    LIBRARY_CALL(backend, cusparseSpMV_bufferSize, SPMV_ARGUMENTS(backend, plan), &bytes);
    plan->work = take(backend, bytes);
    IF_SPMV_PREPROCESS(
        LIBRARY_CALL(backend, cusparseSpMV_preprocess, SPMV_ARGUMENTS(backend, plan), plan->work);)
    arena_give_back(backend, out);
    arena_give_back(backend, x);
}

void spmv_plan(Backend *backend, Csr A, PatternKernels kernels) {
    CudaContext *cuda = cuda_of(backend);
    if (backend->error || A.count == 0 || !cuda->libraries.sparse || plan_of(backend, A)) {
        return;
    }
    SpmvPlan *plan = malloc(sizeof *plan);
    if (!plan) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough host memory for cuSPARSE");
        return;
    }
    *plan = (SpmvPlan){.next = cuda->plans, .A = A};
    cuda->plans = plan;
    plan->has_short_rows = kernels.has_short_rows(backend, A);
    describe_matrix(backend, plan, kernels.narrow);
    preprocess(backend, plan);
}

bool spmv_has_short_rows(const Backend *backend, Csr A) {
    const SpmvPlan *plan = plan_of(backend, A);
    return plan && plan->has_short_rows;
}

bool spmv_run(Backend *backend, Csr A, const double *x, double *out) {
    const SpmvPlan *plan = plan_of(backend, A);
    if (plan) {
        LIBRARY_CALL(backend, cusparseDnVecSetValues, plan->input, (double *)x);
        LIBRARY_CALL(backend, cusparseDnVecSetValues, plan->output, out);
        LIBRARY_CALL(backend, cusparseSpMV, SPMV_ARGUMENTS(backend, plan), plan->work);
    }
    return plan != NULL;
}

static void drop(Backend *backend, SpmvPlan **link) {
    const CudaLibraries *libraries = &cuda_of(backend)->libraries;
    SpmvPlan *plan = *link;
    *link = plan->next;
    if (plan->output) {
        libraries->call_cusparseDestroyDnVec(plan->output);
    }
    if (plan->input) {
        libraries->call_cusparseDestroyDnVec(plan->input);
    }
    if (plan->matrix) {
        libraries->call_cusparseDestroySpMat(plan->matrix);
    }
    arena_give_back(backend, plan->work);
    arena_give_back(backend, plan->narrow.indices);
    arena_give_back(backend, plan->narrow.starts);
    free(plan);
}

/* For an array of indices or values, which are equally wide. */
static bool overlaps(const void *array, int64_t count, const void *first, size_t bytes) {
    return (uintptr_t)array < (uintptr_t)first + bytes &&
           (uintptr_t)first < (uintptr_t)array + (size_t)count * sizeof(int64_t);
}

static void drop_overlapping(Backend *backend, const void *first, size_t bytes, bool values_too) {
    for (SpmvPlan **link = &cuda_of(backend)->plans; *link;) {
        const Csr A = (*link)->A;
        if (overlaps(A.starts, A.rows + 1, first, bytes) ||
            overlaps(A.indices, A.count, first, bytes) ||
            (values_too && overlaps(A.values, A.count, first, bytes))) {
            drop(backend, link);
        } else {
            link = &(*link)->next;
        }
    }
}

void spmv_note_write(Backend *backend, const void *first, size_t bytes) {
    drop_overlapping(backend, first, bytes, false);
}

void spmv_note_release(Backend *backend, const void *first, size_t bytes) {
    drop_overlapping(backend, first, bytes, true);
}

void spmv_drop_all(Backend *backend) {
    while (cuda_of(backend)->plans) {
        drop(backend, &cuda_of(backend)->plans);
    }
}
