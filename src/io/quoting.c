#include "io/quoting.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

void quote_for_csv(FILE *stream, const char *text) {
    /* Spreadsheets in many locales split at semicolons too. */
    const char *quote = strpbrk(text, "\",; \t\r\n") != NULL ? "\"" : "";
    fputs(quote, stream);
    if (strspn(text, "=+-@\t\r'") > 0) {
        fputc('\'', stream);
    }
    for (; *text != '\0'; text++) {
        if (*text == '"') {
            fputc('"', stream);
        }
        fputc(*text, stream);
    }
    fputs(quote, stream);
}

/* The length of the UTF-8 character at the start; 0 if it is malformed. */
static size_t character_length(const unsigned char *bytes) {
    static const uint32_t SMALLEST_CODE[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8) {
        return bytes[0] < 0x80;
    }
    const size_t length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7fU >> length);
    for (size_t k = 1; k < length; k++) {
        if ((bytes[k] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (bytes[k] & 0x3fU);
    }
    const bool is_surrogate = code >= 0xd800 && code <= 0xdfff;
    return code >= SMALLEST_CODE[length] && code <= 0x10ffff && !is_surrogate ? length : 0;
}

void quote_for_json(FILE *stream, const char *text) {
    fputc('"', stream);
    for (const unsigned char *c = (const unsigned char *)text; *c != '\0';) {
        const size_t length = character_length(c);
        if (length == 0 || *c < ' ') {
            fprintf(stream, "\\u%04x", *c++);
        } else {
            fputs(*c == '"' || *c == '\\' ? "\\" : "", stream);
            fwrite(c, 1, length, stream);
            c += length;
        }
    }
    fputc('"', stream);
}
