/* Blurring line by line: each line of the result is a weighted sum of shifted lines. */
#include "cpu/loops.h"

#include "math/restore.h"

#include <string.h>

enum {
    WIDTH = VECTOR_BYTES / sizeof(double),
    VECTORS = 8, /* sums in registers, enough to hide the latency of an addition */
    MAX_TERMS = 64
};

/* Terms wait here, so that one pass over the sum takes many. */
typedef struct {
    int64_t length;
    double *sum;
    bool is_started;
    int count;
    const double *lines[MAX_TERMS];
    double weights[MAX_TERMS];
} LineSum;

SPECIALISED void add_block(const LineSum *self, int64_t first, int vectors) {
    Doubles sums[VECTORS], *out = (Doubles *)(self->sum + first);
    for (int v = 0; v < vectors; v++) {
        sums[v] = self->is_started ? out[v] : (Doubles){0};
    }
    for (int k = 0; k < self->count; k++) {
        const Doubles *line = (const Doubles *)(self->lines[k] + first);
        for (int v = 0; v < vectors; v++) {
            sums[v] += self->weights[k] * line[v];
        }
    }
    for (int v = 0; v < vectors; v++) {
        out[v] = sums[v];
    }
}

static void flush(LineSum *self) {
    int64_t j = 0;
    for (const int block = VECTORS * WIDTH; j + block <= self->length; j += block) {
        add_block(self, j, VECTORS);
    }
    for (; j + WIDTH <= self->length; j += WIDTH) {
        add_block(self, j, 1);
    }
    for (; j < self->length; j++) {
        double sum = self->is_started ? self->sum[j] : 0;
        for (int k = 0; k < self->count; k++) {
            sum += self->weights[k] * self->lines[k][j];
        }
        self->sum[j] = sum;
    }
    self->is_started = true;
    self->count = 0;
}

SPECIALISED void add_term(LineSum *self, double weight, const double *line) {
    if (weight != 0) {
        self->lines[self->count] = line;
        self->weights[self->count++] = weight;
    }
    if (self->count == MAX_TERMS) {
        flush(self);
    }
}

/* `padded` has room for the row between two margins of all its taps. The adjoint's are zero. */
static void add_row(LineSum *sum, BlurAxis axis, bool is_adjoint, const double *taps,
                    const double *row, double *padded) {
    const int64_t margin = is_adjoint ? axis.taps - 1 : blur_reach(axis);
    memcpy(padded + margin, row, (size_t)axis.extent * sizeof *row);
    for (int64_t k = 0; !is_adjoint && k < axis.taps - 1; k++) {
        const int64_t q = k < margin ? k : k + axis.extent;
        padded[q] = padded_entry(axis, false, row, q);
    }
    for (int64_t j = 0; j < axis.taps; j++) {
        add_term(sum, taps[j], padded + (is_adjoint ? margin - j : j));
    }
    flush(sum);
}

static void fold(BlurAxis axis, const double *padded, double *out) {
    memcpy(out, padded + blur_reach(axis), (size_t)axis.extent * sizeof *out);
    for (int64_t i = 0; i < axis.taps / 2; i++) {
        out[i] = folded_entry(axis, padded, i);
        out[axis.extent - 1 - i] = folded_entry(axis, padded, axis.extent - 1 - i);
    }
}

static int64_t work_pitch(BlurAxis axis) {
    return whole_lines(axis.extent + 2 * axis.taps);
}

static void blur_part(Span part, Blur blur, bool is_adjoint, const double *in, double *out,
                      double *work) {
    const BlurAxis across = blur.columns;
    const int64_t n = across.extent;
    const bool folds = is_adjoint && across.taps > 1;
    double *padded = work + work_pitch(across);
    memset(padded, 0, (size_t)work_pitch(across) * sizeof *padded);
    LineSum sum = {.length = folds ? padded_extent(across) : n};
    for (int64_t line = part.begin; line < part.end; line++) {
        sum.sum = folds ? work : out + line * n;
        sum.is_started = false;
        if (across.taps > 1) {
            FOR_SOURCE_LINES(blur, is_adjoint, line,
                             add_row(&sum, across, is_adjoint, blur.taps + tap_line * across.taps,
                                     in + source * n, padded));
        } else {
            FOR_SOURCE_LINES(blur, is_adjoint, line,
                             add_term(&sum, blur.taps[tap_line], in + source * n));
        }
        if (sum.count > 0 || !sum.is_started) {
            flush(&sum);
        }
        if (folds) {
            fold(across, work, out + line * n);
        }
    }
}

static void blur_by_stencil(Backend *backend, Blur blur, bool is_adjoint, const double *in,
                            double *out) {
    const int64_t taps = blur.slices.taps * blur.rows.taps * blur.columns.taps;
    const int team = team_size(backend, blur_lines(blur) * blur.columns.extent * (1 + taps / 8));
    const int64_t room = 2 * work_pitch(blur.columns);
    double *work = cpu_scratch(backend, (size_t)(team * room) * sizeof *work);
    if (work) {
        FOR_PARTS(blur_lines(blur), team,
                  blur_part(mine, blur, is_adjoint, in, out,
                            work + (team > 1 ? omp_get_thread_num() * room : 0)));
    }
}

SPECIALISED void add_spectrum(int64_t count, bool is_adjoint, const Complex *restrict taps,
                              const Complex *restrict values, Complex *restrict sums) {
    for (int64_t k = 0; k < count; k++) {
        const Complex sum =
            add_filtered((Complex){sums[k].re, sums[k].im}, is_adjoint,
                         (Complex){taps[k].re, taps[k].im}, (Complex){values[k].re, values[k].im});
        sums[k].re = sum.re;
        sums[k].im = sum.im;
    }
}

static void mix_spectra(Blur blur, bool is_adjoint, int64_t line, int64_t pitch,
                        const double *spectra, double *out) {
    memset(out, 0, (size_t)pitch * sizeof *out);
    FOR_SOURCE_LINES(blur, is_adjoint, line, {
        const Complex *taps = (const Complex *)(blur.taps + tap_line * pitch);
        const Complex *values = (const Complex *)(spectra + source * pitch);
        if (is_adjoint) {
            add_spectrum(pitch / 2, true, taps, values, (Complex *)out);
        } else {
            add_spectrum(pitch / 2, false, taps, values, (Complex *)out);
        }
    });
}

void AT_THIS_LEVEL(bind_blur)(Backend *backend) {
    backend->restore.blur = blur_by_stencil;
    backend->restore.mix_spectra = mix_spectra;
}
