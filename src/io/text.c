#include "io/text.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

size_t text_mark_length(const Input *input) {
    return input_starts_with(input, "\xef\xbb\xbf", 3) ? 3 : 0;
}

static bool read_line(TextReader *reader) {
    int byte = input_byte(reader->input);
    if (byte == '\n' && reader->follows_carriage_return) {
        byte = input_byte(reader->input);
    }
    if (byte == EOF) {
        return false;
    }
    size_t length = 0;
    reader->is_overlong = false;
    for (; byte != EOF && byte != '\n' && byte != '\r'; byte = input_byte(reader->input)) {
        if (length < TEXT_MAX_LINE_BYTES) {
            /* A zero byte would hide the rest of a damaged line from the checks. */
            reader->line[length++] = (char)(byte == '\0' ? '?' : byte);
        } else if (byte != ' ' && byte != '\t') {
            reader->is_overlong = true;
        }
    }
    reader->line[length] = '\0';
    memcpy(reader->split_line, reader->line, length + 1);
    reader->follows_carriage_return = byte == '\r';
    reader->line_number++;
    return true;
}

static void split_into_words(TextReader *reader) {
    char *rest = NULL;
    reader->word_count = 0;
    for (const char *word = strtok_r(reader->split_line, " \t", &rest); word != NULL;
         word = strtok_r(NULL, " \t", &rest)) {
        if (reader->word_count < TEXT_MAX_WORDS) {
            reader->words[reader->word_count] = word;
        }
        reader->word_count++;
    }
}

bool text_next_line(TextReader *reader) {
    if (reader->line_number == 0) {
        reader->input->next += text_mark_length(reader->input);
    }
    while (read_line(reader)) {
        split_into_words(reader);
        if (reader->word_count > 0 || reader->is_overlong) {
            return true;
        }
    }
    return false;
}

size_t text_word_offset(const TextReader *reader, int word) {
    return (size_t)(reader->words[word] - reader->split_line);
}

void text_locate(const TextReader *reader, Fault *fault) {
    char place[32];
    snprintf(place, sizeof place, "line %" PRId64, reader->line_number);
    fault_locate(fault, place);
}

bool text_parse_count(const char *word, int64_t *count, Fault *fault) {
    if (word[strspn(word, "0123456789")] != '\0') {
        return REFUSE(fault, "'%.40s' is not a size or an index", word);
    }
    errno = 0;
    *count = strtoll(word, NULL, 10);
    return errno == 0 || REFUSE(fault, "%.40s is too large", word);
}

static bool parse_double(const char *word, double *value, Fault *fault) {
    char respelt[TEXT_MAX_LINE_BYTES + 1];
    char *end = NULL;
    *value = strtod(word, &end);
    if (*end == 'D' || *end == 'd') {
        snprintf(respelt, sizeof respelt, "%.*se%s", (int)(end - word), word, end + 1);
        *value = strtod(respelt, &end);
    }
    if (*end != '\0') {
        return REFUSE(fault, "'%.40s' is not a number%s", word,
                      *end == ',' ? "; write a decimal point and no separators" : "");
    }
    return true;
}

bool text_parse_real(const char *word, double *value, Fault *fault) {
    return parse_double(word, value, fault) &&
           (isfinite(*value) || REFUSE(fault, "'%.40s' is not a finite number", word));
}

bool text_parse_extended_real(const char *word, double *value, Fault *fault) {
    return parse_double(word, value, fault) &&
           (!isnan(*value) || REFUSE(fault, "'%.40s' is not a number", word));
}

bool text_locale_begin(TextLocale *locale, Fault *fault) {
    locale->neutral = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (locale->neutral == (locale_t)0) {
        return OUT_OF_MEMORY(fault);
    }
    locale->previous = uselocale(locale->neutral);
    return true;
}

void text_locale_end(const TextLocale *locale) {
    uselocale(locale->previous);
    freelocale(locale->neutral);
}
