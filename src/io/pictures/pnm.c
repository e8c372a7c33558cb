/* Netpbm's pictures: bitmaps, grey and RGB, as text or binary, and PAM with alpha. */
#include "io/format.h"
#include "io/pictures/picture.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* In the order of the digit that follows the P. */
typedef enum Variant { TEXT_BITS = 1, TEXT_GREY, TEXT_RGB, BITS, GREY, RGB, PAM } Variant;

enum { MAX_WORD_BYTES = 32, MAX_SAMPLES = 4 };

typedef struct Parser {
    Input *input;
    Fault *fault;
    Variant variant;
    int64_t columns, rows, samples, white;
    int byte_of_bits;
} Parser;

static bool is_bitmap(Variant variant) {
    return variant == TEXT_BITS || variant == BITS;
}

/* A table may begin with a cell "P1" too, but not with a size after it. */
static bool recognise(const Input *input) {
    const unsigned char *start = input->buffer;
    if (input->end < 3 || start[0] != 'P' || start[1] < '1' || start[1] > '7') {
        return false;
    }
    size_t next = 2;
    while (next + 1 < input->end && isspace(start[next])) {
        next++;
    }
    return start[next] == '#' ||
           (next > 2 && (start[1] == '7' ? isupper(start[next]) : isdigit(start[next])));
}

static int byte_outside_comments(Input *input) {
    int byte = input_byte(input);
    if (byte == '#') {
        while (byte != '\n' && byte != '\r' && byte != EOF) {
            byte = input_byte(input);
        }
    }
    return byte;
}

static int first_byte_of_word(Input *input) {
    int byte = ' ';
    while (isspace(byte)) {
        byte = byte_outside_comments(input);
    }
    return byte;
}

static bool refuse_truncated(const Parser *parser) {
    return REFUSE(parser->fault, "the file is truncated");
}

/* Takes the one blank that ends the word too: binary samples follow it. */
static bool read_word(Parser *parser, char word[MAX_WORD_BYTES]) {
    size_t length = 0;
    for (int byte = first_byte_of_word(parser->input); byte != EOF && !isspace(byte);
         byte = byte_outside_comments(parser->input)) {
        if (length == MAX_WORD_BYTES - 1 || byte == '\0') {
            return REFUSE(parser->fault, "the PNM file is damaged");
        }
        word[length++] = (char)byte;
    }
    word[length] = '\0';
    return length > 0 || refuse_truncated(parser);
}

static bool read_number(Parser *parser, const char *name, int64_t lowest, int64_t highest,
                        int64_t *number) {
    char word[MAX_WORD_BYTES];
    if (!read_word(parser, word)) {
        return false;
    }
    char *end = NULL;
    *number = strtoll(word, &end, 10);
    return (*end == '\0' && *number >= lowest && *number <= highest) ||
           REFUSE(parser->fault, "%s must be from %" PRId64 " to %" PRId64 ", not '%s'", name,
                  lowest, highest, word);
}

static bool read_field(Parser *parser, const char *keyword) {
    if (strcmp(keyword, "WIDTH") == 0) {
        return read_number(parser, "the width", 1, INT32_MAX, &parser->columns);
    }
    if (strcmp(keyword, "HEIGHT") == 0) {
        return read_number(parser, "the height", 1, INT32_MAX, &parser->rows);
    }
    if (strcmp(keyword, "MAXVAL") == 0) {
        return read_number(parser, "the largest level", 1, UINT16_MAX, &parser->white);
    }
    if (strcmp(keyword, "DEPTH") == 0) {
        return read_number(parser, "the depth", 1, MAX_SAMPLES, &parser->samples);
    }
    char type[MAX_WORD_BYTES];
    return strcmp(keyword, "TUPLTYPE") == 0
               ? read_word(parser, type)
               : REFUSE(parser->fault, "the PAM header has an unknown word '%s'", keyword);
}

static bool read_header(Parser *parser) {
    char word[MAX_WORD_BYTES];
    if (!read_word(parser, word)) {
        return false;
    }
    parser->variant = (Variant)(word[1] - '0');
    if (parser->variant != PAM) {
        parser->samples = parser->variant == TEXT_RGB || parser->variant == RGB ? 3 : 1;
        parser->white = 1;
        return read_field(parser, "WIDTH") && read_field(parser, "HEIGHT") &&
               (is_bitmap(parser->variant) || read_field(parser, "MAXVAL"));
    }
    while (read_word(parser, word)) {
        if (strcmp(word, "ENDHDR") == 0) {
            return (parser->columns && parser->rows && parser->samples && parser->white) ||
                   REFUSE(parser->fault, "the PAM header lacks WIDTH, HEIGHT, DEPTH or MAXVAL");
        }
        if (!read_field(parser, word)) {
            break;
        }
    }
    return false;
}

/* In a bitmap, 1 is black. */
static bool read_level(Parser *parser, int64_t column, int64_t *level) {
    Input *input = parser->input;
    int last = 0;
    switch (parser->variant) {
    case TEXT_GREY:
    case TEXT_RGB:
        return read_number(parser, "a sample", 0, parser->white, level);
    case TEXT_BITS:
        last = first_byte_of_word(input);
        *level = last == '0' ? 1 : last == '1' ? 0 : 2;
        break;
    case BITS:
        last = parser->byte_of_bits = column % 8 == 0 ? input_byte(input) : parser->byte_of_bits;
        *level = (last & 0x80 >> column % 8) == 0;
        break;
    default:
        *level = parser->white > UINT8_MAX ? 256 * input_byte(input) : 0;
        last = input_byte(input);
        *level += last;
    }
    if (last == EOF) {
        return refuse_truncated(parser);
    }
    return (*level >= 0 && *level <= parser->white) ||
           REFUSE(parser->fault, "a sample must be from 0 to %" PRId64, parser->white);
}

static bool read_pixels(Parser *parser, Array *array) {
    double *value = array->values;
    float *alpha = array->picture.alpha;
    for (int64_t row = 0; row < parser->rows; row++) {
        for (int64_t column = 0; column < parser->columns; column++) {
            for (int64_t sample = 1; sample <= parser->samples; sample++) {
                int64_t level = 0;
                if (!read_level(parser, column, &level)) {
                    return false;
                }
                if (alpha != NULL && sample == parser->samples) {
                    *alpha++ = (float)level / (float)parser->white;
                } else {
                    *value++ = (double)level;
                }
            }
        }
    }
    if (first_byte_of_word(parser->input) != EOF) {
        array_remark(array, "skipped what follows the first picture");
    }
    return true;
}

static bool read_pnm(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    Parser parser = {.input = input, .fault = fault};
    if (!read_header(&parser)) {
        return false;
    }
    const bool has_alpha = parser.samples % 2 == 0;
    picture_shape(array, 1, parser.rows, parser.columns, parser.samples - has_alpha, 1);
    if (array_promised_count(array) > (parser.variant == BITS ? 8 : 1) * input_remaining(input)) {
        return REFUSE(fault, "the file is truncated: it is too short for %s samples",
                      array_shape_text(array).text);
    }
    array->picture.white = (double)parser.white;
    array->picture.depth = parser.white == 1 ? 1 : parser.white <= UINT8_MAX ? 8 : 16;
    return picture_allocate(array, has_alpha, options->available_bytes, fault) &&
           read_pixels(&parser, array);
}

static bool check_shape(const Array *array, Fault *fault) {
    return picture_check_flat(array, "PNM", INT32_MAX, fault);
}

static unsigned choose_white(const PictureTraits *picture) {
    if (picture->depth == 0) {
        return UINT8_MAX;
    }
    return picture->white < UINT16_MAX ? (unsigned)picture->white : UINT16_MAX;
}

static Variant write_header(FILE *stream, PictureLayout layout, int samples, unsigned white) {
    if (samples % 2 == 0) {
        fprintf(stream,
                "P7\nWIDTH %" PRId64 "\nHEIGHT %" PRId64
                "\nDEPTH %d\nMAXVAL %u\nTUPLTYPE %s_ALPHA\nENDHDR\n",
                layout.columns, layout.rows, samples, white, samples == 2 ? "GRAYSCALE" : "RGB");
        return PAM;
    }
    const Variant variant = samples == 3 ? RGB : white == 1 ? BITS : GREY;
    fprintf(stream, "P%d\n%" PRId64 " %" PRId64 "\n", (int)variant, layout.columns, layout.rows);
    if (variant != BITS) {
        fprintf(stream, "%u\n", white);
    }
    return variant;
}

/* In place. Returns the new length. */
static size_t pack_bits(unsigned char *bytes, size_t count) {
    for (size_t k = 0; k < count; k++) {
        const int bit = bytes[k] == 0 ? 0x80 >> k % 8 : 0;
        bytes[k / 8] = (unsigned char)(k % 8 == 0 ? bit : bytes[k / 8] | bit);
    }
    return (count + 7) / 8;
}

static bool write_pnm(FILE *stream, const Array *array, Fault *fault) {
    const PictureLayout layout = picture_layout(array);
    const int samples = picture_samples_per_pixel(array);
    const unsigned white = choose_white(&array->picture);
    const size_t length = (size_t)(layout.columns * samples) * (white > UINT8_MAX ? 2 : 1);
    unsigned char *bytes = malloc(length);
    if (bytes == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    const Variant variant = write_header(stream, layout, samples, white);
    for (int64_t row = 0; row < layout.rows && !ferror(stream); row++) {
        picture_pack_row(array, row, white, bytes);
        fwrite(bytes, 1, variant == BITS ? pack_bits(bytes, length) : length, stream);
    }
    free(bytes);
    return true;
}

const Format PNM_FORMAT = {
    .name = "PNM",
    .extensions = {".pnm", ".pbm", ".pgm", ".ppm", ".pam"},
    .is_picture = true,
    .recognise = recognise,
    .read = read_pnm,
    .check_shape = check_shape,
    .write = write_pnm,
};
