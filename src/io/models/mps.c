/* The sections of an MPS file. mps_card.c cuts up their lines, and mps_draft.c interprets them. */
#include "io/models/mps.h"

#include "io/format.h"
#include "io/models/mps_draft.h"

#include <string.h>
#include <strings.h>

typedef enum Section {
    NO_SECTION,
    NAME,
    OBJSENSE,
    OBJNAME,
    ROWS,
    COLUMNS,
    RHS,
    RANGES,
    BOUNDS,
    QUADOBJ,
    QMATRIX,
    QSECTION,
    ENDATA,
    UNSUPPORTED
} Section;

static const struct {
    const char *keyword;
    Section follows;   /* It must have come before. */
    bool has_argument; /* On the keyword's line. */
    CardKind card;
    bool (*add)(Draft *draft, const Card *card, Fault *fault);
} SECTIONS[UNSUPPORTED] = {
    [NAME] = {"NAME", .has_argument = true},
    [OBJSENSE] = {"OBJSENSE", .has_argument = true},
    [OBJNAME] = {"OBJNAME", .has_argument = true},
    [ROWS] = {"ROWS", NO_SECTION, false, CARD_ROW, draft_add_row},
    [COLUMNS] = {"COLUMNS", ROWS, false, CARD_COLUMN, draft_add_coefficients},
    [RHS] = {"RHS", COLUMNS, false, CARD_SET, draft_add_right_hand_sides},
    [RANGES] = {"RANGES", COLUMNS, false, CARD_SET, draft_add_ranges},
    [BOUNDS] = {"BOUNDS", COLUMNS, false, CARD_BOUND, draft_add_bound},
    [QUADOBJ] = {"QUADOBJ", COLUMNS, false, CARD_QUADRATIC, draft_add_to_triangle_of_Q},
    [QMATRIX] = {"QMATRIX", COLUMNS, false, CARD_QUADRATIC, draft_add_to_all_of_Q},
    [QSECTION] = {"QSECTION", COLUMNS, true, CARD_QUADRATIC, draft_add_to_triangle_of_Q},
    [ENDATA] = {.keyword = "ENDATA"},
};

static const char *const UNSUPPORTED_KEYWORDS[] = {
    "QCMATRIX", "CSECTION", "SOS",    "SETS",        "INDICATORS", "LAZYCONS", "USERCUTS",
    "GENCONS",  "PWLOBJ",   "PWLNAM", "DELAYEDROWS", "MODELCUTS",  NULL};

typedef struct Parser {
    TextReader text;
    CardReader cards;
    Draft draft;
    Fault *fault;
    Section section;
    bool has_seen[UNSUPPORTED];
    bool awaits_argument; /* Of OBJSENSE or OBJNAME, which may come on the next line. */
    char objective_name[TEXT_MAX_LINE_BYTES + 1];
    char set_name[TEXT_MAX_LINE_BYTES + 1]; /* The first in this section. */
} Parser;

static bool is_among(const char *word, const char *const *list) {
    while (*list != NULL && strcasecmp(word, *list) != 0) {
        list++;
    }
    return *list != NULL;
}

static bool next_line(TextReader *text) {
    while (text_next_line(text)) {
        if (text->line[0] != '*') {
            return true;
        }
    }
    return false;
}

static Section find_section(const char *keyword) {
    for (Section section = NAME; section < UNSUPPORTED; section++) {
        if (strcasecmp(keyword, SECTIONS[section].keyword) == 0) {
            return section;
        }
    }
    return is_among(keyword, UNSUPPORTED_KEYWORDS) ? UNSUPPORTED : NO_SECTION;
}

/* Not every writer indents just the data, and a set is often called RHS. */
static Section section_begun(const Parser *parser) {
    const TextReader *text = &parser->text;
    const bool is_indented = text_word_offset(text, 0) > 0;
    const bool is_alone = text->word_count == 1;
    if (is_indented && parser->section != NO_SECTION && (!is_alone || parser->awaits_argument)) {
        return NO_SECTION;
    }
    const Section section = find_section(text->words[0]);
    const bool is_set_name = section == parser->section && text->word_count > 2;
    return is_set_name ? NO_SECTION : section;
}

/* From a word to the end of the line, since a name may contain spaces. */
static void copy_rest(const TextReader *text, int word, char *name) {
    const char *rest = text->line + text_word_offset(text, word);
    size_t length = strlen(rest);
    while (rest[length - 1] == ' ' || rest[length - 1] == '\t') {
        length--;
    }
    memcpy(name, rest, length);
    name[length] = '\0';
}

static bool read_argument(Parser *parser, int word) {
    static const char *const MAXIMUM[] = {"MAX", "MAXIMIZE", "MAXIMISE", NULL};
    static const char *const MINIMUM[] = {"MIN", "MINIMIZE", "MINIMISE", NULL};
    char argument[TEXT_MAX_LINE_BYTES + 1];
    copy_rest(&parser->text, word, argument);
    parser->awaits_argument = false;
    switch (parser->section) {
    case OBJSENSE:
        parser->draft.model->maximises = is_among(argument, MAXIMUM);
        return parser->draft.model->maximises || is_among(argument, MINIMUM) ||
               REFUSE(parser->fault, "OBJSENSE is MIN or MAX, not '%.40s'", argument);
    case OBJNAME:
        memcpy(parser->objective_name, argument, strlen(argument) + 1);
        return true;
    case QSECTION: {
        const int64_t row = name_table_find(&parser->draft.row_names, argument);
        return (row != NAME_ABSENT && row == parser->draft.objective) ||
               REFUSE(parser->fault,
                      "QSECTION is supported only for the objective, not for '%.80s'", argument);
    }
    default:
        return true;
    }
}

static bool check_order(const Parser *parser, Section section) {
    const bool *has_seen = parser->has_seen;
    const char *keyword = SECTIONS[section].keyword;
    const Section follows = SECTIONS[section].follows;
    if (parser->awaits_argument) {
        return REFUSE(parser->fault, "%s has no value", SECTIONS[parser->section].keyword);
    }
    if (has_seen[section]) {
        return REFUSE(parser->fault, "a second %s section", keyword);
    }
    if (SECTIONS[section].card == CARD_QUADRATIC &&
        (has_seen[QUADOBJ] || has_seen[QMATRIX] || has_seen[QSECTION])) {
        return REFUSE(parser->fault, "%s gives the objective a second quadratic part", keyword);
    }
    if (section == OBJNAME && has_seen[COLUMNS]) {
        return REFUSE(parser->fault, "OBJNAME must come before COLUMNS");
    }
    return follows == NO_SECTION || has_seen[follows] ||
           REFUSE(parser->fault, "%s must come after %s", keyword, SECTIONS[follows].keyword);
}

static bool begin_section(Parser *parser, Section section) {
    const TextReader *text = &parser->text;
    if (section == UNSUPPORTED) {
        return REFUSE(parser->fault, "the section %s is not supported", text->words[0]);
    }
    if (!check_order(parser, section)) {
        return false;
    }
    parser->section = section;
    parser->has_seen[section] = true;
    parser->awaits_argument = section == OBJSENSE || section == OBJNAME;
    parser->set_name[0] = '\0';
    if (text->word_count > 1) {
        return SECTIONS[section].has_argument ? read_argument(parser, 1)
                                              : REFUSE(parser->fault, "unexpected '%.40s' after %s",
                                                       text->words[1], SECTIONS[section].keyword);
    }
    return section != COLUMNS ||
           draft_choose_objective(&parser->draft, parser->objective_name, parser->fault);
}

static bool is_marker(const Parser *parser) {
    const int count = parser->text.word_count;
    return parser->section == COLUMNS && count >= 2 && count <= TEXT_MAX_WORDS &&
           strcasecmp(parser->text.words[count - 2], "'MARKER'") == 0;
}

static bool read_marker(Parser *parser) {
    const char *kind = parser->text.words[parser->text.word_count - 1];
    parser->draft.is_in_integer_block = strcasecmp(kind, "'INTORG'") == 0;
    return parser->draft.is_in_integer_block || strcasecmp(kind, "'INTEND'") == 0 ||
           REFUSE(parser->fault, "the marker %.40s is not supported", kind);
}

/* Sets are alternatives, of which the first counts. A card without a set belongs to it. */
static bool is_in_first_set(Parser *parser, const char *name) {
    if (parser->set_name[0] == '\0') {
        memcpy(parser->set_name, name, strlen(name) + 1);
    }
    return name[0] == '\0' || strcmp(name, parser->set_name) == 0;
}

static bool read_card(Parser *parser) {
    const Section section = parser->section;
    CardKind kind = SECTIONS[section].card;
    Card card;
    if ((section == BOUNDS && !draft_classify_bound(parser->text.words[0], &kind, parser->fault)) ||
        !card_read(&parser->cards, kind, &card, parser->fault)) {
        return false;
    }
    if ((kind == CARD_SET || section == BOUNDS) && !is_in_first_set(parser, card.name)) {
        Model *model = parser->draft.model;
        if (model->first_unused_set_line == 0) {
            model->first_unused_set_line = parser->text.line_number;
        }
        return true;
    }
    return SECTIONS[section].add(&parser->draft, &card, parser->fault);
}

static bool read_line(Parser *parser) {
    const TextReader *text = &parser->text;
    if (text->is_overlong) {
        return REFUSE(parser->fault, "longer than %d characters", TEXT_MAX_LINE_BYTES);
    }
    const Section section = section_begun(parser);
    if (section != NO_SECTION) {
        return begin_section(parser, section);
    }
    if (parser->awaits_argument) {
        return read_argument(parser, 0);
    }
    if (SECTIONS[parser->section].add == NULL) {
        return REFUSE(parser->fault, "expected a section of an MPS file, such as ROWS, not '%.40s'",
                      text->words[0]);
    }
    if (text->word_count == 1 && text_word_offset(text, 0) == 0) {
        return REFUSE(parser->fault, "the section %.40s is not supported", text->words[0]);
    }
    return is_marker(parser) ? read_marker(parser) : read_card(parser);
}

static bool read_sections(Parser *parser) {
    TextReader *text = &parser->text;
    while (parser->section != ENDATA) {
        if (!next_line(text)) {
            return REFUSE(parser->fault, "the file is truncated: it ends before ENDATA");
        }
        if (!read_line(parser)) {
            return false;
        }
    }
    if (parser->draft.model->columns.count == 0) {
        return REFUSE(parser->fault, "the model has no variables");
    }
    /* Some writers append Q as a second model, and skipping that would change the problem. */
    while (next_line(text)) {
        if (!text->is_overlong && section_begun(parser) != NO_SECTION) {
            return REFUSE(parser->fault, "the section %s follows ENDATA", text->words[0]);
        }
    }
    return true;
}

static bool read_model(Input *input, Model *model, Fault *fault) {
    const Format *format = format_recognise(input);
    if (format != NULL) {
        return REFUSE(fault, "this is a %s file, not an MPS model", format->name);
    }
    TextLocale locale;
    if (!format_check_readable(input, fault) || !text_locale_begin(&locale, fault)) {
        return false;
    }
    Parser parser = {.text = {.input = input}, .fault = fault};
    parser.draft = (Draft){.model = model, .text = &parser.text, .objective = NAME_ABSENT};
    parser.cards = (CardReader){
        .text = &parser.text, .rows = &parser.draft.row_names, .columns = &model->columns};
    bool ok = read_sections(&parser);
    if (!ok) {
        text_locate(&parser.text, fault);
    }
    ok = ok && draft_finish(&parser.draft, fault);
    draft_free(&parser.draft);
    text_locale_end(&locale);
    return ok;
}

bool mps_read(const char *path, Model *model, Fault *fault) {
    *model = (Model){0};
    Input input;
    bool ok = input_open(&input, path, fault);
    if (ok) {
        ok = read_model(&input, model, fault);
        ok = input_close(&input, fault) && ok;
    }
    if (!ok) {
        model_free(model);
        fault_locate(fault, path);
    }
    return ok;
}
