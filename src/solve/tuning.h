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

/* ---- Denoising ---- */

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
