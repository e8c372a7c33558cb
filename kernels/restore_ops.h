/* The part of the table of operations that takes a picture to its data, and back. */
#ifndef PDFLOW_RESTORE_OPS_H
#define PDFLOW_RESTORE_OPS_H

#include "types.h"

typedef struct Backend Backend;

typedef struct {
    int64_t extent; /* of the picture */
    int64_t taps;   /* at most as many */
} BlurAxis;

/* Along each axis, out[i] = the sum of taps[j] in[i + j - (taps - 1) / 2], with the picture
   mirrored beyond its border. Pictures are packed as (channels, slices, rows, columns), and taps
   likewise. */
typedef struct {
    int64_t channels;
    BlurAxis slices, rows, columns;
    const double *taps;
} Blur;

static inline int64_t blur_lines(Blur blur) {
    return blur.channels * blur.slices.extent * blur.rows.extent;
}

/* The same blur by an FFT of each row, which leaves sums over the taps of the other axes. */
typedef struct BlurFft BlurFft;
typedef struct {
    /* The length is even, and at least that of a row with its mirrored margins. Destroy the result
       even after an error. */
    BlurFft *(*create)(Backend *, Blur, int64_t length);
    void (*apply)(Backend *, BlurFft *, bool is_adjoint, const double *in, double *out);
    void (*destroy)(Backend *, BlurFft *);
} BlurFftOps;

/* Some rows of a sparse K, in the order in which they are visited. */
typedef struct {
    Csr K;
    const double *squares; /* |row|^2, for every row */
    Selection order;       /* its indices need not ascend */
    /* Only where RestoreOps.needs_waves: the order is cut into waves of rows that share no column.
       Wave k ends before wave_ends[k], which is in host memory. */
    int64_t wave_count;
    const int64_t *wave_ends;
} RowOrder;

/* Coordinate ascent on the dual of min |Kx - b|^2 / 2 + |x - z|^2 / (2 tau), with x = z - tau K'y.
 */
typedef struct {
    double tau;
    double damping; /* the share of each exact step that is taken */
    const double *b;
    double *y, *x;
} RowSweep;

/* An output differs from the inputs, unless noted. */
typedef struct {
    void (*blur)(Backend *, Blur, bool is_adjoint, const double *in, double *out);
    BlurFftOps blur_fft; /* all NULL where there is no FFT */
    /* The loop that the CPU's blur_fft runs for each line, on spectra that lie `pitch` doubles
       apart. */
    void (*mix_spectra)(Blur, bool is_adjoint, int64_t line, int64_t pitch, const double *spectra,
                        double *out);

    /* out = a - scale b where `known` is set or NULL, and 0 elsewhere. Returns |out|^2. It may be
       either input. */
    double (*misfit)(Backend *, int64_t n, const uint8_t *known, const double *a, double scale,
                     const double *b, double *out);
    /* Of a matrix that is packed by rows. */
    void (*transpose)(Backend *, int64_t rows, int64_t columns, const double *in, double *out);

    bool needs_waves;
    /* Visits the rows in their order, and then in reverse. */
    void (*sweep)(Backend *, RowOrder, RowSweep);
    /* out += K'd, over the rows in the order. */
    void (*add_rows)(Backend *, RowOrder, const double *d, double *out);
} RestoreOps;

#endif
