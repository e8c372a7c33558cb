/*
 * The constants of the default method, which docs/method.md derives. Dampings are in the units of
 * the scaled problem, where x and lambda are of size 1.
 */
#ifndef PDFLOW_SOLVE_TUNING_H
#define PDFLOW_SOLVE_TUNING_H

#include "model/model.h"

/* ---- The driver ---- */

/* An error has improved once it is this share of the last landmark. Rounding noise alone gives a
   few percent. */
static const double CLEAR_IMPROVEMENT = 0.8;

/* A point is measured again once its estimate has fallen as far as its error must, but no further
   than this, since a failed test may say little of the distance. */
static const double MEASURE_RETRY = 0.1;
/* Above this estimate an active set may rest without being right. After a polish has failed, the
   estimate must fall by the second factor. */
static const double POLISH_GATE = 1e-4, POLISH_RETRY = 0.03;

/* ---- The verdict ---- */

/* What a sum may be off by, as a share of its terms. */
static const double ROUNDING = 2e-15;
/* Rounding excuses no gap beyond both this share of the objective and all of the data's costs. */
static const double LARGEST_GAP_ROUNDING = 1e-2;
/* An entry that has no size of its own, such as a row of zeros, gets this share of a typical one's,
   but no more than 1 in the caller's units. Errors below the dust always pass. */
static const double FLOOR_SHARE = 1e-3, DUST = 1e-13;
/* A typical size is this quantile, so that loose limits and large variables do not set it. */
static const double TYPICAL_QUANTILE = 0.25;
/* With every inequality active, nothing shows the problem's own scale, and the distance from the
   caller's origin counts for only this share. No point makes the scale less than the second share
   of the data's. */
static const double UNSUPPORTED_SHARE = 1e-4, LEAST_TYPICAL_SHARE = 1e-9;
/* A point whose rows hold this well is feasible, and so its objective bounds the optimum. */
static const double EXACT_VIOLATION = 1e-12;

/* ---- Certificates ---- */

/* Without a solution one residual comes to rest, so one that falls below this share of the last
   needs no search for a ray. */
static const double STUCK_SHARE = 0.9;
/* A step is tried as a ray once a solution would have to be this many times the iterate. */
static const double RAY_DISTANCE = 1e6;
/* The ray must then be exact for a matrix whose entries are each off by at most this share. */
static const double RAY_ERROR = 1e-11;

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

/* ---- The flow on the general problem and sparse recovery ---- */

/* Steps without a clear improvement. Gradient steps are many more, and cheap beside a look. */
enum { PATIENCE = 30, GRADIENT_PATIENCE = 4000, GRADIENT_STEPS_PER_LOOK = 4 };
/* The dampings start where the first equations are easy, and fall at most fourfold a step. */
static const double COLD_DAMPING = 0.1, WARM_DAMPING = 0.02, STEP_SIZE = 3;
/* The most by which a warm start lets one damping exceed their geometric mean. */
static const double WARM_WEIGHT = 100;
/* The prox subtracts numbers of size 1 / gamma, and the Newton matrix has the condition
   1 / (beta gamma). */
static const Damping LEAST_DAMPING = {.beta = 1e-12, .gamma = 1e-9};
/* Gamma may go lower with the ratio of forces to lengths, down to this one. */
static const double LEAST_FORCE = 1e-10;
/* With gamma bound to the Lipschitz constant, the constraint is best met almost exactly. */
static const double GRADIENT_STEP_BETA = 1e-6;
/* An equation is solved to this share of the error that remains anyway, and the last one to the
   second share of the tolerance. */
static const double LOOSENESS = 0.8, LAST_LOOSENESS = 0.3;
/* A poor step raises the error that remains, and would then pass. So an equation is also solved to
   this share of the error before it. */
static const double LEAST_PROGRESS = 0.35;
/* Rows that stay unmet below this beta, while x has come to rest, may conflict. The step of lambda
   shows that only if the equations are solved to a small share of the rows' residual. */
static const double CONFLICT_BETA = 1e-7, CONFLICT_SHARE = 1e-3;
/* The residual that a Newton system may keep. A dense matrix makes each CG iteration dear. */
static const double DENSE_LINEAR_TOLERANCE = 0.1, LINEAR_TOLERANCE = 0.02;

/* ---- The presolve ---- */

/* Stating a second problem costs more than removing fewer lines than this share of the rows saves.
 */
static const double PRESOLVE_SHARE = 0.02;

/* ---- Newton steps with a Hessian product ---- */

/* The line search on h itself keeps a long step safe, so beta is small, and may fall tenfold a
   step. The terms start softer than h, since stiff kinks enter the active set one at a time. */
static const Damping DUAL_FIRST_DAMPING = {.beta = 1e-2, .gamma = 10};
static const double DUAL_STEP_SIZE = 9;
/* A residual that falls to this share in a step needs no smaller damping. */
static const double DUAL_FAST_FALL = 0.1;
/* The estimate stays this many times above the rounding errors of the multipliers. */
static const double DUAL_ROUNDING_MARGIN = 100;
/* Gradient steps come first, since they solve a well-conditioned problem sooner, and find most of
   the active set of any other. With few variables, a Newton step is about as cheap. */
enum { FEW_VARIABLES = 64, FIRST_FORECAST = 32 };
/* They go on while they need no more than Newton's method would: some forty systems, each of a
   product for every second variable, or of a few hundred products. */
static const double WARM_UP_PER_VARIABLE = 20, LONGEST_WARM_UP = 1e4;

/* ---- The barrier ---- */

/* A factorisation that costs this many PCG iterations is taken at once. A dearer one waits until
   PCG has spent half of what the barrier's 16 or so factorisations would. */
static const double AFFORDABLE_ITERATIONS = 500, FACTORISATIONS_TO_WAIT = 8;
/* The analysis of the pattern is done once, so it may take as long as this many of them. */
enum { ANALYSES_PER_FACTORISATION = 4 };
/* Its first steps can be short for a long time. */
enum { BARRIER_PATIENCE = 30 };
/* Below this weight, all that is left of the gaps is rounding. */
static const double LEAST_WEIGHT = 1e-30;
/* A step goes this share of the way to the nearest bound. */
static const double STEP_TO_BOUND = 0.995;
/* The weight falls by no more than this in a step. A predictor shorter than the second is a poor
   guide, so its second-order term counts only for the way that it could go. */
static const double LEAST_CENTRING = 1e-6, SHORT_STEP = 0.1;
/* After this many short steps in a row, one aims at a weight that is so much higher. The first few
   of those start the count towards a stall afresh, since they raise the error on purpose. */
enum { JAMMED_STEPS = 2, PATIENT_RAISES = 8 };
static const double JAM_RAISE = 1000;
/* The dampings only keep the factorisation stable. Each falls gently while it accounts for more
   than the first share of its residual, and steeply above the second. */
static const double BARRIER_DAMPING = 1e-9, LEAST_BARRIER_DAMPING = 1e-24;
static const double DAMPED_SHARE = 0.1, DOMINANT_SHARE = 0.5, GENTLE_FALL = 10, STEEP_FALL = 1000;
/* After a factor has failed, the dampings' product is raised steeply, from no less than the first.
   Beyond the second it is the residuals that have met rounding, and only a correction helps. */
static const double LEAST_STABLE_PRODUCT = 1e-22, LARGEST_STABLE_PRODUCT = 1e-8;
enum { MAX_REFACTORISATIONS = 3 };
/* A Newton system may leave this share of the residuals that it removes. One below the second
   share of the weight no longer holds the method back. */
static const double BARRIER_LINEAR_TOLERANCE = 1e-2, RESIDUAL_FLOOR = 1e-2;
/* After a factor that left less than this, the next one is not checked. Its error seldom grows a
   hundredfold in a step. */
static const double TRUSTED_ERROR = 1e-5;
/* Below this estimate, gaps and multipliers tell the active bounds from the others. */
static const double BARRIER_SETTLED = 1e-6;
/* A cold start meets the rows up to this damping, and clears its worst bound by that margin. A
   bound beyond so many of those lengths is loose, and starts with a smaller multiplier. */
static const double START_DAMPING = 1e-6, START_MARGIN = 1.5, START_REACH = 100;
/* A warm start's weight is this share of the rows' root-mean-square residual, which leaves its
   first steps room to remove that. Any closer to its bounds than the second, it takes short steps.
 */
static const double WARM_BARRIER_WEIGHT = 1e-2, LEAST_WARM_WEIGHT = 1e-8;

/* ---- The polish and corrections ---- */

/* What a polish may cost, as a share of the solve so far: of a point with a proven gap, and of any
   other. Below this many nanoseconds it is always worth its time. */
static const double PROVEN_POLISH_SHARE = 0.1, POLISH_SHARE = 1, NEGLIGIBLE_POLISH = 1e5;
/* The analysis of a sparse pattern may only show that the factor is too dear, so it gets this share
   of that, or these nanoseconds. */
static const double ANALYSIS_SHARE = 0.2, NEGLIGIBLE_ANALYSIS = 2e6;
/* The dampings of its factor, whose effect the Krylov method takes out again. */
static const double POLISH_DAMPING = 1e-8;
/* Each pass starts from fresh residuals, and aims to cut them by this much. */
static const double POLISH_PASS_GAIN = 1e-7;
/* A pass that gains less than this is held back by the dampings, so the next go without them, and
   aim lower. */
static const double SLOW_PASS = 0.1, UNDAMPED_PASS_GAIN = 1e-2;
/* The goal for each entry's residual. Within that ratio of it, a slow pass has met rounding. */
static const double POLISH_GOAL = 2e-16, POLISH_FLOOR_RATIO = 100;
/* The old point of a changed problem gets fewer, since its active set is often wrong. */
enum { POLISH_PASSES = 6, REUSE_PASSES = 2 };
/* A point whose typical sizes are this far from the units has outgrown them. */
static const double UNIT_MISMATCH = 1e4;
/* Each correction gains the tolerance's digits, so few are ever needed. */
enum { MAX_CORRECTIONS = 4 };
/* A point that fails is often one step short, so a correction waits for more failures. */
enum { FAILURES_BEFORE_CORRECTION = 1 };

/* ---- Regression: the working set ---- */

/* A group whose dual norm is this share of its weight may join or stay in the set, and is never
   screened out. That foresees the next weight of a path, and leaves screening a wide margin. */
static const double NEARLY_ACTIVE = 0.8;
/* A round adds at most as many columns as are active, or the root of this many times n if that is
   more. The Gram matrix of those costs about half a pass over A. */
static const double GROWTH_SQUARE = 10;
/* Rough chances that spare columns save a round, and that a float32 Gram matrix adds one. */
static const double SAVED_ROUND_CHANCE = 0.2, ADDED_ROUND_CHANCE = 0.2;
/* A dense set of more columns than the first, and than the second for each row, is left to Im-PD,
   whose system on the rows is then much the smaller. */
static const double LARGEST_WIDE_GRAM = 2048, COLUMNS_PER_ROW = 3;
/* So is one in which a ridge keeps more groups active than these. */
static const double LARGEST_RIDGED_SUPPORT = 256, RIDGED_GROUPS_PER_ROW = 1.5;
/* Continuation lowers the weights to these shares of the largest dual norm: at first, after a round
   that was hard, and after one that was easy. Small steps only add passes to an easy problem. */
static const double FIRST_FALL = 0.1, HARD_FALL = 0.25, EASY_FALL = 0.01;
/* It at least halves the weights, and ends once they are this close to the true ones. */
static const double LEAST_INFLATION_FALL = 0.5, LEAST_INFLATION = 1.5;
/* A float32 copy of A costs what it saves in about this many passes. It saves nothing unless the
   set is less than the second share of the columns that are left to read. */
static const double PASSES_BEFORE_FLOAT32 = 7, ESTIMATED_SHARE = 0.3;
/* What the rounds on a tall A cost, counted in rounds on all its columns. Where the whole Gram
   matrix is cheaper, one round on that solves the problem. Picking columns out of rows is dear. */
enum { ROUNDS_ALONG_COLUMNS = 6, ROUNDS_ACROSS_ROWS = 20 };
/* The normal equations measure a point only if their rounding is this share of the tolerance. */
static const double GRAM_ROUNDING_SHARE = 1e-2;

/* ---- Regression: the rounds ---- */

/* With no more violators than this share of the active groups, the set is likely to be the last. */
static const double FEW_VIOLATORS = 0.2;
/* Any other round is loose, as is one on a logistic loss that has just fallen by the first share.
   It ends when a cycle adds less than the second share to its decrease. */
static const double LOOSE_DESCENT = 0.03, LOOSE_PACE = 0.1;
/* Yet a round goes on for this share of what another would cost, which it may save. */
static const double ALLOWED_ROUND_SHARE = 0.5;
/* The share of the tolerance for which a round aims. A column without a weight is judged by the sum
   of the magnitudes in its gradient, most of which cancel, so only the second share of that counts.
 */
static const double VIOLATION_SHARE = 0.7, FREE_FORCE_SHARE = 0.01;
/* A point that has failed the verdict may already meet that aim, so it must gain this much too. */
static const double LEAST_REDUCTION = 0.3;
/* A round that lowers the objective by the first share has made progress, whatever its errors say.
   One that raises it by less than the second has only met rounding. */
static const double CLEAR_DESCENT = 1e-4, OBJECTIVE_NOISE = 1e-10;
/* Sets double and Newton's method converges fast, so few rounds are ever needed. More than three
   without a clear descent point to float32. The limit ends a logistic loss without a minimiser. */
enum { FLOAT32_ROUNDS = 3, ROUND_PATIENCE = 6, MAX_ROUNDS = 100 };
/* A row that is missed for sure has next to no curvature, and would ask for an endless step. */
static const double LEAST_CURVATURE_SHARE = 1e-3;

/* ---- Regression: within a round ---- */

/* The memory of Anderson extrapolation. A longer one makes every round dearer. The ridge keeps its
   system definite. */
enum { SWEEPS_PER_CYCLE = 5 };
static const double ANDERSON_RIDGE = 1e-12;
/* A Newton step on the support waits until coordinate descent has spent this share of its cost, by
   when the support has mostly settled. */
static const double SUPPORT_STEP_WAIT = 0.5;
/* Of the diagonal, for dependent columns: just above the Hessian's rounding, and then well above.
 */
static const double FLOAT64_RIDGE = 1e-12, FLOAT32_RIDGE = 1e-6, RIDGE_RETRY = 1000;
/* A larger factor takes a gigabyte. */
static const double LARGEST_SUPPORT_FACTOR = 11000;
/* So many pins cost about what the factor does. Only the curvature of groups needs halvings. */
enum { PINS_PER_FACTOR = 64, SUPPORT_STEP_HALVINGS = 10 };
/* Cycles and Newton steps without a clear improvement. The worst violation falls unevenly. */
enum { CYCLE_PATIENCE = 200, SUPPORT_STEP_PATIENCE = 10 };
/* Nanoseconds on one core, fitted to timings: for an entry of a dense A, of a Gram matrix in the
   cache, and of a sparse A; for a visit to a coordinate; for a flop of the BLAS; and for an entry
   of a factor, to gather it and to solve with it. */
static const double DENSE_ENTRY_TIME = 0.2, CACHED_ENTRY_TIME = 0.12, SPARSE_ENTRY_TIME = 0.6,
                    COORDINATE_TIME = 12, FLOP_TIME = 0.02, FACTOR_ENTRY_TIME = 3;
/* Nanoseconds between two chances to stop. */
static const double POLL_TIME = 2e7;

/* ---- A noise bound by way of the Lasso ---- */

/* Below this share of b, or with more non-zeros per row than the second, the Lasso is nearly basis
   pursuit, on which restarted Im-PD is the quicker. */
static const double PARETO_LEAST_NOISE = 1e-3, PARETO_SUPPORT_SHARE = 0.8;
/* Where the curve is flat, a secant step would reach weights that are far too small. This bounds
   the slope of its logarithms, and what a step may add to the safe one. */
static const double PARETO_LEAST_SLOPE = 0.05, PARETO_LONGEST_STEP = 0.7;
/* A solve's tolerance is the first share of the squared distance from the root, about which the
   secant step leaves. The last has the second share of the caller's. */
static const double PARETO_LOOSENESS = 1e-2, PARETO_TOLERANCE_SHARE = 0.2;
/* A search that converges takes under half of these. */
enum { PARETO_SOLVES = 20 };

/* ---- Denoising ---- */

/* Of rho times the image's range. Beyond it, float32 would lose the pixels' changes at the default
   tolerance, so the slower local form takes over. Noisy photographs lie well below. */
static const double TV_WIDEST_RANGE = 1024;
/* Of the pixels' magnitude to their range. Beyond it, Newton steps on u itself would lose four
   digits or more, so the local form takes over too. */
static const double TV_LARGEST_OFFSET = 1e4;
/* A difference of u carries the rounding errors of two pixels, each a sum of a few terms. */
static const double TV_ROUNDINGS = 4;

/* A check of the warm-up costs this many iterations, and a little more in a short solve. So none
   comes earlier, nor as shortly before the limit. */
enum { TV_FIRST_CHECK = 16, TV_CHECK_COST = 16 };
/* The error falls as a power of the count of iterations. The method's theory suggests the first
   guess, and the bounds are those seen on photographs. */
static const double TV_FIRST_POWER = 2, TV_LEAST_POWER = 1.5, TV_LARGEST_POWER = 4;
/* From check to check, the count grows by a factor between these. Closer checks cost more than
   they save, and a forecast that reaches further overshoots. */
static const double TV_LEAST_STRETCH = 1.05, TV_LARGEST_STRETCH = 3;
/* Even the least power gains a factor of 8 while the count grows by this one, so no clear gain in
   that time is a stall. */
static const double TV_STALL_FACTOR = 4;
/* News travels along an axis at the pace of its gain. A slower one than this is not waited for. */
static const double TV_LEAST_PACE = 0.01;
/* Pixel updates between two chances to stop: a few hundredths of a second. */
static const double TV_UPDATES_PER_POLL = 1e8;
/* Float32 ends this far above its noise, before the noise slows the iteration. */
static const double TV_NOISE_MARGIN = 4;

/* Settling takes this share of the iterations so far. It divides the KKT residual by the root of
   their number over the second constant, and by the third at most. */
static const double TV_SETTLING_SHARE = 0.06, TV_RIPPLE_ITERATIONS = 130, TV_SETTLING_GAIN = 3;
/* The gap goes on falling meanwhile, so it may begin this far from the tolerance. */
static const double TV_SETTLING_REACH = 1.15;
/* The warm-up takes about 90 radius / tolerance^(1/2.5) iterations on a photograph, and each coarse
   level a quarter of that. Below the tolerance given here, the start no longer matters. */
static const double TV_COARSE_ITERATIONS = 22, TV_COARSE_POWER = 2.5, TV_COARSE_TOLERANCE = 1e-5;
/* Fewer would not repay the transfers. A level is done when news has crossed it so many times. */
static const double TV_LEAST_COARSE_ITERATIONS = 16, TV_COARSE_CROSSINGS = 2;
/* No level lies below one with a shorter side, or with a radius at which regions stay small. */
static const double TV_COARSEST_SIDE = 64, TV_COARSEST_RADIUS = 0.04;
/* A start from the last multiplier has the momentum of so many iterations. Its first check comes
   at this share of the iterations that the last such solve took, unless that is late for a guess.
 */
enum { TV_WARM_HEAD_START = 10, TV_LATEST_FIRST_CHECK = 64 };
static const double TV_WARM_CHECK_SHARE = 0.8;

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
