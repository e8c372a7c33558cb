/* A product with the caller's dense matrix, and in the same pass the sizes of its terms. */
#include "cpu/loops/bundle.h"

/* Each sum runs along a stored line. */
SPECIALISED void sum_along(Matrix A, Selection rows, Span mine, Selection columns, bool gathers,
                           bool has_v, RowSums out) {
    for (int64_t k = mine.begin; k < mine.end; k++) {
        const int64_t i = selected(rows, k);
        double product = 0, terms = 0, sizes = 0;
#pragma omp simd reduction(+ : product, terms, sizes)
        for (int64_t e = 0; e < columns.count; e++) {
            const int64_t j = gathers ? columns.indices[e] : e;
            const double entry = load_real(A.values, i * A.leading + j, A.precision);
            product += entry * out.x[j];
            terms += fabs(entry * out.x[j]);
            sizes += has_v ? fabs(entry) * out.v[j] : 0;
        }
        out.product[i] = product;
        out.terms[i] = terms;
        if (has_v) {
            out.sizes[i] = sizes;
        }
    }
}

enum { WIDTH = VECTOR_BYTES / sizeof(double) };

SPECIALISED Doubles load(const double *values) {
    return *(const Doubles *)values;
}

SPECIALISED Doubles magnitude(Doubles v) {
    typedef int64_t Bits __attribute__((vector_size(VECTOR_BYTES)));
    return (Doubles)((Bits)v & INT64_MAX);
}

SPECIALISED double total(Doubles lanes) {
    double sum = 0;
    UNROLLED
    for (int lane = 0; lane < WIDTH; lane++) {
        sum += lanes[lane];
    }
    return sum;
}

/* The same for whole lines, a bundle at a time. */
SPECIALISED void sum_bundles(Matrix A, Selection rows, Span mine, int64_t count, bool has_v,
                             RowSums out) {
    const int64_t whole = count / WIDTH * WIDTH;
    for (int64_t first = mine.begin; first < mine.end; first += BUNDLE) {
        const Bundle lines = bundle_at(A, rows, first, mine.end);
        Doubles product[BUNDLE] = {0}, terms[BUNDLE] = {0}, sizes[BUNDLE] = {0};
        for (int64_t j = 0; j < whole; j += WIDTH) {
            const Doubles x = load(out.x + j), x_size = magnitude(x);
            UNROLLED
            for (int k = 0; k < BUNDLE; k++) {
                const Doubles entries = load_vector(lines.column[k], j, A.precision);
                product[k] += entries * x;
                terms[k] += magnitude(entries) * x_size;
                if (has_v) {
                    sizes[k] += magnitude(entries) * load(out.v + j);
                }
            }
        }
        UNROLLED
        for (int k = 0; k < BUNDLE; k++) {
            RowSum sum = {total(product[k]), total(terms[k]), total(sizes[k])};
            for (int64_t j = whole; j < count; j++) {
                sum = row_sum_add(sum,
                                  row_sum_term(out, load_real(lines.column[k], j, A.precision), j));
            }
            row_sum_store(out, lines.index[k], sum);
        }
    }
}

/* Each sum crosses the stored lines, which are taken a few at a time. */
SPECIALISED void sum_across(Matrix A, Selection rows, Span mine, Selection columns, bool gathers,
                            bool has_v, RowSums out) {
    enum { LINES = 4 };
    for (int64_t k = mine.begin; k < mine.end; k++) {
        const int64_t i = selected(rows, k);
        out.product[i] = out.terms[i] = (has_v ? out.sizes : out.terms)[i] = 0;
    }
    for (int64_t first = 0; first < columns.count; first += LINES) {
        int64_t line[LINES];
        double x[LINES], v[LINES];
        for (int e = 0; e < LINES; e++) {
            const bool exists = first + e < columns.count;
            const int64_t j = selected(columns, exists ? first + e : first);
            line[e] = j * A.leading;
            x[e] = exists ? out.x[j] : 0;
            v[e] = exists && has_v ? out.v[j] : 0;
        }
#pragma omp simd
        for (int64_t k = mine.begin; k < mine.end; k++) {
            const int64_t i = gathers ? rows.indices[k] : k;
            double product = 0, terms = 0, sizes = 0;
            UNROLLED
            for (int e = 0; e < LINES; e++) {
                const double entry = load_real(A.values, line[e] + i, A.precision);
                product += entry * x[e];
                terms += fabs(entry * x[e]);
                sizes += fabs(entry) * v[e];
            }
            out.product[i] += product;
            out.terms[i] += terms;
            if (has_v) {
                out.sizes[i] += sizes;
            }
        }
    }
}

#define SUM_WITH(kernel, gathers)                                                                  \
    (out.v ? kernel(A, rows, mine, columns, gathers, true, out)                                    \
           : kernel(A, rows, mine, columns, gathers, false, out))

SPECIALISED void sum_rows(Matrix A, Precision precision, Selection rows, Span mine,
                          Selection columns, RowSums out) {
    A.precision = precision;
    if (A.row_major && !columns.indices) {
        out.v ? sum_bundles(A, rows, mine, columns.count, true, out)
              : sum_bundles(A, rows, mine, columns.count, false, out);
    } else if (A.row_major) {
        SUM_WITH(sum_along, true);
    } else {
        rows.indices ? SUM_WITH(sum_across, true) : SUM_WITH(sum_across, false);
    }
}

static void sum_part(Matrix A, Selection rows, Span mine, Selection columns, RowSums out) {
    A.precision == FLOAT32 ? sum_rows(A, FLOAT32, rows, mine, columns, out)
                           : sum_rows(A, FLOAT64, rows, mine, columns, out);
}

/* Threads that shared out the entries of short lines would each read all the lines. So they share
   out the lines, and each sums into three vectors of its own. NULL where that does not pay. */
static double *partial_sums(Backend *backend, int team, int64_t line_length) {
    enum { SHORT_LINE_PER_THREAD = 512 };
    return team > 1 && line_length < SHORT_LINE_PER_THREAD * (int64_t)team
               ? cpu_scratch(backend,
                             (size_t)(3 * whole_lines(line_length) * team) * sizeof(double))
               : NULL;
}

static double *partial(double *parts, int64_t length, int64_t thread, int which) {
    return parts + (3 * thread + which) * whole_lines(length);
}

static void add_partials(double *parts, int team, int64_t length, int which, Selection entries,
                         double *out) {
    for (int64_t e = 0; e < entries.count; e++) {
        const int64_t i = selected(entries, e);
        out[i] = 0;
        for (int k = 0; k < team; k++) {
            out[i] += partial(parts, length, k, which)[i];
        }
    }
}

static void sum_lines(Matrix A, Selection rows, Span lines, RowSums out) {
    out.x += lines.begin;
    out.v = out.v ? out.v + lines.begin : NULL;
    sum_part(submatrix(A, 0, A.rows, lines.begin, lines.end - lines.begin), rows,
             (Span){0, rows.count}, select_all(lines.end - lines.begin), out);
}

static void sums(Backend *backend, Matrix A, Selection rows, Selection columns, RowSums out) {
    const int team = team_size(backend, rows.count * columns.count);
    const int64_t m = A.rows, n = columns.count;
    double *parts = A.row_major || columns.indices ? NULL : partial_sums(backend, team, m);
    if (!parts) {
        FOR_PARTS(rows.count, team, sum_part(A, rows, mine, columns, out));
        return;
    }
    FOR_PARTS(
        team, team, for (int64_t k = mine.begin; k < mine.end; k++) {
            sum_lines(A, rows, (Span){n * k / team, n * (k + 1) / team},
                      (RowSums){out.x, out.v, partial(parts, m, k, 0), partial(parts, m, k, 1),
                                partial(parts, m, k, 2)});
        });
    add_partials(parts, team, m, 0, rows, out.product);
    add_partials(parts, team, m, 1, rows, out.terms);
    if (out.v) {
        add_partials(parts, team, m, 2, rows, out.sizes);
    }
}

SPECIALISED void moments_along(Matrix A, Span mine, const double *d, Moments out) {
    const int64_t whole = A.rows / WIDTH * WIDTH;
    for (int64_t first = mine.begin; first < mine.end; first += BUNDLE) {
        const Bundle bundle = bundle_at(A, select_all(A.columns), first, mine.end);
        Doubles products[BUNDLE] = {0}, sums[BUNDLE] = {0}, squares[BUNDLE] = {0};
        for (int64_t i = 0; i < whole; i += WIDTH) {
            UNROLLED
            for (int k = 0; k < BUNDLE; k++) {
                const Doubles entries = load_vector(bundle.column[k], i, A.precision);
                products[k] += entries * load(d + i);
                sums[k] += entries;
                squares[k] += entries * entries;
            }
        }
        UNROLLED
        for (int k = 0; k < BUNDLE; k++) {
            double product = total(products[k]), sum = total(sums[k]), square = total(squares[k]);
            for (int64_t i = whole; i < A.rows; i++) {
                const double entry = load_real(bundle.column[k], i, A.precision);
                product += entry * d[i];
                sum += entry;
                square += entry * entry;
            }
            out.products[bundle.index[k]] = product;
            out.sums[bundle.index[k]] = sum;
            out.squares[bundle.index[k]] = square;
        }
    }
}

SPECIALISED void add_moments(Matrix A, int64_t first, int rows, Span mine, const double *d,
                             Moments out) {
#pragma omp simd
    for (int64_t j = mine.begin; j < mine.end; j++) {
        double product = 0, sum = 0, square = 0;
        UNROLLED
        for (int e = 0; e < rows; e++) {
            const double value = load_real(A.values, (first + e) * A.leading + j, A.precision);
            product += value * d[first + e];
            sum += value;
            square += value * value;
        }
        out.products[j] += product;
        out.sums[j] += sum;
        out.squares[j] += square;
    }
}

SPECIALISED void moments_across(Matrix A, Span mine, const double *d, Moments out) {
    enum { LINES = 8 };
    for (int64_t j = mine.begin; j < mine.end; j++) {
        out.products[j] = out.sums[j] = out.squares[j] = 0;
    }
    int64_t i = 0;
    for (; i + LINES <= A.rows; i += LINES) {
        add_moments(A, i, LINES, mine, d, out);
    }
    for (; i < A.rows; i++) {
        add_moments(A, i, 1, mine, d, out);
    }
}

SPECIALISED void moments_in(Matrix A, Precision precision, Span mine, const double *d,
                            Moments out) {
    A.precision = precision;
    A.row_major ? moments_across(A, mine, d, out) : moments_along(A, mine, d, out);
}

static void moments_of_part(Matrix A, Span mine, const double *d, Moments out) {
    A.precision == FLOAT32 ? moments_in(A, FLOAT32, mine, d, out)
                           : moments_in(A, FLOAT64, mine, d, out);
}

static void moments(Backend *backend, Matrix A, const double *d, Moments out) {
    const int64_t m = A.rows, n = A.columns;
    const int team = team_size(backend, m * n);
    double *parts = A.row_major ? partial_sums(backend, team, n) : NULL;
    if (!parts) {
        FOR_PARTS(n, team, moments_of_part(A, mine, d, out));
        return;
    }
    FOR_PARTS(
        team, team, for (int64_t k = mine.begin; k < mine.end; k++) {
            const int64_t top = m * k / team, rows = m * (k + 1) / team - top;
            moments_of_part(submatrix(A, top, rows, 0, n), (Span){0, n}, d + top,
                            (Moments){partial(parts, n, k, 0), partial(parts, n, k, 1),
                                      partial(parts, n, k, 2)});
        });
    add_partials(parts, team, n, 0, select_all(n), out.products);
    add_partials(parts, team, n, 1, select_all(n), out.sums);
    add_partials(parts, team, n, 2, select_all(n), out.squares);
}

void AT_THIS_LEVEL(bind_dense_sums)(Backend *backend) {
    backend->dense.sums = sums;
    backend->dense.moments = moments;
}
