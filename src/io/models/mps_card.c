#include "io/models/mps_card.h"

#include <string.h>

enum { TYPE, NAME, KEY, VALUE, SECOND_KEY, SECOND_VALUE };

/* A line, cut up in one of the two ways. Absent fields are empty. */
typedef struct Fields {
    const char *text[CARD_FIELD_COUNT];
    bool has_excess;
} Fields;

/* Where the fixed format puts each field, counted from 0. */
static const struct {
    size_t start, width;
} FIXED_FIELDS[CARD_FIELD_COUNT] = {{1, 2}, {4, 8}, {14, 8}, {24, 12}, {39, 8}, {49, 12}};

/* From here on, a punched card had its serial number. */
enum { FIXED_LINE_WIDTH = 72 };

static const struct {
    bool has_type, needs_name, names_columns;
    int max_entries;
    const char *expected;
} KINDS[] = {
    [CARD_ROW] = {true, true, false, 0, "a row's type and name"},
    [CARD_COLUMN] = {false, true, false, 2, "a column, then one or two rows with a value each"},
    [CARD_SET] = {false, false, false, 2, "a set, then one or two rows with a value each"},
    [CARD_BOUND] = {true, false, true, 1, "a bound's type, set, column and value"},
    [CARD_BARE_BOUND] = {true, false, true, 1, "a bound's type, set and column"},
    [CARD_QUADRATIC] = {false, true, true, 2, "two columns and a value"},
};

static bool is_known(const NameTable *table, const char *name) {
    return name_table_find(table, name) != NAME_ABSENT;
}

/* After the first two words, a dollar sign starts a comment, unless it starts a name. */
static int count_words_before_comment(const CardReader *reader) {
    const TextReader *text = reader->text;
    for (int k = 2; k < text->word_count && k < TEXT_MAX_WORDS; k++) {
        const char *word = text->words[k];
        if (word[0] == '$' && !is_known(reader->rows, word) && !is_known(reader->columns, word)) {
            return k;
        }
    }
    return text->word_count;
}

static bool omits_name(const CardReader *reader, CardKind kind, int word_count) {
    const char *const *words = reader->text->words;
    switch (kind) {
    case CARD_SET:
        return word_count % 2 == 0;
    case CARD_BOUND:
        return word_count == 3 &&
               !(is_known(reader->columns, words[2]) && !is_known(reader->columns, words[1]));
    case CARD_BARE_BOUND:
        return word_count == 2 || (word_count == 3 && is_known(reader->columns, words[1]) &&
                                   !is_known(reader->columns, words[2]));
    default:
        return false;
    }
}

static Fields cut_at_blanks(const CardReader *reader, CardKind kind, int word_count) {
    const bool has_name = !omits_name(reader, kind, word_count);
    Fields fields;
    int used = 0;
    for (int k = 0; k < CARD_FIELD_COUNT; k++) {
        const bool is_present = k == TYPE ? KINDS[kind].has_type : k != NAME || has_name;
        fields.text[k] = is_present && used < word_count ? reader->text->words[used++] : "";
    }
    fields.has_excess = used < word_count;
    return fields;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* False if anything stands between the fields. */
static bool cut_at_columns(CardReader *reader, int word_count, Fields *fields) {
    const TextReader *text = reader->text;
    const char *line = text->line;
    const size_t length =
        smaller(FIXED_LINE_WIDTH,
                word_count < text->word_count ? text_word_offset(text, word_count) : strlen(line));
    size_t end = 0;
    for (int k = 0; k < CARD_FIELD_COUNT; k++) {
        const size_t start = smaller(end + strspn(line + end, " "), length);
        if (start < smaller(FIXED_FIELDS[k].start, length)) {
            return false;
        }
        end = smaller(FIXED_FIELDS[k].start + FIXED_FIELDS[k].width, length);
        size_t width = end > start ? end - start : 0;
        while (width > 0 && line[start + width - 1] == ' ') {
            width--;
        }
        memcpy(reader->fixed_fields[k], line + start, width);
        reader->fixed_fields[k][width] = '\0';
        fields->text[k] = reader->fixed_fields[k];
    }
    fields->has_excess = false;
    return end + strspn(line + end, " ") >= length && memchr(line, '\t', length) == NULL;
}

static bool is_complete(const Fields *fields, CardKind kind) {
    bool has[CARD_FIELD_COUNT];
    for (int k = 0; k < CARD_FIELD_COUNT; k++) {
        has[k] = fields->text[k][0] != '\0';
    }
    const int max_entries = KINDS[kind].max_entries;
    return !fields->has_excess && has[TYPE] == KINDS[kind].has_type &&
           (has[NAME] || !KINDS[kind].needs_name) && has[KEY] == (max_entries > 0) &&
           (has[VALUE] == has[KEY] || kind == CARD_BARE_BOUND) &&
           has[SECOND_KEY] == has[SECOND_VALUE] && (!has[SECOND_KEY] || max_entries == 2);
}

static bool interpret(const CardReader *reader, const Fields *fields, CardKind kind, Card *card,
                      Fault *fault) {
    if (!is_complete(fields, kind)) {
        return REFUSE(fault, "expected %s", KINDS[kind].expected);
    }
    *card = (Card){.type = fields->text[TYPE], .name = fields->text[NAME]};
    const bool names_columns = KINDS[kind].names_columns;
    for (int k = KEY; k <= SECOND_KEY && fields->text[k][0] != '\0'; k += 2) {
        const char *key = fields->text[k];
        const char *value = fields->text[k + 1];
        CardEntry *entry = &card->entries[card->entry_count++];
        entry->index = name_table_find(names_columns ? reader->columns : reader->rows, key);
        if (entry->index == NAME_ABSENT) {
            return REFUSE(fault, "there is no %s '%.80s'", names_columns ? "column" : "row", key);
        }
        if (value[0] != '\0' && !text_parse_extended_real(value, &entry->value, fault)) {
            return false;
        }
    }
    return true;
}

/* The first line that makes sense in only one of the formats decides for the file. */
bool card_read(CardReader *reader, CardKind kind, Card *card, Fault *fault) {
    const int word_count = count_words_before_comment(reader);
    const Fields words = cut_at_blanks(reader, kind, word_count);
    Fields columns;
    if (reader->format == CARDS_FREE || !cut_at_columns(reader, word_count, &columns)) {
        if (reader->format == CARDS_UNDECIDED) {
            reader->format = CARDS_FREE;
        }
        return interpret(reader, &words, kind, card, fault);
    }
    if (reader->format == CARDS_FIXED) {
        return interpret(reader, is_complete(&columns, kind) ? &columns : &words, kind, card,
                         fault);
    }
    if (interpret(reader, &words, kind, card, fault)) {
        return true;
    }
    reader->format = CARDS_FIXED;
    return is_complete(&columns, kind) && interpret(reader, &columns, kind, card, fault);
}
