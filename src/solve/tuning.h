/*
 * The constants of the default method, which docs/method.md derives. Dampings are in the units of
 * the scaled problem, where x and lambda are of size 1.
 */
#ifndef PDFLOW_SOLVE_TUNING_H
#define PDFLOW_SOLVE_TUNING_H

typedef struct {
    double beta;  /* damps the multiplier */
    double gamma; /* damps x */
} Damping;

/* ---- The driver ---- */

/* An error has improved once it is this share of the last landmark. Rounding noise alone gives a
   few percent. */
static const double CLEAR_IMPROVEMENT = 0.8;

/* ---- The safeguards ---- */

/* After an equation that took this many Newton steps, the next is made no harder. */
enum { MANY_STEPS = 10 };
/* After one that Newton's method could not solve, the damping grows by this factor. */
static const double RETREAT = 10;

/* ---- Balancing ---- */

/* The Newton steps that an equation should take: fewer waste outer steps, and more waste time far
   from the solution. A solve that drags on needs harder equations, and gets one step more for each
   few equations. */
static const double STEPS_PER_EQUATION = 4, EQUATIONS_PER_STEP = 3;
/* An equation that was too hard raises the damping, but only gently. */
static const double LEAST_FALL = 0.7;
/* The primal weight follows the imbalance to this power; a full correction overshoots. The bias
   favours a small beta, since Newton's method finds lambda and only then x. */
static const double BALANCE_GAIN = 0.6, BALANCE_BIAS = 2, LARGEST_WEIGHT_CHANGE = 8;

/* ---- The general problem and sparse recovery ---- */

/* Steps without a clear improvement. Gradient steps are many more, and cheap beside a look. */
enum { PATIENCE = 40, GRADIENT_PATIENCE = 4000, GRADIENT_STEPS_PER_LOOK = 4 };
/* An objective is as good as zero below this, if it is so both scaled and in the caller's units. */
static const double NEGLIGIBLE_OBJECTIVE = 1e-3;
/* Keeps the balance finite where x or lambda vanishes. */
static const double LEAST_NORM = 1e-12;
/* Each step lowers what it lowers by this factor. */
static const double PLAIN_FALL = 4, BARRIER_FALL = 10;
static const double COLD_DAMPING = 0.3, WARM_DAMPING = 0.02;
static const Damping PLAIN_FLOOR = {.beta = 1e-12, .gamma = 1e-9};
/* With gamma bound to the Lipschitz constant, the constraint is best met almost exactly. */
static const double GRADIENT_STEP_BETA = 1e-6;
static const double FIRST_BARRIER = 100, FIRST_BARRIER_DAMPING = 1e-4;
/* Where the same bounds stay active, one Newton step makes up most of a warm start's gap. Where
   many change, a higher barrier is no quicker. */
static const double WARM_BARRIER_SHARE = 1e-4;

/* Newton stops at a decrement of this many times the barrier's gap. After a failure it stays much
   closer to the barrier's path. */
static const double LOOSE_CENTRING = 3, CLOSE_CENTRING = 0.01;
/* A damping falls until its regularisation error is this share of the barrier's, and the barrier
   waits for a damping whose regularisation error is larger by more than the second ratio. */
static const double NEGLIGIBLE_ERROR = 1e-2, LARGEST_ERROR = 1e3;
/* The least gamma |x| / |lambda| and beta |lambda| / |x|, below which rounding takes over. */
static const Damping LEAST_DAMPING = {.beta = 1e-16, .gamma = 1e-14};

/* A factorisation that costs this many PCG iterations is taken at once. A dearer one waits until
   PCG has spent a quarter of what the barrier's 32 or so factorisations would. */
enum { AFFORDABLE_ITERATIONS = 500, FACTORISATIONS_TO_WAIT = 8 };

/* ---- Denoising ---- */

/* Of rho times the image's range. Beyond it, float32 would lose the pixels' changes at the default
   tolerance, so the slower local form takes over. Noisy photographs lie well below. */
static const double TV_WIDEST_RANGE = 1024;
/* Of the pixels' magnitude to their range. Beyond it, Newton steps on u itself would lose four
   digits or more, so the local form takes over too. */
static const double TV_LARGEST_OFFSET = 1e4;
/* A difference of u carries the rounding errors of two pixels, each a sum of a few terms. */
static const double TV_ROUNDINGS = 4;

/* A check of the warm-up costs about ten iterations, so an earlier one would not pay. */
enum { TV_FIRST_CHECK = 16 };
/* The error falls as a power of the count of iterations. The method's theory suggests the first
   guess, and the bounds are those seen on photographs. */
static const double TV_FIRST_POWER = 2, TV_LEAST_POWER = 1.5, TV_LARGEST_POWER = 4;
/* From check to check, the count grows by a factor between these. Closer checks cost more than
   they save, and a forecast that reaches further overshoots. */
static const double TV_LEAST_STRETCH = 1.05, TV_LARGEST_STRETCH = 3;
/* Even the least power gains a factor of 8 while the count grows by this one, so no clear gain in
   that time is a stall. */
static const double TV_STALL_FACTOR = 4;
/* Pixel updates between two chances to stop: a few hundredths of a second. */
static const double TV_UPDATES_PER_POLL = 1e8;
/* Float32 ends this far above its noise, before the noise slows the iteration. */
static const double TV_NOISE_MARGIN = 4;

/* Costs count warm-up iterations in float64, and are fitted to timings. This is one in float32. */
static const double TV_FLOAT32_COST = 0.3;
/* A Newton step by multigrid takes some 35 cycles, and more where it ignores coupled channels. */
static const double TV_MULTIGRID_COST = 1100;
/* One by the direct solver has a constant per unknown, which is less for a signal's banded matrix,
   and the dense work of nested dissection, which grows with the picture's side. */
static const double TV_FACTOR_COST = 230, TV_SIGNAL_FACTOR_COST = 50, TV_DISSECTION_COST = 0.25;
/* What the Newton phase usually takes, whatever the tolerance. */
enum { TV_NEWTON_STEPS = 16 };
/* It waits until the warm-up has cost this much of one step: about a whole one, less a margin for
   a check that falls just short. */
static const double TV_NEWTON_WAIT = 0.9;

/* The first damping, as a share of the tolerance. An equation leaves an error of about its damping,
   and a tenth keeps that clear of the tolerance. */
static const double TV_FIRST_DAMPING = 0.1;
/* An equation is solved to this share of the error that remains anyway; more would be wasted. */
static const double TV_LOOSENESS = 0.5;
/* One equation is meant to reach the tolerance, so a few idle ones are a stall. */
enum { TV_PATIENCE = 8 };
/* A line search would cut steps short for the sake of a few pixels, which the next step mends. */
enum { TV_FULL_STEPS = 30 };
/* Each further equation gains a digit. */
static const double TV_STEP_SIZE = 9;
/* Of theta to rho. Beyond the largest, rounding spoils the Newton matrix; below the least, an
   equation gains nothing on the warm-up. */
static const double TV_LEAST_CONDITION = 1e2, TV_LARGEST_CONDITION = 1e10;
/* Full steps need accurate directions. */
static const double TV_LINEAR_TOLERANCE = 1e-3;

#endif
