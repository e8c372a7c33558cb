#include "io/tables/delimiter.h"

#include "io/tables/census.h"
#include "io/tables/numeral.h"

#include <inttypes.h>
#include <string.h>

/* Enough to get past any preamble. */
enum { SCORED_BYTES = 1 << 18 };

static Cursor split_by(Cursor cursor, char delimiter) {
    cursor.delimiter = delimiter;
    return cursor;
}

/* Each row that the delimiter splits adds the share of numbers among its cells. */
static double score(Cursor start, char delimiter) {
    Cursor cursor = split_by(start, delimiter);
    double sum = 0;
    for (Row row; cursor.next - start.next < SCORED_BYTES && cursor_next_row(&cursor, &row);) {
        const Census census = row_census(row);
        row_next_cell(&row);
        if (row.has_more && census.numbers > 0) {
            sum += (double)census.numbers /
                   (double)(census.numbers + census.later_texts + census.starts_with_text);
        }
    }
    return sum;
}

/* Several numbers, and not one with its thousands spaced. */
static bool holds_numbers(Cell cell) {
    Cursor cursor = {.next = cell.text, .end = cell.text + cell.length, .delimiter = BY_BLANKS};
    Row row;
    if (cell.is_quoted || !cursor_next_row(&cursor, &row) || row.width < 2 ||
        row_census(row).numbers < row.width) {
        return false;
    }
    const Cell first = row_next_cell(&row), second = row_next_cell(&row);
    return !numeral_spelling(first).is_whole || second.length < 3 ||
           numeral_count((Cell){.text = second.text, .length = 3}) < 0;
}

static bool mixes_spaces_with_tabs(Cursor start) {
    Cursor cursor = split_by(start, '\t');
    for (Row row; cursor.next - start.next < SCORED_BYTES && cursor_next_row(&cursor, &row);) {
        while (row.has_more) {
            if (holds_numbers(row_next_cell(&row))) {
                return true;
            }
        }
    }
    return false;
}

static char best_delimiter(Cursor start) {
    char best = ',';
    double best_score = score(start, best);
    for (const char *rival = "|\t;"; *rival != '\0'; rival++) {
        const double rival_score = score(start, *rival);
        if (rival_score > 0 && rival_score >= best_score) {
            best = *rival;
            best_score = rival_score;
        }
    }
    /* Labels have spaces within them, so a better score alone does not prove blanks. It does
       against a comma, which numbers have within. */
    const bool may_be_blanks = best == ',' || (best == '\t' && mixes_spaces_with_tabs(start));
    if (may_be_blanks && (best_score == 0 || score(start, BY_BLANKS) > best_score)) {
        return BY_BLANKS;
    }
    return best;
}

/* What speaks for lines such as 1,5 being one number or two. */
typedef struct Evidence {
    int64_t rows;
    Cursor data;    /* Before the first of them. */
    Row first;      /* The first with a comma. */
    bool shows_two; /* A line is no single number, or the header has two names. */
    bool shows_one; /* A line has a zero that no whole number would: 1,05 or -0,5. */
    bool is_ragged;
} Evidence;

static bool has_telling_zero(Cell line) {
    const char *comma = memchr(line.text, ',', line.length);
    return comma != NULL && ((comma + 2 < line.text + line.length && comma[1] == '0') ||
                             (comma == line.text + 2 && memcmp(line.text, "-0", 2) == 0));
}

static Evidence weigh_commas(Cursor cursor) {
    Evidence evidence = {.data = cursor};
    for (Row row; evidence.rows < SAMPLE_ROWS && cursor_next_row(&cursor, &row);) {
        Row whole = row;
        whole.cursor.delimiter = BY_LINES;
        const Cell line = row_next_cell(&whole);
        const bool is_one = numeral_spelling(line).is_number;
        if (evidence.rows == 0 && row_census(row).numbers == 0) {
            evidence.shows_two = row.width == 2;
            evidence.data = cursor;
        } else if (is_one || evidence.rows > 0 || row.width > 1) {
            evidence.rows++;
            evidence.shows_two |= !is_one && row.width > 1;
            evidence.shows_one |= is_one && has_telling_zero(line);
            evidence.is_ragged |= row.width == 1;
            if (row.width > 1 && evidence.first.width == 0) {
                evidence.first = row;
            }
        }
    }
    return evidence;
}

static bool settle_commas(Cursor *start, const ReadOptions *options, Fault *fault) {
    Evidence evidence = weigh_commas(*start);
    const DecimalMark hint = options->table.decimal;
    if (evidence.shows_two || hint == DECIMAL_POINT || evidence.first.width == 0) {
        return true;
    }
    if (hint != DECIMAL_COMMA && !evidence.shows_one) {
        if (options->expected == EXPECT_MATRIX || evidence.rows == 1) {
            return true;
        }
        /* A vector has no two columns, unless someone saved its indices with it. */
        if (!evidence.is_ragged &&
            (options->expected != EXPECT_VECTOR || first_column_counts(evidence.data))) {
            evidence.first.cursor.delimiter = BY_LINES;
            const Cell line = row_next_cell(&evidence.first);
            return REFUSE(fault,
                          "line %" PRId64 ", column 1: '%.*s' may be one number or two; give "
                          "--decimal comma or --decimal point",
                          evidence.first.line, CELL_EXCERPT(line));
        }
    }
    start->delimiter = BY_LINES;
    return true;
}

bool delimiter_choose(Cursor *start, const ReadOptions *options, Fault *fault) {
    Cursor rest = split_by(*start, BY_LINES);
    Row row;
    if (cursor_next_row(&rest, &row)) {
        const Cell line = row_next_cell(&row);
        if (line.length >= 4 && line.length <= 5 && memcmp(line.text, "sep=", 4) == 0) {
            *start = rest;
        }
    }
    start->delimiter = best_delimiter(*start);
    return start->delimiter != ',' || settle_commas(start, options, fault);
}
