/* Checks the contents of the caller's matrices, and brings each into one of the solver's forms. */
#include "api/arrays.h"
#include "api/matrix.h"
#include "math/formula.h"
#include "model/operators/csr.h"
#include "support/vector.h"

/* A smaller dense matrix is treated as a sparse one, which gets the more thorough scaling. */
enum { SMALL_DENSE_ENTRIES = 4096 };
/* Of the two sides of <Ax, y> = <x, A'y>; wide enough for products in single precision. */
static const double ADJOINT_ERROR = 1e-5;
/* Of mirrored entries, relative to the largest of their row. */
static const double SYMMETRY_ERROR = 1e-9;

static Matrix mapped(Backend *backend, Matrix A) {
    A.values =
        (void *)backend_map_input(backend, matrix_span(A), precision_bytes(A.precision), A.values);
    return A;
}

static void *copy_of(Backend *backend, Matrix A) {
    const size_t bytes = precision_bytes(A.precision);
    void *copy = backend_allocate(backend, matrix_span(A), bytes);
    if (copy) {
        backend->memory.copy(backend, (size_t)matrix_span(A) * bytes, A.values, copy);
    }
    return copy;
}

static bool import_dense(Call *call, Pool *pool, const char *name, Matrix given, DenseUse use,
                         MapSource *source) {
    Backend *backend = &call->backend;
    source->kind = MAP_DENSE;
    source->dense = mapped(backend, given);
    double *scales = vector_new(backend, given.rows);
    if (scales) {
        backend->dense.row_scales(backend, source->dense, scales);
    }
    if (scales && isnan(vector_magnitudes(backend, given.rows, scales).absolute_sum)) {
        (void)REFUSE(call, "a row of %s is too large for double precision", name);
        matrix_blame_dense(call, name, given);
    }
    source->row_scales = scales;
    if (backend->error || use == DENSE_MEASUREMENTS) {
        return !backend->error;
    }
    if (given.rows * given.columns <= SMALL_DENSE_ENTRIES) {
        *source = map_source_of(map_source_entries(pool, *source));
    } else if (use == DENSE_COPIED && backend->addresses_callers_data) {
        source->dense.values = copy_of(backend, given);
    }
    return !backend->error;
}

/* The rows of a CSR matrix or the columns of a CSC one. */
static Csr read_compressed(Call *call, Pool *pool, const char *name, const pdflow_matrix *known) {
    const bool by_rows = known->layout == PDFLOW_CSR;
    Csr A = {.rows = by_rows ? known->rows : known->columns,
             .columns = by_rows ? known->columns : known->rows};
    A.starts = array_on_host(call, pool, name_of_field(name, "starts").text, A.rows + 1,
                             sizeof(int64_t), known->starts);
    if (!A.starts) {
        return (Csr){0};
    }
    for (long long i = 0; i <= A.rows; i++) {
        if (i == 0 ? A.starts[0] != 0 : A.starts[i] < A.starts[i - 1]) {
            (void)REFUSE(call, "%s.starts must ascend from 0, but entry %lld is %lld", name, i,
                         (long long)A.starts[i]);
            return (Csr){0};
        }
    }
    A.count = A.starts[A.rows];
    A.indices = array_of_indices(
        call, pool, name_of_field(name, by_rows ? "column_indices" : "row_indices").text, A.count,
        A.columns, by_rows ? known->column_indices : known->row_indices);
    A.values =
        array_of_finite(call, pool, name_of_field(name, "values").text, A.count, known->values);
    return A;
}

static Csr read_columns(Call *call, Pool *pool, const char *name, const pdflow_matrix *known) {
    if (known->layout != PDFLOW_TRIPLETS) {
        const Csr lines = read_compressed(call, pool, name, known);
        return known->layout == PDFLOW_CSC ? lines : csr_transpose(pool, lines);
    }
    const int64_t count = known->entries;
    const int64_t *rows = array_of_indices(call, pool, name_of_field(name, "row_indices").text,
                                           count, known->rows, known->row_indices);
    const int64_t *columns =
        array_of_indices(call, pool, name_of_field(name, "column_indices").text, count,
                         known->columns, known->column_indices);
    const double *values =
        array_of_finite(call, pool, name_of_field(name, "values").text, count, known->values);
    return csr_from_triplets(pool, known->columns, known->rows, count, columns, rows, values);
}

static bool import_sparse(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                          MapSource *source) {
    Pool scratch = {&call->backend, NULL};
    const Csr A = csr_transpose(pool, read_columns(call, &scratch, name, known));
    pool_free(&scratch);
    *source = map_source_of(A);
    for (int64_t k = 0; k < A.count; k++) {
        if (!isfinite(A.values[k])) {
            return REFUSE(call, "the sum of repeated entries of %s overflows", name);
        }
    }
    return !call->backend.error;
}

static bool import_dct(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                       MapSource *source) {
    const Name field = name_of_field(name, "row_indices");
    const int64_t *rows =
        array_of_indices(call, pool, field.text, known->rows, known->columns, known->row_indices);
    uint8_t *is_taken = POOL_ZEROS(pool, known->columns, uint8_t);
    for (int64_t i = 0; rows && is_taken && i < known->rows; i++) {
        if (is_taken[rows[i]]++) {
            return REFUSE(call, "%s lists the frequency %lld twice", field.text,
                          (long long)rows[i]);
        }
    }
    source->kind = MAP_DCT;
    source->frequencies = rows;
    if (known->columns == 1) { /* which no FFT takes */
        *source = map_source_of(csr_from_dense(pool, matrix_packed(&(double){1}, 1, 1, FLOAT64)));
    } else if (!call->backend.dct.create) {
        return REFUSE(call, "the DCT needs a build with FFTW");
    }
    return !call->backend.error;
}

/* Compares <Ax, y> with <x, A'y> at a random x and y, where y leans towards Ax so that a wrong
   factor cannot hide in a small product. */
static bool are_adjoint(Call *call, Pool *pool, MapSource source, double sides[2]) {
    Backend *backend = &call->backend;
    const int64_t m = source.rows, n = source.columns;
    const int mark = backend_mark(backend);
    LinearMap A;
    map_init(&A, pool, source);
    double *x = vector_new(backend, n), *back = vector_new(backend, n);
    double *y = vector_new(backend, m), *image = vector_new(backend, m), scale = 0;
    if (!backend->error) {
        backend->vector.fill_noise(backend, n, 0, -1, x);
        backend->vector.fill_noise(backend, m, n, -1, y);
        map_apply(&A, select_all(n), x, image);
        const double length = vector_norm(backend, m, image);
        vector_combine(backend, m, 1 / vector_norm(backend, m, y), y, length > 0 ? 0.5 / length : 0,
                       image, y);
        map_adjoint(&A, select_all(n), y, back);
        sides[0] = vector_dot(backend, m, image, y);
        sides[1] = vector_dot(backend, n, x, back);
        scale = length;
    }
    backend_rewind(backend, mark);
    return backend->error || fabs(sides[0] - sides[1]) <= ADJOINT_ERROR * scale;
}

bool matrix_import(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                   DenseUse use, MapSource *source) {
    *source = (MapSource){.rows = known->rows, .columns = known->columns};
    if (known->rows == 0) {
        source->sparse = (Csr){.columns = known->columns, .starts = POOL_ZEROS(pool, 1, int64_t)};
        return !call->backend.error;
    }
    if (matrix_is_dense(known)) {
        return import_dense(call, pool, name, matrix_as_dense(known), use, source);
    }
    if (known->layout == PDFLOW_PARTIAL_DCT) {
        return import_dct(call, pool, name, known, source);
    }
    if (known->layout != PDFLOW_MATRIX_FREE) {
        return import_sparse(call, pool, name, known, source);
    }
    source->kind = MAP_CALLBACKS;
    source->apply = known->apply;
    source->adjoint = known->adjoint;
    source->context = known->context;
    double sides[2] = {0};
    return (are_adjoint(call, pool, *source, sides) ||
            REFUSE(call,
                   "the adjoint of %s does not match its product: at random x and y, <Ax, y> is "
                   "%.8g but <x, A'y> is %.8g",
                   name, sides[0], sides[1])) &&
           !call->backend.error;
}

static bool rows_ascend(Csr A) {
    bool ascend = true;
    for (int64_t i = 0; i < A.rows; i++) {
        for (int64_t k = A.starts[i] + 1; k < A.starts[i + 1]; k++) {
            ascend &= A.indices[k - 1] < A.indices[k];
        }
    }
    return ascend;
}

bool matrix_import_design(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                          DesignSource *source) {
    Backend *backend = &call->backend;
    *source = (DesignSource){0};
    if (matrix_is_dense(known)) {
        source->dense = mapped(backend, matrix_as_dense(known));
        return !backend->error;
    }
    source->columns = read_columns(call, pool, name, known);
    if (!backend->error && !rows_ascend(source->columns)) { /* so entries may be repeated */
        Pool scratch = {backend, NULL};
        source->columns = csr_transpose(pool, csr_transpose(&scratch, source->columns));
        pool_free(&scratch);
    }
    return !backend->error;
}

bool matrix_import_borrowed(Call *call, Pool *pool, const char *name, const pdflow_matrix *known,
                            MapSource *source) {
    if (known->layout == PDFLOW_CSR) {
        *source = map_source_of(read_compressed(call, pool, name, known));
        if (call->backend.error || rows_ascend(source->sparse)) {
            return !call->backend.error;
        }
    }
    return matrix_import(call, pool, name, known, DENSE_BORROWED, source);
}

bool matrix_append_ones(Pool *pool, MapSource *source) {
    Backend *backend = pool->backend;
    const int64_t m = source->rows, n = source->columns++;
    if (source->kind == MAP_DENSE) {
        double *values = vector_new(backend, m * (n + 1));
        if (values) {
            backend->dense.convert(backend, source->dense, select_all(n), unscaled(),
                                   matrix_packed(values, m, n, FLOAT64));
            backend->vector.fill(backend, m, 1, values + m * n);
            source->dense = matrix_packed(values, m, n + 1, FLOAT64);
            backend->dense.row_scales(backend, source->dense, (double *)source->row_scales);
        }
        return !backend->error;
    }
    const Csr A = source->sparse;
    CsrBuilder wider;
    const bool has_room = csr_begin(&wider, pool, m, n + 1, A.count + m);
    for (int64_t i = 0; has_room && i < m; i++, csr_end_row(&wider)) {
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            csr_append(&wider, A.indices[k], A.values[k]);
        }
        csr_append(&wider, n, 1);
    }
    source->sparse = csr_built(wider);
    return has_room;
}

/* `row` holds zeros before and after. */
static bool check_row_symmetric(Call *call, const char *name, Csr Q, Csr Qt, int64_t i,
                                double *row) {
    double largest = 0;
    const Csr both[] = {Q, Qt};
    for (int side = 0; side < 2; side++) {
        for (int64_t k = both[side].starts[i]; k < both[side].starts[i + 1]; k++) {
            row[both[side].indices[k]] += (side == 0 ? 1 : -1) * both[side].values[k];
            largest = larger(fabs(both[side].values[k]), largest);
        }
    }
    for (int side = 0; side < 2; side++) {
        for (int64_t k = both[side].starts[i]; k < both[side].starts[i + 1]; k++) {
            const long long j = both[side].indices[k];
            if (fabs(row[j]) > SYMMETRY_ERROR * largest) {
                return REFUSE(call,
                              "%s is not symmetric: its entries (%lld, %lld) and (%lld, %lld) "
                              "differ; give both triangles",
                              name, (long long)i, j, j, (long long)i);
            }
            row[j] = 0;
        }
    }
    return true;
}

bool matrix_check_symmetric(Call *call, Pool *pool, const char *name, MapSource source) {
    if (!map_is_explicit(source.kind)) {
        double sides[2] = {0};
        source.adjoint = source.apply;
        return (source.kind == MAP_CALLBACKS && are_adjoint(call, pool, source, sides) &&
                !call->backend.error) ||
               REFUSE(call, "%s is not symmetric", name);
    }
    const Csr Q = map_source_entries(pool, source), Qt = csr_transpose(pool, Q);
    double *row = POOL_ZEROS(pool, Q.rows, double);
    bool is_symmetric = row != NULL;
    for (int64_t i = 0; is_symmetric && i < Q.rows; i++) {
        is_symmetric = check_row_symmetric(call, name, Q, Qt, i, row);
    }
    return is_symmetric;
}
