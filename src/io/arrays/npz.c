/* NumPy's .npz through libzip: one array of the archive, or SciPy's sparse matrix. */
#include "io/arrays/assembly.h"
#include "io/seekable.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <zip.h>

static const char SUFFIX[] = ".npy";

typedef struct Archive {
    zip_t *zip;
    double bytes;
    const ReadOptions *options;
    Fault *fault;
} Archive;

/* The members of a sparse matrix. `major` holds starts, or for COO the rows. */
typedef struct SparseParts {
    Array shape, major, minor, data;
} SparseParts;

static bool recognise(const Input *input) {
    return input_starts_with(input, "PK\x03\x04", 4) || input_starts_with(input, "PK\x05\x06", 4);
}

static size_t pull_from_member(Input *input, void *destination, size_t count) {
    const zip_int64_t received = zip_fread(input->source, destination, count);
    input->error = received < 0 ? zip_file_strerror(input->source) : NULL;
    return received > 0 ? (size_t)received : 0;
}

static zip_int64_t find_member(const Archive *archive, const char *name) {
    char file[PATH_MAX];
    snprintf(file, sizeof file, "%s%s", name, SUFFIX);
    return zip_name_locate(archive->zip, file, 0);
}

static bool open_member(const Archive *archive, zip_int64_t index, Input *input) {
    zip_stat_t status;
    zip_file_t *member = zip_stat_index(archive->zip, (zip_uint64_t)index, 0, &status) == 0
                             ? zip_fopen_index(archive->zip, (zip_uint64_t)index, 0)
                             : NULL;
    if (member == NULL) {
        return REFUSE(archive->fault, "zip error: %s", zip_strerror(archive->zip));
    }
    const double ratio = status.comp_method == ZIP_CM_STORE ? 1 : MAX_DEFLATE_RATIO;
    input_attach(input, pull_from_member, member,
                 (int64_t)fmin((double)status.size, ratio * archive->bytes));
    return true;
}

/* The checksum is tested at the member's end, and explains any other fault. */
static bool close_member(const Archive *archive, Input *input, bool reads_rest) {
    while (reads_rest && input_refill(input)) {
    }
    const bool is_whole =
        input->error == NULL || REFUSE(archive->fault, "zip error: %s", input->error);
    zip_fclose(input->source);
    return is_whole;
}

static bool read_member(const Archive *archive, zip_int64_t index, Array *array) {
    Input input;
    if (!open_member(archive, index, &input)) {
        return false;
    }
    const bool ok = NPY_FORMAT.recognise(&input)
                        ? NPY_FORMAT.read(&input, archive->options, array, archive->fault)
                        : REFUSE(archive->fault, "the member is not a .npy array");
    return close_member(archive, &input, ok) && ok;
}

static bool read_part(const Archive *archive, const char *name, Array *array) {
    const zip_int64_t index = find_member(archive, name);
    return index >= 0 ? read_member(archive, index, array)
                      : REFUSE(archive->fault, "the sparse matrix lacks its '%s'", name);
}

/* Three letters, as bytes or as 32-bit characters, follow the header's line. */
static bool read_sparse_format(const Archive *archive, char letters[4]) {
    Input input;
    if (!open_member(archive, find_member(archive, "format"), &input)) {
        return false;
    }
    int count = 3;
    for (size_t k = input.end; k > 0 && count > 0; k--) {
        if (input.buffer[k - 1] != 0) {
            letters[--count] = (char)input.buffer[k - 1];
        }
    }
    return close_member(archive, &input, true);
}

static bool is_index(double value, double limit) {
    return value >= 0 && value < limit && value == floor(value);
}

static bool refuse_indices(const Archive *archive) {
    return REFUSE(archive->fault, "the sparse matrix is damaged: its indices do not fit its shape");
}

static bool add_entry(const Archive *archive, double row, double column, double value,
                      Array *array) {
    return is_index(row, (double)array->shape[0]) && is_index(column, (double)array->shape[1])
               ? assembly_add(array, archive->options, (int64_t)row, (int64_t)column, value,
                              archive->fault)
               : refuse_indices(archive);
}

static bool assemble(const Archive *archive, const char *format, const SparseParts *parts,
                     Array *array) {
    const double *shape = parts->shape.values, *major = parts->major.values;
    const int64_t count = array_count(&parts->data), majors = array_count(&parts->major);
    const bool is_coordinate = format[1] == 'o', is_by_columns = format[2] == 'c';
    if (array_count(&parts->shape) != 2 || !is_index(shape[0], 0x1p53) ||
        !is_index(shape[1], 0x1p53) || array_count(&parts->minor) != count ||
        (is_coordinate ? majors != count
                       : (double)majors != shape[is_by_columns] + 1 || major[0] != 0 ||
                             major[majors - 1] != (double)count)) {
        return refuse_indices(archive);
    }
    *array = (Array){.rank = 2, .shape = {(int64_t)shape[0], (int64_t)shape[1]}};
    bool ok = assembly_begin(array, archive->options, (double)count, archive->fault);
    for (int64_t k = 0, line = 0; ok && k < count; k++) {
        while (!is_coordinate && major[line + 1] <= (double)k) {
            line++;
        }
        const double outer = is_coordinate ? major[k] : (double)line;
        const double inner = parts->minor.values[k];
        ok = add_entry(archive, is_by_columns ? inner : outer, is_by_columns ? outer : inner,
                       parts->data.values[k], array);
    }
    return ok;
}

static bool read_sparse(const Archive *archive, Array *array) {
    char format[4] = "???";
    if (!read_sparse_format(archive, format)) {
        return false;
    }
    const bool is_coordinate = strcmp(format, "coo") == 0;
    if (!is_coordinate && strcmp(format, "csr") != 0 && strcmp(format, "csc") != 0) {
        return REFUSE(archive->fault, "the sparse format '%s' is not supported; save A.tocsr()",
                      format);
    }
    SparseParts parts = {0};
    const bool ok = read_part(archive, "shape", &parts.shape) &&
                    read_part(archive, is_coordinate ? "row" : "indptr", &parts.major) &&
                    read_part(archive, is_coordinate ? "col" : "indices", &parts.minor) &&
                    read_part(archive, "data", &parts.data) &&
                    assemble(archive, format, &parts, array);
    array_free(&parts.shape);
    array_free(&parts.major);
    array_free(&parts.minor);
    array_free(&parts.data);
    return ok;
}

static bool read_archive(const Archive *archive, Array *array) {
    const char *wanted = archive->options->part;
    if (wanted != NULL && find_member(archive, wanted) >= 0) {
        return read_member(archive, find_member(archive, wanted), array);
    }
    if (wanted == NULL && find_member(archive, "format") >= 0 &&
        find_member(archive, "shape") >= 0 && find_member(archive, "data") >= 0) {
        return read_sparse(archive, array);
    }
    char names[256] = "";
    zip_int64_t count = 0, last = 0;
    for (zip_int64_t k = 0; k < zip_get_num_entries(archive->zip, 0); k++) {
        const char *file = zip_get_name(archive->zip, (zip_uint64_t)k, 0);
        const char *suffix = file != NULL ? strrchr(file, '.') : NULL;
        if (suffix != NULL && strcmp(suffix, SUFFIX) == 0) {
            char name[64];
            snprintf(name, sizeof name, "%.*s", (int)(suffix - file), file);
            message_append(names, sizeof names, ", ", name);
            count++;
            last = k;
        }
    }
    if (count == 0) {
        return REFUSE(archive->fault, "the zip archive holds no .npy array; unpack it, or if it is "
                                      "a spreadsheet save it as CSV");
    }
    if (wanted != NULL) {
        return REFUSE(archive->fault, "there is no such array; the archive holds %s", names);
    }
    return count == 1 ? read_member(archive, last, array)
                      : REFUSE(archive->fault, "choose one of %s, as FILE:NAME", names);
}

static bool read_npz(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    Seekable file;
    if (!seekable_of_input(&file, input, options->available_bytes, fault)) {
        return false;
    }
    int error = 0;
    const Archive archive = {zip_open(file.path, ZIP_RDONLY, &error), file.bytes, options, fault};
    bool ok = false;
    if (archive.zip != NULL) {
        ok = read_archive(&archive, array);
        zip_discard(archive.zip);
    } else {
        ok = error == ZIP_ER_MEMORY ? OUT_OF_MEMORY(fault)
                                    : REFUSE(fault, "the zip archive is damaged or truncated");
    }
    seekable_close(&file);
    return ok;
}

const Format NPZ_FORMAT = {
    .name = "NumPy archive",
    .extensions = {".npz"},
    .has_parts = true,
    .recognise = recognise,
    .read = read_npz,
};
