#include "io/tables/census.h"

#include "io/tables/numeral.h"

Census row_census(Row row) {
    Census census = {.counts_from = -1};
    for (int64_t column = 0; column < row.width; column++) {
        const Cell cell = row_next_cell(&row);
        const Spelling spelling = numeral_spelling(cell);
        const bool is_number = spelling.is_number || cell_is_missing(cell);
        const bool is_text = !is_number && cell.length > 0;
        if (column == 0) {
            census.first = cell;
            census.starts_with_text = is_text;
        }
        if (is_number && census.numbers == 0) {
            census.counts_from = numeral_count(cell);
        } else if (is_number && numeral_count(cell) != census.counts_from + census.numbers) {
            census.counts_from = -1;
        }
        census.numbers += is_number;
        census.wholes += spelling.is_whole;
        census.later_texts += is_text && column > 0;
    }
    return census;
}

bool first_column_counts(Cursor cursor) {
    int64_t rows = 0, start = 0;
    for (Row row; rows < SAMPLE_ROWS && cursor_next_row(&cursor, &row); rows++) {
        const int64_t count = numeral_count(row_next_cell(&row));
        start = rows == 0 ? count : start;
        if (start < 0 || start > 1 || count != start + rows) {
            return false;
        }
    }
    return rows >= 2;
}

bool first_column_may_label(Cursor cursor) {
    Row row;
    for (int rows = 0; rows < SAMPLE_ROWS && cursor_next_row(&cursor, &row); rows++) {
        const Spelling spelling = numeral_spelling(row_next_cell(&row));
        if (spelling.is_number && !spelling.is_whole) {
            return false;
        }
    }
    return true;
}
