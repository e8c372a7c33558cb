/* The formulas of RestoreOps. */
#ifndef PDFLOW_MATH_RESTORE_H
#define PDFLOW_MATH_RESTORE_H

#include "math/cosine.h"
#include "restore_ops.h"

/* How far the taps reach before a pixel. They reach as far or one further after it. */
FORMULA int64_t blur_reach(BlurAxis axis) {
    return (axis.taps - 1) / 2;
}

FORMULA int64_t padded_extent(BlurAxis axis) {
    return axis.extent + axis.taps - 1;
}

/* d c b a | a b c d | d c b a */
FORMULA int64_t mirrored(BlurAxis axis, int64_t i) {
    return i < 0 ? -1 - i : i < axis.extent ? i : 2 * axis.extent - 1 - i;
}

/* Pixel i itself, and its mirror images before and after the picture. */
FORMULA int64_t mirror_image(BlurAxis axis, int64_t i, int image) {
    return image == 0 ? i : image == 1 ? -1 - i : 2 * axis.extent - 1 - i;
}

/* The adjoint gathers what a pixel near the border has given out through its images too. */
FORMULA int images_of(BlurAxis axis, bool is_adjoint, int64_t i) {
    return is_adjoint && (i < axis.taps / 2 || i >= axis.extent - axis.taps / 2) ? 3 : 1;
}

/* The input that a tap takes to output i; negative if there is none. */
FORMULA int64_t blur_source(BlurAxis axis, bool is_adjoint, int64_t i, int image, int64_t tap) {
    if (!is_adjoint) {
        return mirrored(axis, i + tap - blur_reach(axis));
    }
    const int64_t source = mirror_image(axis, i, image) - tap + blur_reach(axis);
    return source < axis.extent ? source : -1;
}

/* Runs the next statement for each term of output i, with `tap` and `source` declared. */
#define FOR_SOURCES(axis, is_adjoint, i, tap, source)                                              \
    for (int tap##_image = images_of(axis, is_adjoint, i); tap##_image-- > 0;)                     \
        for (int64_t tap = 0; (tap) < (axis).taps; (tap)++)                                        \
            for (int64_t source = blur_source(axis, is_adjoint, i, tap##_image, tap);              \
                 (source) >= 0; (source) = -1)

/* Runs its statements for each line `source` that the line of taps `tap_line` takes to `line`. */
#define FOR_SOURCE_LINES(blur, is_adjoint, line, ...)                                              \
    do {                                                                                           \
        const int64_t row_ = (line) % (blur).rows.extent, plane_ = (line) / (blur).rows.extent;    \
        const int64_t slice_ = plane_ % (blur).slices.extent;                                      \
        FOR_SOURCES((blur).slices, is_adjoint, slice_, deep_, from_slice_) {                       \
            FOR_SOURCES((blur).rows, is_adjoint, row_, down_, from_row_) {                         \
                const int64_t tap_line = deep_ * (blur).rows.taps + down_;                         \
                const int64_t source =                                                             \
                    (plane_ - slice_ + from_slice_) * (blur).rows.extent + from_row_;              \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        }                                                                                          \
    } while (0)

/* Entry q of a row as an FFT takes it: with mirrored margins unless for the adjoint, then zeros. */
FORMULA double padded_entry(BlurAxis axis, bool is_adjoint, const double *row, int64_t q) {
    if (is_adjoint) {
        return q < axis.extent ? row[q] : 0;
    }
    return q < padded_extent(axis) ? row[mirrored(axis, q - blur_reach(axis))] : 0;
}

/* The adjoint of that mirroring. */
FORMULA double folded_entry(BlurAxis axis, const double *padded, int64_t i) {
    double sum = 0;
    for (int image = 0; image < 3; image++) {
        const int64_t q = mirror_image(axis, i, image) + blur_reach(axis);
        sum += q >= 0 && q < padded_extent(axis) ? padded[q] : 0;
    }
    return sum;
}

/* The blur correlates with its taps, and its adjoint convolves. */
FORMULA Complex add_filtered(Complex sum, bool is_adjoint, Complex tap, Complex value) {
    const double im = is_adjoint ? tap.im : -tap.im;
    Complex result = {sum.re + tap.re * value.re - im * value.im,
                      sum.im + tap.re * value.im + im * value.re};
    return result;
}

FORMULA double misfit_entry(bool is_known, double a, double scale, double b) {
    return is_known ? a - scale * b : 0;
}

/* The change of y in a row, given the row's square and its product with x. */
FORMULA double sweep_step(RowSweep sweep, int64_t i, double square, double product) {
    return sweep.damping * (product - sweep.b[i] - sweep.y[i]) / (1 + sweep.tau * square);
}

#endif
