#include "io/tables/cells.h"

#include <string.h>

/* A stray quote is not followed further than this. */
enum { MAX_QUOTED_BYTES = 4096 };

static const char NO_BREAK_SPACE[] = "\xc2\xa0";

static bool ends_line(const Cursor *cursor, const char *place) {
    return place == cursor->end || *place == '\n' || *place == '\r';
}

static bool is_blank(const Cursor *cursor, char c) {
    return c == ' ' || (c == '\t' && cursor->delimiter != '\t');
}

static bool ends_cell(const Cursor *cursor, const char *place) {
    return ends_line(cursor, place) || *place == cursor->delimiter ||
           (*place == '\t' && cursor->delimiter == BY_BLANKS);
}

static const char *skip_blanks(const Cursor *cursor, const char *place) {
    while (place < cursor->end && is_blank(cursor, *place)) {
        place++;
    }
    return place;
}

/* NULL unless the quote at `opening` is closed at the end of a cell. */
static const char *find_closing_quote(const Cursor *cursor, const char *opening) {
    for (const char *place = opening + 1; place < cursor->end && place - opening < MAX_QUOTED_BYTES;
         place++) {
        if (*place != '"') {
            continue;
        }
        if (ends_cell(cursor, place + 1) || ends_cell(cursor, skip_blanks(cursor, place + 1))) {
            return place;
        }
        if (*++place != '"') {
            break;
        }
    }
    return NULL;
}

static Cell trimmed(const char *start, const char *end, bool is_quoted) {
    for (;;) {
        if (start < end && (*start == ' ' || *start == '\t')) {
            start++;
        } else if (start < end && (end[-1] == ' ' || end[-1] == '\t')) {
            end--;
        } else if (end - start >= 2 && memcmp(start, NO_BREAK_SPACE, 2) == 0) {
            start += 2;
        } else if (end - start >= 2 && memcmp(end - 2, NO_BREAK_SPACE, 2) == 0) {
            end -= 2;
        } else {
            return (Cell){start, (size_t)(end - start), is_quoted};
        }
    }
}

Cell row_next_cell(Row *row) {
    Cursor *cursor = &row->cursor;
    if (!row->has_more) {
        return (Cell){.text = ""};
    }
    const char *start = skip_blanks(cursor, cursor->next);
    const char *closing =
        start < cursor->end && *start == '"' ? find_closing_quote(cursor, start) : NULL;
    const char *end = start;
    for (; closing != NULL && end <= closing; end++) {
        cursor->line += *end == '\n' || (*end == '\r' && end[1] != '\n');
    }
    while (!ends_cell(cursor, end)) {
        end++;
    }
    row->has_more = !ends_line(cursor, end);
    cursor->next = end + row->has_more;
    return closing != NULL ? trimmed(start + 1, closing, true) : trimmed(start, end, false);
}

static void pass_line(Cursor *cursor) {
    while (!ends_line(cursor, cursor->next)) {
        cursor->next++;
    }
    if (cursor->end - cursor->next >= 2 && memcmp(cursor->next, "\r\n", 2) == 0) {
        cursor->next++;
    }
    cursor->next += cursor->next < cursor->end;
    cursor->line++;
}

static bool starts_comment(Cell cell) {
    return cell.length > 0 && !cell.is_quoted && (*cell.text == '#' || *cell.text == '%') &&
           !cell_is_missing(cell);
}

static bool is_comment(Row row) {
    const Cell first = row_next_cell(&row);
    /* A spreadsheet writes ### for a number that its column is too narrow for. */
    const bool is_overflow = row.has_more && row.cursor.delimiter != BY_BLANKS &&
                             first.length >= 3 && memcmp(first.text, "###", 3) == 0 &&
                             first.text[first.length - 1] == '#';
    return starts_comment(first) && !is_overflow;
}

bool cursor_next_row(Cursor *cursor, Row *row) {
    while (cursor->next < cursor->end) {
        *row = (Row){.cursor = *cursor, .has_more = true, .line = cursor->line};
        if (is_comment(*row)) {
            cursor->comments++;
            cursor->comment = skip_blanks(cursor, cursor->next) + 1;
            pass_line(cursor);
            continue;
        }
        Row rest = *row;
        while (rest.has_more) {
            const Cell cell = row_next_cell(&rest);
            if (cursor->delimiter == BY_BLANKS && starts_comment(cell) && *cell.text == '#') {
                break;
            }
            const int64_t count = ++row->cells;
            /* A lone "" is how a gap in a single column is written. */
            const bool is_gap = cell.is_quoted && count == 1 && !rest.has_more;
            row->width = cell.length > 0 || is_gap ? count : row->width;
        }
        *cursor = rest.cursor;
        pass_line(cursor);
        if (row->width > 0) {
            return true;
        }
        cursor->empty_rows++;
    }
    return false;
}

bool cell_equals(Cell cell, const char *text, size_t length) {
    return cell.length == length && memcmp(cell.text, text, length) == 0;
}

/* Such as #DIV/0! or #NAME?, in any language. */
static bool is_spreadsheet_error(Cell cell) {
    if (cell.length < 4 || *cell.text != '#') {
        return false;
    }
    for (size_t k = 1; k < cell.length; k++) {
        if (cell.text[k] == ' ' || (cell.text[k] >= 'a' && cell.text[k] <= 'z')) {
            return false;
        }
    }
    return cell.text[cell.length - 1] == '!' || cell.text[cell.length - 1] == '?';
}

bool cell_is_missing(Cell cell) {
    static const char *const WORDS[] = {"NA",  "N/A",  "n/a",  "NULL", "null", "None", "#N/A",
                                        "#NV", "#N/B", "#N/D", "NaN",  "nan",  "NAN",  "-nan"};
    for (size_t k = 0; k < sizeof WORDS / sizeof *WORDS; k++) {
        if (cell_equals(cell, WORDS[k], strlen(WORDS[k]))) {
            return true;
        }
    }
    return is_spreadsheet_error(cell);
}
