#include "problems/regression/gram.h"
#include "math/formula.h"
#include "model/operators/linear_map.h"
#include "problems/regression/staging.h"

/* The sums run over panels of rows that stay in the cache, yet are deep enough for the BLAS to
   reach its full rate. */
enum { PANEL_ENTRIES = 131072, LEAST_PANEL_ROWS = 384 };
/* The matrix gets room to grow by this factor, so that it is seldom copied. */
static const double HEADROOM = 1.5;

static Matrix new_matrix(Backend *backend, int64_t rows, int64_t columns, Precision precision,
                         bool row_major) {
    void *values = backend_allocate(backend, rows * columns, precision_bytes(precision));
    return row_major ? matrix_transposed(matrix_packed(values, columns, rows, precision))
                     : matrix_packed(values, rows, columns, precision);
}

static bool is_in_order(Selection columns) {
    int64_t e = 0;
    while (e < columns.count && selected(columns, e) == e) {
        e++;
    }
    return e == columns.count;
}

/* Rows of B, in the back end's memory and in the layout of their source. */
typedef struct {
    Matrix source; /* A, or its copies */
    Selection columns;
    const double *row_scales;
    Matrix entries;
    Matrix exact;  /* where the means are taken out, before any rounding to float32 */
    double *means; /* laid out like that */
} Panel;

static Panel new_panel(Design *A, Pool *pool, Selection columns, const double *row_scales,
                       Precision precision) {
    const int64_t size = columns.count;
    const int64_t rows =
        (int64_t)fmin((double)A->m, fmax(LEAST_PANEL_ROWS, PANEL_ENTRIES / (double)size));
    const Selection places = column_cache_fetch(&A->cache, columns, size);
    const Selection chosen = places.indices ? places : columns;
    Panel panel = {.source = places.indices ? A->cache.copies : A->dense,
                   .columns =
                       stage_selection(pool, is_in_order(chosen) ? select_all(size) : chosen)};
    const bool row_major = panel.source.row_major;
    panel.row_scales = stage(pool, A->m, row_scales);
    panel.entries = panel.exact = new_matrix(A->backend, rows, size, precision, row_major);
    if (A->is_centred && precision == FLOAT32) {
        panel.exact = new_matrix(A->backend, rows, size, FLOAT64, row_major);
    }
    double *means = A->is_centred ? POOL_ZEROS(pool, rows * size, double) : NULL;
    for (int64_t line = 0; means && line < (row_major ? rows : size); line++) {
        for (int64_t e = 0; e < panel.exact.leading; e++) {
            means[line * panel.exact.leading + e] =
                A->means[selected(columns, row_major ? e : line)];
        }
    }
    panel.means = stage(pool, rows * size, means);
    return panel;
}

static void load_panel(const Design *A, const Panel *panel, int64_t top, int64_t rows) {
    Backend *backend = A->backend;
    const int64_t size = panel->columns.count;
    const Matrix exact = submatrix(panel->exact, 0, rows, 0, size);
    const Scaling scale = {panel->row_scales ? panel->row_scales + top : NULL, NULL};
    backend->dense.convert(backend, submatrix(panel->source, top, rows, 0, panel->source.columns),
                           panel->columns, scale, exact);
    if (panel->means) {
        vector_add(backend, panel->exact.rows * size, -1, panel->means, exact.values);
    }
    if (exact.values != panel->entries.values) {
        backend->dense.convert(backend, exact, select_all(size), unscaled(),
                               submatrix(panel->entries, 0, rows, 0, size));
    }
}

/* Copies a part of the columns from `first` on into G, with its mirror image. It is either their
   rows before `first`, or the lower triangle of the rest. */
static void place(Pool *pool, Matrix part, bool is_triangle, int64_t first, Matrix G) {
    enum { TILE = 16 }; /* so that the mirror image is written in whole cache lines */
    const void *from =
        pool_to_host(pool, part.rows * part.columns, precision_bytes(part.precision), part.values);
    const int64_t top = is_triangle ? first : 0;
    double *to = G.values;
    for (int64_t left = 0; from && left < part.columns; left += TILE) {
        for (int64_t i = is_triangle ? left : 0; i < part.rows; i++) {
            const int64_t end = is_triangle ? i + 1 : part.columns;
            for (int64_t k = left; k < left + TILE && k < end; k++) {
                to[top + i + (first + k) * G.leading] = to[first + k + (top + i) * G.leading] =
                    load_real(from, i + k * part.rows, part.precision);
            }
        }
    }
}

static bool make_room(Gram *self, int64_t size) {
    Backend *host = self->host;
    const Matrix old = self->G;
    const int64_t room = (int64_t)fmin(HEADROOM * (double)size, (double)self->A->n);
    const double bytes = (double)room * (double)room * sizeof(double);
    double *values =
        backend_has_room(host, 2 * bytes) ? host->memory.allocate(host, (size_t)bytes) : NULL;
    if (!values) {
        return false;
    }
    for (int64_t j = 0; j < old.columns; j++) {
        vector_copy(host, old.rows, (double *)old.values + j * old.leading, values + j * room);
    }
    gram_destroy(self);
    self->G = (Matrix){values, old.rows, old.columns, room, FLOAT64, false, false};
    return true;
}

bool gram_extend(Gram *self, Selection columns, const double *row_scales, Precision precision) {
    Design *A = self->A;
    Backend *backend = A->backend;
    const int64_t known = self->G.columns, added = columns.count - known;
    if (added == 0 || (columns.count > self->G.leading && !make_room(self, columns.count))) {
        return added == 0;
    }
    const int mark = backend_mark(backend);
    Pool pool = {backend, NULL};
    const bool is_in_place =
        is_in_order(columns) && !row_scales && !A->is_centred && precision == A->dense.precision;
    const Panel panel = is_in_place ? (Panel){.entries = A->dense}
                                    : new_panel(A, &pool, columns, row_scales, precision);
    const Matrix side = new_matrix(backend, known, added, precision, false);
    const Matrix corner = new_matrix(backend, added, added, precision, false);
    for (int64_t top = 0, rows = 0; top < A->m && !backend->error; top += rows) {
        rows = top + panel.entries.rows < A->m ? panel.entries.rows : A->m - top;
        if (!is_in_place) {
            load_panel(A, &panel, top, rows);
        }
        const Matrix old = submatrix(panel.entries, 0, rows, 0, known);
        const Matrix fresh = submatrix(panel.entries, 0, rows, known, added);
        backend->factor.gram(backend, 1, matrix_transposed(fresh), top > 0, corner);
        if (known > 0) {
            backend->factor.product(backend, matrix_transposed(old), fresh, top > 0, side);
        }
    }
    place(&pool, side, false, known, self->G);
    place(&pool, corner, true, known, self->G);
    /* The diagonal's sums round the most, since their terms do not cancel. */
    const bool has_exact_norms = precision == FLOAT32 && !row_scales && !A->is_centred;
    for (int64_t e = known; has_exact_norms && e < columns.count; e++) {
        const double norm = A->norms[selected(columns, e)];
        ((double *)self->G.values)[e * (self->G.leading + 1)] = norm * norm;
    }
    self->G.rows = self->G.columns = columns.count;
    self->is_approximate = (self->is_approximate && known > 0) || precision == FLOAT32;
    pool_free(&pool);
    backend_rewind(backend, mark);
    return !backend->error;
}

void gram_keep(Gram *self, Selection places) {
    double *values = self->G.values;
    const int64_t leading = self->G.leading;
    for (int64_t j = 0; places.count < self->G.columns && j < places.count; j++) {
        const double *from = values + places.indices[j] * leading;
        for (int64_t i = 0; i < places.count; i++) {
            values[i + j * leading] = from[places.indices[i]];
        }
    }
    self->G.rows = self->G.columns = places.count;
}

void gram_destroy(Gram *self) {
    if (self->G.values) {
        self->host->memory.release(self->host, self->G.values);
    }
}
