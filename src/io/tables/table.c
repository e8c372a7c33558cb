/* CSV, TSV and spaced text. What may be read in two ways is refused, never guessed. */
#include "io/tables/delimiter.h"
#include "io/tables/numeral.h"
#include "io/tables/outline.h"
#include "io/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { END_OF_DOS_FILE = 0x1a };

typedef struct Text {
    char *bytes;
    size_t length;
} Text;

typedef struct Table {
    Outline outline;
    char mark;
    bool *is_taken; /* For each column. */
    const ReadOptions *options;
    Fault *fault;
} Table;

static bool recognise(const Input *input) {
    for (size_t k = 0; k < input->end; k++) {
        const unsigned char byte = input->buffer[k];
        if (byte < '\t' || (byte > '\r' && byte < END_OF_DOS_FILE)) {
            return false;
        }
    }
    return true;
}

static bool read_text(Input *input, int64_t available_bytes, Text *text, Fault *fault) {
    input->next = text_mark_length(input);
    size_t capacity = 0;
    do {
        const size_t count = input->end - input->next;
        if (text->length + count >= capacity) {
            const double rest = input_remaining(input);
            const double bytes = 1 + (isfinite(rest) ? (double)text->length + rest
                                                     : 2.0 * (double)(capacity + count));
            if (!memory_suffices("the table's characters", bytes, available_bytes, fault)) {
                return false;
            }
            capacity = (size_t)bytes;
            char *moved = realloc(text->bytes, capacity);
            if (moved == NULL) {
                return OUT_OF_MEMORY(fault);
            }
            text->bytes = moved;
        }
        memcpy(text->bytes + text->length, input->buffer + input->next, count);
        text->length += count;
    } while (input_refill(input));
    text->length -= text->length > 0 && text->bytes[text->length - 1] == END_OF_DOS_FILE;
    return true;
}

/* Without a cell that shows it, semicolons tell of a locale that needs its commas for numbers. */
static char choose_mark(const Outline *outline, DecimalMark hint) {
    if (hint != DECIMAL_AUTO) {
        return hint == DECIMAL_COMMA ? ',' : '.';
    }
    if (outline->shown_mark != 0) {
        return outline->shown_mark;
    }
    return outline->data.delimiter == ';' ? ',' : '.';
}

static bool refuse_text(const Table *table, Cell cell, int64_t line) {
    if (cell_is_missing(cell)) {
        return REFUSE(table->fault, "'%.*s' marks a missing value", CELL_EXCERPT(cell));
    }
    const Outline *outline = &table->outline;
    const char *advice = line != outline->first_line ? ""
                         : outline->header.width == 0
                             ? "; if the line is a header, give --header yes"
                             : "; FILE:-NAME leaves a column out";
    return cell.length == 0
               ? REFUSE(table->fault, "the cell is empty%s", advice)
               : REFUSE(table->fault, "'%.*s' is not a number%s", CELL_EXCERPT(cell), advice);
}

static bool convert(const Table *table, Cell cell, int64_t line, double *value) {
    const Spelling spelling = numeral_spelling(cell);
    if (!spelling.is_number) {
        return refuse_text(table, cell, line);
    }
    if (spelling.mark != 0 && spelling.mark != table->mark) {
        if (!spelling.is_doubtful) {
            return REFUSE(table->fault, "'%.*s' does not fit the table's decimal %s",
                          CELL_EXCERPT(cell), table->mark == '.' ? "point" : "comma");
        }
        if (table->options->table.decimal == DECIMAL_AUTO) {
            return REFUSE(table->fault,
                          "'%.*s' may have decimals or grouped thousands; give --decimal point or "
                          "--decimal comma",
                          CELL_EXCERPT(cell));
        }
    }
    *value = numeral_value(cell, table->mark);
    return isfinite(*value) || table->options->admits_infinity ||
           REFUSE(table->fault, "'%.*s' is not a finite number", CELL_EXCERPT(cell));
}

static bool fill(const Table *table, Cursor *cursor, double *values) {
    for (Row row; cursor_next_row(cursor, &row);) {
        for (int64_t column = 0; column < table->outline.width; column++) {
            const Cell cell = row_next_cell(&row);
            if (table->is_taken[column] && !convert(table, cell, row.line, values++)) {
                char place[64];
                snprintf(place, sizeof place, "line %" PRId64 ", column %" PRId64, row.line,
                         column + 1);
                fault_locate(table->fault, place);
                return false;
            }
        }
    }
    return true;
}

static void list_count(char *list, size_t capacity, int64_t count, const char *noun) {
    char item[64];
    snprintf(item, sizeof item, "%" PRId64 " %s%s", count, noun, count == 1 ? "" : "s");
    if (count > 0) {
        message_append(list, capacity, ", ", item);
    }
}

static bool names_a_total(Cell label) {
    static const char *const WORDS[] = {"total", "grand total", "sum", "mean", "average"};
    for (size_t k = 0; k < sizeof WORDS / sizeof *WORDS; k++) {
        if (label.length >= strlen(WORDS[k]) &&
            strncasecmp(label.text, WORDS[k], strlen(WORDS[k])) == 0) {
            return true;
        }
    }
    return false;
}

static void remark_on(const Table *table, Cursor end, Array *array) {
    const Outline *outline = &table->outline;
    char skipped[256] = "", item[96];
    list_count(skipped, sizeof skipped, outline->title_rows, "title line");
    if (outline->header.width > 0) {
        Row header = outline->header;
        const Cell name = row_next_cell(&header);
        snprintf(item, sizeof item, "the header on line %" PRId64 " ('%.*s'%s)", header.line,
                 CELL_EXCERPT(name), header.width > 1 ? ", ..." : "");
        message_append(skipped, sizeof skipped, ", ", item);
    }
    Cursor cursor = outline->data;
    Row row;
    if (outline->has_labels && !table->is_taken[0] && cursor_next_row(&cursor, &row)) {
        const Cell label = row_next_cell(&row);
        snprintf(item, sizeof item, "the row labels ('%.*s', ...)", CELL_EXCERPT(label));
        message_append(skipped, sizeof skipped, ", ", item);
    }
    list_count(skipped, sizeof skipped, end.comments, "comment");
    list_count(skipped, sizeof skipped, end.empty_rows, "empty row");
    if (skipped[0] != '\0' || table->mark == ',') {
        array_remark(array, "read %s numbers%s", array_shape_text(array).text,
                     table->mark == ',' ? " with decimal commas" : "");
    }
    if (skipped[0] != '\0') {
        array_remark(array, "skipped %s", skipped);
    }
    if (outline->has_labels && names_a_total(outline->last_label)) {
        array_remark(array, "the last row, '%.*s', is read as data",
                     CELL_EXCERPT(outline->last_label));
    }
}

static bool read_numbers(Table *table, int64_t available_bytes, Array *array) {
    const Outline *outline = &table->outline;
    if (!outline_select(outline, table->options->part, table->is_taken, table->fault)) {
        return false;
    }
    *array = (Array){.rank = 2, .shape = {outline->rows}};
    for (int64_t column = 0; column < outline->width; column++) {
        array->shape[1] += table->is_taken[column];
    }
    table->mark = choose_mark(outline, table->options->table.decimal);
    Cursor cursor = outline->data;
    if (!array_allocate(array, available_bytes, table->fault) ||
        !fill(table, &cursor, array->values)) {
        return false;
    }
    remark_on(table, cursor, array);
    return true;
}

static bool parse(Text text, const ReadOptions *options, Array *array, Fault *fault) {
    Cursor start = {.next = text.bytes, .end = text.bytes + text.length, .line = 1};
    Table table = {.options = options, .fault = fault};
    if (!delimiter_choose(&start, options, fault) ||
        !outline_find(start, options->table.header, &table.outline, fault)) {
        return false;
    }
    table.is_taken = malloc((size_t)table.outline.width * sizeof *table.is_taken);
    const bool ok =
        table.is_taken != NULL
            ? read_numbers(&table, options->available_bytes - (int64_t)text.length, array)
            : OUT_OF_MEMORY(fault);
    free(table.is_taken);
    return ok;
}

static bool read_table(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    TextLocale locale;
    if (!text_locale_begin(&locale, fault)) {
        return false;
    }
    Text text = {0};
    const bool ok = read_text(input, options->available_bytes, &text, fault) &&
                    parse(text, options, array, fault);
    free(text.bytes);
    text_locale_end(&locale);
    return ok;
}

const Format TABLE_FORMAT = {
    .name = "table",
    .has_parts = true,
    .recognise = recognise,
    .read = read_table,
};
