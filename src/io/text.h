/* Text files as numbered lines of words, and numbers that no locale can change. */
#ifndef PDFLOW_IO_TEXT_H
#define PDFLOW_IO_TEXT_H

#include "io/input.h"

#include <locale.h>

enum { TEXT_MAX_LINE_BYTES = 1024, TEXT_MAX_WORDS = 8 };

/* Reads lines that end in LF, CRLF or CR. Start with `TextReader reader = {.input = input}`. */
typedef struct TextReader {
    Input *input;
    int64_t line_number;
    bool is_overlong; /* The line was cut at TEXT_MAX_LINE_BYTES. */
    int word_count;   /* May exceed TEXT_MAX_WORDS, which is how many are kept. */
    const char *words[TEXT_MAX_WORDS];
    char line[TEXT_MAX_LINE_BYTES + 1];
    char split_line[TEXT_MAX_LINE_BYTES + 1]; /* Holds the words. */
    bool follows_carriage_return;
} TextReader;

/* The length of the UTF-8 byte-order mark that the file starts with; 0 if there is none. */
size_t text_mark_length(const Input *input);

/* Moves to the next line that is not blank. False at the end of the file. */
bool text_next_line(TextReader *reader);

/* Where in the line one of the kept words starts. */
size_t text_word_offset(const TextReader *reader, int word);

/* Puts the current line's number before the fault's message. */
void text_locate(const TextReader *reader, Fault *fault);

/* Decimal digits alone. */
bool text_parse_count(const char *word, int64_t *count, Fault *fault);

/* A finite decimal number, whose exponent may be Fortran's: 1.5D+02. Needs a TextLocale. */
bool text_parse_real(const char *word, double *value, Fault *fault);

/* The same, or an infinity. */
bool text_parse_extended_real(const char *word, double *value, Fault *fault);

/* Between begin and end, this thread reads and prints numbers as the C locale does. */
typedef struct TextLocale {
    locale_t neutral, previous;
} TextLocale;

bool text_locale_begin(TextLocale *locale, Fault *fault);
void text_locale_end(const TextLocale *locale);

#endif
