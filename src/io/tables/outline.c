#include "io/tables/outline.h"

#include "io/tables/census.h"
#include "io/tables/numeral.h"

#include <inttypes.h>
#include <string.h>

/* Fewer numbers than this count up by chance. */
enum { TELLING_COUNT = 3 };

/* A row of numbers that lies well below any title. */
static Row typical_row(Cursor cursor) {
    Row row, typical = {0};
    for (int rows = 0; rows < SAMPLE_ROWS && cursor_next_row(&cursor, &row);) {
        if (row_census(row).numbers > 0) {
            typical = row;
            rows++;
        }
    }
    return typical;
}

/* A row that might be damaged data is not one: it is kept, to be refused with its place. */
static bool is_prose(Row row, Row typical) {
    const Census own = row_census(row), usual = row_census(typical);
    return own.numbers == 0 ||
           (row.width != typical.width && (own.later_texts > usual.later_texts ||
                                           (own.starts_with_text && !usual.starts_with_text)));
}

/* Instruments write lines such as "Rate,100" above the header. */
static bool is_setting(Row row, Cursor below, Row typical) {
    for (int rows = 0; rows < SAMPLE_ROWS && row_census(row).starts_with_text; rows++) {
        if (row_census(row).numbers == 0 && row.width == typical.width) {
            return !row_census(typical).starts_with_text;
        }
        if (!cursor_next_row(&below, &row)) {
            break;
        }
    }
    return false;
}

static Row comment_above(Row row) {
    Cursor cursor = row.cursor;
    Row comment = {0};
    cursor.next = cursor.comment;
    return cursor.next != NULL && cursor_next_row(&cursor, &comment) &&
                   row_census(comment).numbers == 0
               ? comment
               : (Row){0};
}

static bool spans(Row header, int64_t width) {
    return header.width > 0 && (header.width == width || header.width == width - 1);
}

static bool refuse_possible_header(Row row, const char *reason, Fault *fault) {
    return REFUSE(fault, "line %" PRId64 ", column 1: %s; give --header yes or --header no",
                  row.line, reason);
}

/* Whether a first row with numbers names the columns, as those of pandas do. */
static bool judge_numeric_header(Row row, Cursor below, bool *is_header, Fault *fault) {
    Cursor further = below;
    Row next;
    if (!cursor_next_row(&further, &next)) {
        return true;
    }
    const Census own = row_census(row), second = row_census(next);
    if (own.first.length == 0 && second.first.length > 0) {
        *is_header =
            second.starts_with_text || (own.counts_from >= 0 && own.counts_from <= 1 &&
                                        own.wholes == row.width - 1 && first_column_counts(below));
        return true;
    }
    const bool is_telling = own.starts_with_text ? own.counts_from >= 0 && second.wholes == 0
                                                 : own.counts_from == 0 && second.counts_from < 0;
    return own.numbers < TELLING_COUNT || !is_telling ||
           refuse_possible_header(row, "the line counts up, and may be a header or data", fault);
}

static bool find_data(Cursor cursor, HeaderRow hint, Outline *outline, Fault *fault) {
    const Row typical = typical_row(cursor);
    if (typical.width == 0) {
        return REFUSE(fault, "the file is text, but holds no table of numbers");
    }
    Row row = {0};
    for (outline->data = cursor; cursor_next_row(&cursor, &row) &&
                                 (is_prose(row, typical) || is_setting(row, cursor, typical));
         outline->data = cursor) {
        outline->header = row;
        outline->title_rows++;
    }
    const bool has_names =
        outline->header.width == typical.width ||
        (spans(outline->header, typical.width) && first_column_may_label(outline->data));
    bool is_header = hint == HEADER_PRESENT && !has_names;
    if (hint == HEADER_AUTO && outline->header.width != typical.width &&
        !judge_numeric_header(row, cursor, &is_header, fault)) {
        return false;
    }
    if (is_header) {
        outline->header = row;
        outline->title_rows++;
        outline->data = cursor;
        if (!cursor_next_row(&cursor, &row)) {
            return REFUSE(fault, "the table has no numbers below its header");
        }
    }
    outline->first_line = row.line;
    outline->comment = comment_above(row);
    /* A last column may have a name and no values. */
    const int64_t names = outline->header.width;
    outline->width = names > row.width && names <= row.cells && row.cursor.delimiter != BY_BLANKS
                         ? names
                         : row.width;
    if (hint == HEADER_ABSENT || !spans(outline->header, outline->width)) {
        outline->header = (Row){0};
    }
    return true;
}

/* Labels that are numbers show in the header: pandas leaves their cell empty, and R leaves it out
   and quotes them. */
static bool judge_numeric_labels(HeaderRow hint, Outline *outline, Fault *fault) {
    Row header = outline->header, row;
    const Cell name = row_next_cell(&header), second_name = row_next_cell(&header);
    if (header.width == outline->width) {
        outline->has_labels =
            name.length == 0 || (header.width == 2 && cell_equals(name, "name", 4) &&
                                 cell_equals(second_name, "value", 5));
        return true;
    }
    Cursor cursor = outline->data;
    cursor_next_row(&cursor, &row);
    const Cell first = row_next_cell(&row), second = row_next_cell(&row);
    outline->has_labels = hint == HEADER_PRESENT || (first.is_quoted && !second.is_quoted);
    return outline->has_labels || header.width == 1 || !first_column_counts(outline->data) ||
           refuse_possible_header(header, "the line may be a title, or a header beside row numbers",
                                  fault);
}

static void note_mark(Row row, Outline *outline) {
    for (int64_t column = 0; column < row.width && outline->shown_mark == 0; column++) {
        const Spelling spelling = numeral_spelling(row_next_cell(&row));
        if (!spelling.is_doubtful && (column > 0 || !outline->has_labels)) {
            outline->shown_mark = spelling.mark;
        }
    }
}

static bool survey_rows(Outline *outline, Fault *fault) {
    bool starts_with_number = false, starts_with_label = false;
    Cursor cursor = outline->data;
    for (Row row; cursor_next_row(&cursor, &row); outline->rows++) {
        if (row.width > outline->width || row.cells < outline->width) {
            const bool is_short = row.width < outline->width;
            return REFUSE(fault,
                          "line %" PRId64 ", column %" PRId64 ": the cell is empty or missing, "
                          "while line %" PRId64 " has %" PRId64 " cells",
                          is_short ? row.line : outline->first_line,
                          (is_short ? row.width : outline->width) + 1,
                          is_short ? outline->first_line : row.line,
                          is_short ? outline->width : row.width);
        }
        note_mark(row, outline);
        const Cell first = row_next_cell(&row);
        outline->last_label = first;
        starts_with_number |= numeral_spelling(first).is_number;
        starts_with_label |= !cell_is_missing(first);
    }
    outline->has_labels |= outline->width > 1 && starts_with_label && !starts_with_number;
    return true;
}

bool outline_find(Cursor start, HeaderRow hint, Outline *outline, Fault *fault) {
    *outline = (Outline){0};
    if (!find_data(start, hint, outline, fault) ||
        (outline->header.width > 0 && outline->width > 1 &&
         !judge_numeric_labels(hint, outline, fault)) ||
        !survey_rows(outline, fault)) {
        return false;
    }
    if (outline->header.width < outline->width && !outline->has_labels) {
        outline->header = (Row){0};
    }
    outline->title_rows -= outline->header.width > 0;
    return true;
}

/* The column's index, or -1. */
static int64_t find_column(const Outline *outline, Cell wanted) {
    const bool is_in_comment =
        outline->header.width == 0 && outline->comment.width == outline->width;
    Row header = is_in_comment ? outline->comment : outline->header;
    for (int64_t column = outline->width - header.width; column < outline->width; column++) {
        if (cell_equals(row_next_cell(&header), wanted.text, wanted.length)) {
            return column;
        }
    }
    const int64_t number = numeral_count(wanted);
    return number >= 1 && number <= outline->width ? number - 1 : -1;
}

bool outline_select(const Outline *outline, const char *part, bool *is_taken, Fault *fault) {
    const bool leaves_out = part == NULL || *part == '-';
    for (int64_t column = 0; column < outline->width; column++) {
        is_taken[column] = leaves_out && (column > 0 || !outline->has_labels);
    }
    for (const char *name = part != NULL ? part + leaves_out : NULL; name != NULL;) {
        /* A name may have commas of its own. */
        Cell wanted = {.text = name, .length = strlen(name)};
        if (find_column(outline, wanted) < 0) {
            wanted.length = strcspn(name, ",");
        }
        const int64_t column = find_column(outline, wanted);
        if (column < 0) {
            return REFUSE(fault, "there is no column '%.*s'; give %sa number from 1 to %" PRId64,
                          CELL_EXCERPT(wanted),
                          outline->header.width > 0 ? "a name from the header, or " : "",
                          outline->width);
        }
        is_taken[column] = !leaves_out;
        name = name[wanted.length] == ',' ? name + wanted.length + 1 : NULL;
    }
    return true;
}
