/* Rows of the orthonormal DCT-II, read from and written to the real FFT of the reordered vector. */
#ifndef PDFLOW_MATH_HARMONICS_H
#define PDFLOW_MATH_HARMONICS_H

#include "math/cosine.h"
#include "term_types.h"

FORMULA Harmonic harmonic_of(int64_t frequency, int64_t n) {
    const bool is_mirrored = 2 * frequency > n;
    const int64_t slot = is_mirrored ? n - frequency : frequency;
    const double scale = sqrt((frequency == 0 ? 1 : 2) / (double)n);
    const Complex rotation = cosine_rotation(slot, n);
    Harmonic row = {slot, scale * (is_mirrored ? -rotation.im : rotation.re),
                    scale * (is_mirrored ? rotation.re : rotation.im), is_mirrored};
    return row;
}

FORMULA double harmonic_read(Harmonic row, const Complex *spectrum) {
    return row.re * spectrum[row.slot].re - row.im * spectrum[row.slot].im;
}

/* The inverse FFT counts each slot twice, except the real ones at the ends. */
FORMULA void harmonic_add(Harmonic row, int64_t n, double value, Complex *spectrum) {
    const bool is_real = row.slot == 0 || 2 * row.slot == n;
    spectrum[row.slot].re += (is_real ? 1 : 0.5) * row.re * value;
    spectrum[row.slot].im -= is_real ? 0 : 0.5 * row.im * value;
}

#endif
