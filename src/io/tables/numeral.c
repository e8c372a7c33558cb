#include "io/tables/numeral.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Room for every double in fixed notation. */
enum { MAX_NUMERAL_BYTES = 1100, MAX_COUNT_DIGITS = 18 };

static const char MINUS_SIGN[] = "\xe2\x88\x92";

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_sign(char c) {
    return c == '+' || c == '-';
}

static bool is_exponent_letter(char c) {
    return c == 'e' || c == 'E' || c == 'd' || c == 'D';
}

static size_t count_digits(const char *place, const char *end) {
    const char *start = place;
    while (place < end && is_digit(*place)) {
        place++;
    }
    return (size_t)(place - start);
}

static size_t sign_length(Cell cell) {
    if (cell.length >= 3 && memcmp(cell.text, MINUS_SIGN, 3) == 0) {
        return 3;
    }
    return cell.length > 0 && is_sign(*cell.text);
}

static bool is_infinity(const char *place, const char *end) {
    const size_t length = (size_t)(end - place);
    return (length == 3 || length == 8) && strncasecmp(place, "infinity", length) == 0;
}

/* Fortran leaves out the letter before three digits: 1.5-100. */
static bool is_exponent(const char *place, const char *end, bool follows_fraction) {
    const bool has_letter = is_exponent_letter(*place);
    place += has_letter;
    place += place < end && is_sign(*place);
    const size_t digits = count_digits(place, end);
    return place + digits == end && (has_letter ? digits > 0 : follows_fraction && digits == 3);
}

/* Passes groups of three digits, each after a space, a no-break space or a narrow one. */
static const char *skip_spaced_thousands(const char *place, const char *end) {
    static const char *const SPACES[] = {" ", "\xc2\xa0", "\xe2\x80\xaf"};
    for (size_t k = 0; k < sizeof SPACES / sizeof *SPACES; k++) {
        const size_t length = strlen(SPACES[k]);
        while ((size_t)(end - place) > length && memcmp(place, SPACES[k], length) == 0 &&
               count_digits(place + length, end) == 3) {
            place += length + 3;
        }
    }
    return place;
}

Spelling numeral_spelling(Cell cell) {
    const char *place = cell.text + sign_length(cell), *end = cell.text + cell.length;
    const size_t leading = count_digits(place, end);
    if (cell.length > MAX_NUMERAL_BYTES || is_infinity(place, end)) {
        return (Spelling){.is_number = cell.length <= MAX_NUMERAL_BYTES};
    }
    bool may_be_grouped = leading >= 1 && leading <= 3 && *place != '0';
    char first = 0, last = 0;
    size_t marks = 0, trailing = 0;
    place += leading;
    if (may_be_grouped) {
        const char *first_group_end = place;
        place = skip_spaced_thousands(place, end);
        may_be_grouped = place == first_group_end;
    }
    for (; place < end && (*place == '.' || *place == ','); place += 1 + trailing) {
        if (marks > 0 && (!may_be_grouped || last != first)) {
            return (Spelling){0};
        }
        last = *place;
        if (marks++ == 0) {
            first = last;
        }
        trailing = count_digits(place + 1, end);
        may_be_grouped &= trailing == 3;
    }
    const bool is_all_grouped = marks > 1 && last == first;
    if (leading + trailing == 0 || (last == ',' && trailing == 0) ||
        (is_all_grouped && !may_be_grouped) ||
        (place < end && !is_exponent(place, end, marks == 1))) {
        return (Spelling){0};
    }
    Spelling spelling = {.is_number = true,
                         .is_whole = marks == 0 && place == end,
                         .mark = last,
                         .is_doubtful = marks == 1 && may_be_grouped && place == end};
    if (is_all_grouped) {
        spelling.mark = last == '.' ? ',' : '.';
    }
    return spelling;
}

double numeral_value(Cell cell, char mark) {
    char text[MAX_NUMERAL_BYTES + 2];
    size_t length = 0;
    const size_t start = sign_length(cell);
    const double sign = start > 0 && *cell.text != '+' ? -1 : 1;
    if (is_infinity(cell.text + start, cell.text + cell.length)) {
        return sign * INFINITY;
    }
    for (size_t k = start; k < cell.length; k++) {
        const char c = cell.text[k];
        if (is_exponent_letter(c) || (is_sign(c) && length > 0 && text[length - 1] != 'e')) {
            text[length++] = 'e';
        }
        if (c == mark) {
            text[length++] = '.';
        } else if (is_digit(c) || is_sign(c)) {
            text[length++] = c;
        }
    }
    text[length] = '\0';
    return sign * strtod(text, NULL);
}

int64_t numeral_count(Cell cell) {
    if (cell.length == 0 || cell.length > MAX_COUNT_DIGITS ||
        count_digits(cell.text, cell.text + cell.length) < cell.length) {
        return -1;
    }
    int64_t count = 0;
    for (size_t k = 0; k < cell.length; k++) {
        count = 10 * count + (cell.text[k] - '0');
    }
    return count;
}
