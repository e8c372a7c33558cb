/* The table of the kinds of term. It is made of macros so that the program, which links only the
   public functions, can take its flags from the same rows as the API takes its checks. */
#ifndef PDFLOW_MODEL_FUNCTIONS_TERM_KINDS_H
#define PDFLOW_MODEL_FUNCTIONS_TERM_KINDS_H

enum { TERM_KIND_LIMIT = 32 }; /* above every pdflow_term_kind */

/* The fields of pdflow_term that a kind takes, as bits. */
enum { TAKES_WEIGHT = 1, TAKES_RHO = 2, TAKES_DELTA = 4, TAKES_RADIUS = 8, TAKES_GROUPS = 16 };

/* A row has the kind; the fields that it takes; its flag's name, FlagKind, placeholder and help;
   and how it is added up, as fields of TermKind in api/terms.c. The flag's value is the delta or
   the radius if the kind takes one, and otherwise the weight. */
/* clang-format off */
#define WEIGHTED_TERMS(ROW)                                                                        \
    ROW(LINEAR, TAKES_WEIGHT, "--linear", PER_ENTRY, "V", "sum V_j x_j", .add = add_weighted)      \
    ROW(QUADRATIC, TAKES_WEIGHT, "--quadratic", WEIGHTS, "V",                                      \
        "sum V_j x_j^2 / 2, or x'Qx / 2 for a file with a matrix", .add = add_weighted)            \
    ROW(L1, TAKES_WEIGHT | TAKES_RHO, "--l1", WEIGHTS, "V", "sum V_j |x_j|", .add = add_weighted)

#define SHAPED_TERMS(ROW)                                                                          \
    ROW(HUBER, TAKES_WEIGHT | TAKES_DELTA, "--huber", POSITIVE, "DELTA",                           \
        "sum x_j^2 / 2, continued linearly beyond |x_j| = DELTA",                                  \
        .add = add_weighted, .shape = huber_shape, .noun = "Huber")

#define SET_TERMS(ROW)                                                                             \
    ROW(BALL, TAKES_RADIUS | TAKES_GROUPS, "--ball", POSITIVE, "R", "|x| <= R",                    \
        .add = add_blocks, .block = BLOCK_BALL)                                                    \
    ROW(CONE, TAKES_GROUPS, "--cone", SWITCH, NULL, "|(x_1, x_2, ...)| <= x_0",                    \
        .add = add_blocks, .block = BLOCK_CONE)                                                    \
    ROW(SIMPLEX, TAKES_RADIUS | TAKES_GROUPS, "--simplex", POSITIVE, "SUM",                        \
        "x >= 0 and sum x_j = SUM", .add = add_blocks, .block = BLOCK_SIMPLEX)

/* The lists above are runs of flags in the help. The last three kinds have several, or none. */
#define ALL_TERMS(ROW) WEIGHTED_TERMS(ROW) SHAPED_TERMS(ROW) SET_TERMS(ROW)                        \
    ROW(GROUP_L2, TAKES_WEIGHT | TAKES_RHO | TAKES_GROUPS, NULL, SWITCH, NULL, NULL,               \
        .add = add_blocks, .block = BLOCK_GROUP)                                                   \
    ROW(BOX, 0, NULL, SWITCH, NULL, NULL, .add = add_box)                                          \
    ROW(CUSTOM, 0, NULL, SWITCH, NULL, NULL, .add = add_custom)
/* clang-format on */

#endif
