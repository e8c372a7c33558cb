/* Products summed in float32. Without conversions they keep up with the cache. */
#include "cpu/loops/bundle.h"

#include <string.h>

enum { WIDTH = VECTOR_BYTES / sizeof(float) };

/* Returns the next bundle's products with d. Meanwhile, if there is a sum, it receives the last
   bundle times its weights: those columns are still near, and memory does not stand idle. */
SPECIALISED void pass(int64_t rows, const Bundle *next, const float *d, float dots[BUNDLE],
                      const Bundle *last, float *sum) {
    const float *a[BUNDLE], *b[BUNDLE];
    float weights[BUNDLE];
    Floats lanes[BUNDLE] = {0};
    UNROLLED
    for (int k = 0; k < BUNDLE; k++) {
        a[k] = next->column[k];
        b[k] = last->column[k];
        weights[k] = k < last->count ? dots[k] : 0;
    }
    int64_t i = 0;
    for (; i + WIDTH <= rows; i += WIDTH) {
        const Floats in = *(const Floats *)(d + i);
        Floats total = sum ? *(Floats *)(sum + i) : in;
        UNROLLED
        for (int k = 0; k < BUNDLE; k++) {
            lanes[k] += *(const Floats *)(a[k] + i) * in;
            total += weights[k] * *(const Floats *)(b[k] + i);
        }
        if (sum) {
            *(Floats *)(sum + i) = total;
        }
    }
    UNROLLED
    for (int k = 0; k < BUNDLE; k++) {
        float dot = 0;
#pragma omp simd reduction(+ : dot)
        for (int lane = 0; lane < WIDTH; lane++) {
            dot += lanes[k][lane];
        }
        for (int64_t rest = i; rest < rows; rest++) {
            dot += a[k][rest] * d[rest];
            if (sum) {
                sum[rest] += weights[k] * b[k][rest];
            }
        }
        dots[k] = dot;
    }
}

static int64_t pitch_of(Matrix A) {
    return 2 * whole_lines((A.rows + 1) / 2);
}

/* Rounds d into work space with room for `more` vectors behind it. Dividing by the unit keeps it
   within float32's range. */
static float *narrowed(Backend *backend, Matrix A, const double *d, int more, double *unit) {
    const double largest = backend->vector.magnitudes(backend, A.rows, 1, d).largest;
    *unit = isnormal(largest) ? largest : 1;
    float *work = cpu_scratch(backend, (size_t)((1 + more) * pitch_of(A)) * sizeof(float));
    const double scale = 1 / *unit;
    for (int64_t i = 0; i < (work ? A.rows : 0); i++) {
        work[i] = (float)(scale * d[i]);
    }
    return work;
}

static void dot_columns(Span part, Matrix A, Selection columns, const float *d, double unit,
                        double *out) {
    for (int64_t first = part.begin; first < part.end; first += BUNDLE) {
        const Bundle bundle = bundle_at(A, columns, first, part.end);
        float dots[BUNDLE] = {0};
        pass(A.rows, &bundle, d, dots, &bundle, NULL);
        for (int k = 0; k < bundle.count; k++) {
            out[bundle.index[k]] = unit * dots[k];
        }
    }
}

void AT_THIS_LEVEL(float32_adjoint)(Backend *backend, Matrix A, Selection columns, const double *d,
                                    double *out) {
    double unit = 1;
    const float *in = narrowed(backend, A, d, 0, &unit);
    if (in) {
        FOR_PARTS(columns.count, team_for_columns(backend, A, columns),
                  dot_columns(mine, A, columns, in, unit, out));
    }
}

__attribute__((nonnull)) static void project_on_columns(Span part, Matrix A, Selection columns,
                                                        const float *d, float *sum) {
    memset(sum, 0, (size_t)A.rows * sizeof *sum);
    if (part.begin == part.end) {
        return;
    }
    float dots[BUNDLE] = {0};
    Bundle last = bundle_at(A, columns, part.begin, part.end);
    pass(A.rows, &last, d, dots, &last, NULL);
    for (int64_t first = part.begin + BUNDLE; first < part.end + BUNDLE; first += BUNDLE) {
        const Bundle next = first < part.end ? bundle_at(A, columns, first, part.end) : last;
        pass(A.rows, &next, d, dots, &last, sum);
        last = next;
    }
}

void AT_THIS_LEVEL(float32_normal)(Backend *backend, Matrix A, Selection columns, double beta,
                                   double theta, const double *d, double *out) {
    const int team = team_for_columns(backend, A, columns);
    const int64_t pitch = pitch_of(A), count = columns.count;
    double unit = 1;
    float *in = narrowed(backend, A, d, team, &unit);
    if (!in) {
        return;
    }
    float *sums = in + pitch;
    FOR_PARTS(
        team, team, for (int64_t k = mine.begin; k < mine.end; k++) {
            project_on_columns((Span){count * k / team, count * (k + 1) / team}, A, columns, in,
                               sums + k * pitch);
        });
    for (int k = 1; k < team; k++) {
        for (int64_t i = 0; i < A.rows; i++) {
            sums[i] += sums[k * pitch + i];
        }
    }
    for (int64_t i = 0; i < A.rows; i++) {
        out[i] = beta * d[i] + theta * unit * sums[i];
    }
}
