/* Measuring, scaling and copying dense matrices of either layout. */
#include "cpu/loops.h"

SPECIALISED void scales_of_stored_rows(Matrix A, Precision precision, Span rows, double *scale) {
    for (int64_t i = rows.begin; i < rows.end; i++) {
        double square = 0, absolute = 0;
#pragma omp simd reduction(+ : square, absolute)
        for (int64_t j = 0; j < A.columns; j++) {
            const double value = load_real(A.values, i * A.leading + j, precision);
            square += value * value;
            absolute += fabs(value);
        }
        scale[i] = row_scale_from(square, absolute, A.columns);
    }
}

static void scales_across_columns(Matrix A, Span rows, double *absolute, double *scale) {
    for (int64_t i = rows.begin; i < rows.end; i++) {
        scale[i] = absolute[i] = 0;
    }
    for (int64_t j = 0; j < A.columns; j++) {
#pragma omp simd
        for (int64_t i = rows.begin; i < rows.end; i++) {
            const double value = load_real(A.values, j * A.leading + i, A.precision);
            scale[i] += value * value;
            absolute[i] += fabs(value);
        }
    }
    for (int64_t i = rows.begin; i < rows.end; i++) {
        scale[i] = row_scale_from(scale[i], absolute[i], A.columns);
    }
}

static void row_scales(Backend *backend, Matrix A, double *scale) {
    double *absolute = cpu_scratch(backend, (size_t)A.rows * sizeof(double));
    if (!absolute) {
        return;
    }
#pragma omp parallel num_threads(team_size(backend, A.rows *A.columns))
    if (A.row_major && A.precision == FLOAT32) {
        scales_of_stored_rows(A, FLOAT32, team_share(A.rows), scale);
    } else if (A.row_major) {
        scales_of_stored_rows(A, FLOAT64, team_share(A.rows), scale);
    } else {
        scales_across_columns(A, team_share(A.rows), absolute, scale);
    }
}

/* A change of layout goes tile by tile, so that the strided side stays in the cache. */
enum { TILE_ROWS = 64, TILE_COLUMNS = 64 };

typedef struct {
    Matrix from;
    Selection columns;
    Scaling scale;
    Matrix to;
} Conversion;

SPECIALISED void convert_column(const Conversion *job, Precision from_precision, int64_t from_step,
                                Precision to_precision, int64_t to_step, Span rows, int64_t k) {
    const void *from = job->from.values;
    void *to = job->to.values;
    const double *scale = job->scale.rows;
    const double factor = job->scale.columns ? job->scale.columns[selected(job->columns, k)] : 1;
    const int64_t source =
        selected(job->columns, k) * (job->from.row_major ? 1 : job->from.leading);
    const int64_t target = k * (job->to.row_major ? 1 : job->to.leading);
#pragma omp simd
    for (int64_t i = rows.begin; i < rows.end; i++) {
        const double value = load_real(from, source + i * from_step, from_precision);
        store_real(to, target + i * to_step, to_precision,
                   (scale ? scale[i] * value : value) * factor);
    }
}

SPECIALISED void convert_rows(const Conversion *job, Precision from, Precision to, Span mine) {
    const double *factors = job->scale.columns;
    for (int64_t i = 0; i < job->to.rows; i++) {
        const double scale = job->scale.rows ? job->scale.rows[i] : 1;
#pragma omp simd
        for (int64_t k = mine.begin; k < mine.end; k++) {
            const int64_t j = selected(job->columns, k);
            const double value =
                scale * load_real(job->from.values, i * job->from.leading + j, from);
            store_real(job->to.values, i * job->to.leading + k, to,
                       factors ? value * factors[j] : value);
        }
    }
}

SPECIALISED void convert_columns(const Conversion *job, Precision from, Precision to, Span mine) {
    const int64_t rows = job->to.rows;
    if (!job->from.row_major && !job->to.row_major) {
        for (int64_t k = mine.begin; k < mine.end; k++) {
            convert_column(job, from, 1, to, 1, (Span){0, rows}, k);
        }
        return;
    }
    if (job->from.row_major && job->to.row_major) {
        convert_rows(job, from, to, mine);
        return;
    }
    const int64_t from_step = job->from.row_major ? job->from.leading : 1;
    const int64_t to_step = job->to.row_major ? job->to.leading : 1;
    for (int64_t left = mine.begin; left < mine.end; left += TILE_COLUMNS) {
        for (int64_t top = 0; top < rows; top += TILE_ROWS) {
            const Span tile = {top, top + TILE_ROWS < rows ? top + TILE_ROWS : rows};
            for (int64_t k = left; k < left + TILE_COLUMNS && k < mine.end; k++) {
                convert_column(job, from, from_step, to, to_step, tile, k);
            }
        }
    }
}

static void convert(Backend *backend, Matrix from, Selection columns, Scaling scale, Matrix to) {
#pragma omp parallel num_threads(team_size(backend, to.rows *columns.count))
    {
        /* The longer side is shared out, so that each thread reads long runs. */
        const bool is_tall = to.rows > columns.count;
        const Span rows = is_tall ? team_share(to.rows) : (Span){0, to.rows};
        const Span mine = is_tall ? (Span){0, columns.count} : team_share(columns.count);
        const int64_t height = rows.end - rows.begin;
        const Conversion job = {submatrix(from, rows.begin, height, 0, from.columns),
                                columns,
                                {scale.rows ? scale.rows + rows.begin : NULL, scale.columns},
                                submatrix(to, rows.begin, height, 0, to.columns)};
        if (from.precision == FLOAT32 && to.precision == FLOAT32) {
            convert_columns(&job, FLOAT32, FLOAT32, mine);
        } else if (from.precision == FLOAT32) {
            convert_columns(&job, FLOAT32, FLOAT64, mine);
        } else if (to.precision == FLOAT32) {
            convert_columns(&job, FLOAT64, FLOAT32, mine);
        } else {
            convert_columns(&job, FLOAT64, FLOAT64, mine);
        }
    }
}

void AT_THIS_LEVEL(bind_dense_import)(Backend *backend) {
    backend->dense.row_scales = row_scales;
    backend->dense.convert = convert;
}
