/* Matrix Market: every real form in, as a column-major array or as triplets; the array form out. */
#include "io/arrays/assembly.h"
#include "io/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* In the order of the banner's words in read_banner. */
typedef enum Object { MATRIX, VECTOR } Object;
typedef enum Storage { DENSE, COORDINATE } Storage;
typedef enum Field { REAL, DOUBLE, INTEGER, UNSIGNED_INTEGER, PATTERN } Field;
typedef enum Symmetry { GENERAL, SYMMETRIC, HERMITIAN, SKEW_SYMMETRIC } Symmetry;

typedef struct Parser {
    TextReader text;
    const ReadOptions *options;
    Array *array;
    Fault *fault;
    Storage storage;
    Field field;
    Symmetry symmetry;
    int64_t entries_promised;
    int64_t entries_read;
    bool has_upper_entry, has_lower_entry;
} Parser;

static const char BANNER[] = "MatrixMarket";

/* A banner that is not on the first line counts too: as a table, the file would be misread. */
static bool recognise(const Input *input) {
    enum { SEARCHED_BYTES = 1024 };
    size_t start = text_mark_length(input);
    for (bool begins_line = true; start < SEARCHED_BYTES && start + strlen(BANNER) <= input->end;
         start++) {
        const char *text = (const char *)input->buffer + start;
        if (begins_line && strncasecmp(text, BANNER, strlen(BANNER)) == 0) {
            return true;
        }
        begins_line = *text == '\n' || *text == '\r' || (begins_line && strchr(" \t%", *text));
    }
    return false;
}

static bool next_data_line(TextReader *text) {
    while (text_next_line(text)) {
        if (text->word_count == 0 || text->words[0][0] != '%') {
            return true;
        }
    }
    return false;
}

static bool expect_numbers(Parser *parser, int count) {
    if (parser->text.is_overlong) {
        return REFUSE(parser->fault, "longer than %d characters", TEXT_MAX_LINE_BYTES);
    }
    return parser->text.word_count == count ||
           REFUSE(parser->fault, "expected %d number%s, found %d", count, count == 1 ? "" : "s",
                  parser->text.word_count);
}

static bool choose(const char *word, const char *const *choices, int *choice, Fault *fault) {
    for (*choice = 0; choices[*choice] != NULL; ++*choice) {
        if (strcasecmp(word, choices[*choice]) == 0) {
            return true;
        }
    }
    return REFUSE(fault, "Matrix Market files of the kind '%.40s' are not supported", word);
}

static bool read_banner(Parser *parser) {
    static const char *const KEYWORDS[4][6] = {
        {"matrix", "vector"},
        {"array", "coordinate"},
        {"real", "double", "integer", "unsigned-integer", "pattern"},
        {"general", "symmetric", "hermitian", "skew-symmetric"},
    };
    if (!text_next_line(&parser->text) || parser->text.word_count != 5) {
        return REFUSE(parser->fault,
                      "expected a banner such as '%%%%MatrixMarket matrix array real general'");
    }
    int choices[4];
    for (int k = 0; k < 4; k++) {
        if (!choose(parser->text.words[k + 1], KEYWORDS[k], &choices[k], parser->fault)) {
            return false;
        }
    }
    parser->array->rank = (Object)choices[0] == VECTOR ? 1 : 2;
    parser->storage = (Storage)choices[1];
    parser->field = (Field)choices[2];
    parser->symmetry = (Symmetry)choices[3];
    return parser->field != PATTERN || parser->storage == COORDINATE ||
           REFUSE(parser->fault, "a pattern needs the coordinate format");
}

static bool read_sizes(Parser *parser) {
    Array *array = parser->array;
    if (!next_data_line(&parser->text)) {
        return REFUSE(parser->fault, "the file is truncated: it ends before the sizes");
    }
    if (!expect_numbers(parser, array->rank + (parser->storage == COORDINATE))) {
        return false;
    }
    for (int k = 0; k < parser->text.word_count; k++) {
        int64_t *size = k < array->rank ? &array->shape[k] : &parser->entries_promised;
        if (!text_parse_count(parser->text.words[k], size, parser->fault)) {
            return false;
        }
    }
    return parser->symmetry == GENERAL || array->shape[0] == array_extent(array, 1) ||
           REFUSE(parser->fault, "a matrix with symmetry must be square, but this one is %s",
                  array_shape_text(array).text);
}

/* A dense file with symmetry lists the lower triangle, without the diagonal if that is zero. */
static int64_t first_listed_row(const Parser *parser, int64_t column) {
    return parser->symmetry == GENERAL ? 0 : column + (parser->symmetry == SKEW_SYMMETRIC);
}

static double count_entries(const Parser *parser) {
    if (parser->storage == COORDINATE) {
        return (double)parser->entries_promised;
    }
    if (parser->symmetry == GENERAL) {
        return array_promised_count(parser->array);
    }
    const double side = (double)(parser->array->shape[0] - first_listed_row(parser, 0));
    return side * (side + 1) / 2;
}

static bool make_room(Parser *parser) {
    /* An entry takes at least a digit and, unless it is the last, a line break. */
    const double entries = count_entries(parser);
    if (2 * entries - 1 > input_remaining(parser->text.input) || entries >= (double)INT64_MAX) {
        return REFUSE(parser->fault, "the file is truncated: it is too short for %.15g entries",
                      entries);
    }
    parser->entries_promised = (int64_t)entries;
    const double listed = parser->symmetry == GENERAL ? entries : 2 * entries;
    return assembly_begin(parser->array, parser->options,
                          parser->storage == DENSE ? INFINITY : listed, parser->fault);
}

static bool next_entry(Parser *parser, int numbers) {
    if (!next_data_line(&parser->text)) {
        return REFUSE(parser->fault,
                      "the file is truncated: it ends after %" PRId64 " of %" PRId64 " entries",
                      parser->entries_read, parser->entries_promised);
    }
    parser->entries_read++;
    return expect_numbers(parser, numbers);
}

static bool store(Parser *parser, int64_t row, int64_t column, double value) {
    return assembly_add(parser->array, parser->options, row, column, value, parser->fault);
}

static bool add_entry(Parser *parser, int64_t row, int64_t column, double value) {
    if (parser->symmetry == GENERAL || row == column) {
        return store(parser, row, column, value);
    }
    parser->has_upper_entry |= row < column;
    parser->has_lower_entry |= row > column;
    /* Mirroring a file that already lists both triangles would silently double the matrix. */
    if (parser->has_upper_entry && parser->has_lower_entry) {
        return REFUSE(parser->fault, "a matrix with symmetry must list one triangle, not both");
    }
    return store(parser, row, column, value) &&
           store(parser, column, row, parser->symmetry == SKEW_SYMMETRIC ? -value : value);
}

static bool parse_value(Parser *parser, int word, double *value) {
    return (parser->options->admits_infinity ? text_parse_extended_real : text_parse_real)(
        parser->text.words[word], value, parser->fault);
}

static bool read_dense_entries(Parser *parser) {
    for (int64_t column = 0; column < array_extent(parser->array, 1); column++) {
        for (int64_t row = first_listed_row(parser, column); row < parser->array->shape[0]; row++) {
            double value = 0;
            if (!next_entry(parser, 1) || !parse_value(parser, 0, &value) ||
                !add_entry(parser, row, column, value)) {
                return false;
            }
        }
    }
    return true;
}

static bool parse_index(Parser *parser, int axis, int64_t *index) {
    const int64_t extent = parser->array->shape[axis];
    if (!text_parse_count(parser->text.words[axis], index, parser->fault)) {
        return false;
    }
    return (*index >= 1 && *index <= extent) ||
           REFUSE(parser->fault, "%s %" PRId64 " is outside 1 to %" PRId64,
                  axis == 0 ? "row" : "column", *index, extent);
}

static bool read_coordinate_entries(Parser *parser) {
    const int rank = parser->array->rank;
    const bool has_value = parser->field != PATTERN;
    while (parser->entries_read < parser->entries_promised) {
        int64_t row = 1;
        int64_t column = 1;
        double value = 1;
        if (!next_entry(parser, rank + has_value) || !parse_index(parser, 0, &row) ||
            (rank == 2 && !parse_index(parser, 1, &column)) ||
            (has_value && !parse_value(parser, rank, &value)) ||
            !add_entry(parser, row - 1, column - 1, value)) {
            return false;
        }
    }
    return true;
}

static bool read_entries(Parser *parser) {
    if (!(parser->storage == DENSE ? read_dense_entries : read_coordinate_entries)(parser)) {
        return false;
    }
    return !next_data_line(&parser->text) ||
           REFUSE(parser->fault, "more entries than the %" PRId64 " that the header promises",
                  parser->entries_promised);
}

static bool read_matrix(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    TextLocale locale;
    if (!text_locale_begin(&locale, fault)) {
        return false;
    }
    Parser parser = {.text = {.input = input}, .options = options, .array = array, .fault = fault};
    const bool ok =
        read_banner(&parser) && read_sizes(&parser) && make_room(&parser) && read_entries(&parser);
    if (!ok) {
        text_locate(&parser.text, fault);
    }
    text_locale_end(&locale);
    return ok;
}

static bool check_shape(const Array *array, Fault *fault) {
    return array->rank <= 2 || REFUSE(fault, "Matrix Market cannot hold a %s array; use .npy",
                                      array_shape_text(array).text);
}

static void write_coordinates(FILE *stream, const Array *array) {
    const Triplets *entries = &array->entries;
    fprintf(stream, "%%%%%s matrix coordinate real general\n%" PRId64 " %" PRId64 " %" PRId64 "\n",
            BANNER, array->shape[0], array->shape[1], entries->count);
    for (int64_t k = 0; k < entries->count && !ferror(stream); k++) {
        fprintf(stream, "%" PRId64 " %" PRId64 " %.17g\n", entries->rows[k] + 1,
                entries->columns[k] + 1, entries->values[k]);
    }
}

static void write_values(FILE *stream, const Array *array) {
    const int64_t rows = array_extent(array, 0);
    const int64_t columns = array_extent(array, 1);
    const int64_t row_stride = array_stride(array, 0);
    const int64_t column_stride = array_stride(array, 1);
    fprintf(stream, "%%%%%s matrix array real general\n%" PRId64 " %" PRId64 "\n", BANNER, rows,
            columns);
    for (int64_t column = 0; column < columns && !ferror(stream); column++) {
        for (int64_t row = 0; row < rows; row++) {
            /* Seventeen digits restore every double exactly. */
            fprintf(stream, "%.17g\n", array->values[row * row_stride + column * column_stride]);
        }
    }
}

static bool write_matrix(FILE *stream, const Array *array, Fault *fault) {
    TextLocale locale;
    if (!text_locale_begin(&locale, fault)) {
        return false;
    }
    (array->is_sparse ? write_coordinates : write_values)(stream, array);
    text_locale_end(&locale);
    return true;
}

const Format MATRIX_MARKET_FORMAT = {
    .name = "Matrix Market",
    .extensions = {".mtx"},
    .holds_sparse = true,
    .recognise = recognise,
    .read = read_matrix,
    .check_shape = check_shape,
    .write = write_matrix,
};
