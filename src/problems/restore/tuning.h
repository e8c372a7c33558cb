/* The constants of restoring, each with the reason for its value. They were tried on blurs, masks
   and projections of photographs and of a phantom, at weights from 1e-6 to 30. */
#ifndef PDFLOW_PROBLEMS_RESTORE_TUNING_H
#define PDFLOW_PROBLEMS_RESTORE_TUNING_H

/* ---- The operator ---- */

/* Over the psf's peak. A Gaussian computed entry by entry is a product to a few roundings. */
static const double SEPARABLE_ERROR = 1e-14;
/* Per pixel, in taps of a stencil, with AVX2: a row's two transforms, a line of taps in the
   spectrum, and the copy that a stencil makes for such a line. */
static const double FFT_COST = 80, FFT_LINE_COST = 4, STENCIL_LINE_COST = 3;
/* A sweep visits this many adjacent rows together. Single rows miss the cache, and whole views of a
   scanner take a third more iterations. */
enum { ROWS_PER_RUN = 64 };
/* Over the operator's gain. A weaker response to a flat picture is rounding, and fixes no level. */
static const double LEAST_FLAT_GAIN = 1e-10;
/* A product with K, and the fit of a level, each round a few times. */
static const double RESTORE_ROUNDINGS = 16;

/* ---- The weight ---- */

/* Fitted to the best PSNR of photographs under blurs, masks and projections, at noise from 0.3% to
   10%. With the noise given, they lose 0.5 dB at most on average. */
static const double WEIGHT_PER_NOISE = 1, WEIGHT_POWER = 0.45;
/* For isotropic and anisotropic TV over one, two and three axes, in the ratios that suit denoising.
 */
static const double WEIGHT_SHARES[2][3] = {{3, 1, 0.55}, {3, 0.85, 0.38}};
/* Over the signal. Data without noise still needs a weight, and a smaller one only costs time. */
static const double LEAST_NOISE = 1e-3;
/* They fix a median to five per cent. */
enum { LEAST_NOISE_SAMPLES = 500 };

/* ---- The steps ---- */

/* Nearly halves the iterations. Closer to 2, the first errors ring for too long. */
static const double RELAXATION = 1.7;
/* tau weight / spread at most. Inpainting is quickest here, whatever its weight. */
static const double LONGEST_MOVE = 0.2;
/* The best tau weight was this times sqrt(spread weight / curvature), for every kind of operator.
 */
static const double BALANCED_MOVE = 0.9;
/* tau curvature at most, at first: y takes about that many iterations to follow u. */
static const double MOST_GRADIENT_STEPS = 1000;
/* Full steps overshoot along the smooth pictures that all rows see, and converge slower. */
static const double SWEEP_DAMPING = 0.4;
/* What a sweep acts like, over the mean square norm of a row. */
static const double SWEEP_CURVATURE = 1.5;
/* A curvature that a step has exceeded is raised a little beyond, since the next may do so again.
 */
static const double CURVATURE_MARGIN = 1.05;
/* Of the first spread. A result that turns flat must still be measured in some unit. */
static const double LEAST_SPREAD = 0.5;

/* tau is doubled or halved when one part of the gap is this many times the others. The movement is
   overestimated, so it has to lead by more. */
static const double BALANCE_STEP = 2, MOVEMENT_DOMINANCE = 20, LAG_DOMINANCE = 5;
/* The parts say little until the start has faded, and each change needs time to show. */
enum { FIRST_BALANCE = 20 };
static const double BALANCE_STRETCH = 1.3;

/* ---- The prox ---- */

/* The back ends take a batch in one pass over a picture. That costs about as much as the rest of an
   iteration with a blur, and a matrix usually costs far more. */
enum { PROX_BATCH = 8, PROX_ITERATIONS = 8, MATRIX_PROX_ITERATIONS = 40 };
/* Its iterations grow so while its slack is most of the gap, until news can cross the picture a few
   times in one prox. */
static const double PROX_GROWTH = 1.4, MOST_CROSSINGS = 4;
/* A few hundredths of a second. */
static const double UPDATES_PER_POLL = 5e7;
/* Float32 can square a radius that is within so many powers of ten of the pixels. */
static const double FLOAT32_DECADES = 10;
/* Float32 serves while its noise is below this share of the tolerance, or the square of this share
   of the gap. */
static const double FLOAT32_SHARE = 0.3;

/* ---- The estimate of the gap ---- */

/* At a speed that falls as k^-p, the objective has k / (2p - 1) more steps of its present fall to
   go. It is taken four times, since the fall slows, and as no less than 2k, since a slow
   creep may hide under a movement that is fading fast. */
static const double TRAVEL_SHARE = 4, LEAST_TRAVEL = 2;
/* For the same reason this much of the objective is the most that the
   estimated part may be, however loose the tolerance. */
static const double TRUSTED_MOVEMENT = 3e-4;
/* p is measured over iterations that grow by at least this factor, to see past the ringing. */
static const double LEAST_BASELINE = 1.15;
/* The gap of a prox that may move pixels by this many spreads. With 1, inpainting stopped short. */
static const double SPREAD_SHARE = 3;
/* On random small problems the error has reached its estimate, so room is left for more. */
static const double ESTIMATE_MARGIN = 1.25;

/* A look costs about an iteration. The first one corrects the spread. The next comes when the error
   would have reached the tolerance if it fell as this power of k, which it seldom does. */
enum { FIRST_LOOK = 6 };
static const double FASTEST_POWER = 14, LEAST_STRETCH = 1.08, LARGEST_STRETCH = 1.6;
/* Iterations beyond the least stretch, so that a hopeless run stalls in a few thousand. */
static const double LONGEST_WAIT = 30;
/* In so many looks the iterations grow at least sixfold. */
enum { RESTORE_PATIENCE = 24 };

#endif
