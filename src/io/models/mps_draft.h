/* What the cards of an MPS file mean: they fill a draft, which at the end becomes a Model. */
#ifndef PDFLOW_IO_MODELS_MPS_DRAFT_H
#define PDFLOW_IO_MODELS_MPS_DRAFT_H

#include "io/models/model.h"
#include "io/models/mps_card.h"

/* Start with the first three fields, and no objective. */
typedef struct Draft {
    Model *model;
    const TextReader *text; /* For the number of the current line. */
    int64_t objective;      /* Among `row_names`, or NAME_ABSENT. */
    NameTable row_names;    /* Unlike the model's, these include the N rows. */
    struct DraftRow *rows;
    struct DraftColumn *columns;
    NameTable off_diagonal; /* The positions that a triangle of Q has listed. */
    bool is_in_integer_block;
} Draft;

/* Which card a line of BOUNDS is. Refuses a type that is unknown or unsupported. */
bool draft_classify_bound(const char *type, CardKind *kind, Fault *fault);

/* The N row of this name, or the first one if the name is empty. */
bool draft_choose_objective(Draft *draft, const char *name, Fault *fault);

/* One for each section. */
bool draft_add_row(Draft *draft, const Card *card, Fault *fault);
bool draft_add_coefficients(Draft *draft, const Card *card, Fault *fault);
bool draft_add_right_hand_sides(Draft *draft, const Card *card, Fault *fault);
bool draft_add_ranges(Draft *draft, const Card *card, Fault *fault);
bool draft_add_bound(Draft *draft, const Card *card, Fault *fault);
bool draft_add_to_triangle_of_Q(Draft *draft, const Card *card, Fault *fault);
bool draft_add_to_all_of_Q(Draft *draft, const Card *card, Fault *fault);

/* Fills in the defaults and completes the model. Its faults name their own line. */
bool draft_finish(const Draft *draft, Fault *fault);
void draft_free(Draft *draft);

#endif
