#include "io/format.h"

#include <limits.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static const Format *const SIGNED[] = {&NPY_FORMAT,    &NPZ_FORMAT,           &PNG_FORMAT,
                                       &JPEG_FORMAT,   &TIFF_FORMAT,          &PNM_FORMAT,
                                       &MATLAB_FORMAT, &MATRIX_MARKET_FORMAT, NULL};
static const Format *const WRITTEN[] = {&NPY_FORMAT,  &MATRIX_MARKET_FORMAT, &CSV_FORMAT,
                                        &JSON_FORMAT, &PNG_FORMAT,           &JPEG_FORMAT,
                                        &TIFF_FORMAT, &PNM_FORMAT,           NULL};

/* Files that people bring and no Format reads, so that the refusal can say what to do. */
static const struct {
    const char *signature;
    const char *advice;
} UNSUPPORTED[] = {
    {"BZh9", "the file is compressed with bzip2; unpack it first"},
    {"\3757zXZ", "the file is compressed with xz; unpack it first"},
    {"\x28\xb5\x2f\xfd", "the file is compressed with zstd; unpack it first"},
    {"\xd0\xcf\x11\xe0", "the file is a spreadsheet or another Office document; save it as CSV"},
    {"\x89HDF", "of HDF5 files only MATLAB's are read; save the array as .npy"},
    {"GIF8", "GIF is not supported; convert the picture to PNG"},
    {"RIFF", "WebP and WAV are not supported; convert the file to PNG or .npy"},
};

typedef struct FormatList {
    char text[256];
} FormatList;

static FormatList list_formats(const Format *const *formats) {
    FormatList list = {""};
    for (; *formats != NULL; formats++) {
        message_append(list.text, sizeof list.text, formats[1] == NULL ? " or " : ", ",
                       (*formats)->extensions[0]);
    }
    return list;
}

const Format *format_recognise(const Input *input) {
    const Format *const *format = SIGNED;
    while (*format != NULL && !(*format)->recognise(input)) {
        format++;
    }
    return *format;
}

bool format_check_readable(const Input *input, Fault *fault) {
    for (size_t k = 0; k < sizeof UNSUPPORTED / sizeof *UNSUPPORTED; k++) {
        if (input_starts_with(input, UNSUPPORTED[k].signature, strlen(UNSUPPORTED[k].signature))) {
            return REFUSE(fault, "%s", UNSUPPORTED[k].advice);
        }
    }
    return input->end > 0 || REFUSE(fault, "the file is empty");
}

static bool read_recognised(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    const Format *format = format_recognise(input);
    if (format == NULL) {
        if (!format_check_readable(input, fault)) {
            return false;
        }
        if (!TABLE_FORMAT.recognise(input)) {
            return REFUSE(fault, "the content is of no known format; expected a text table, %s",
                          list_formats(SIGNED).text);
        }
        format = &TABLE_FORMAT;
    }
    if (options->part != NULL && !format->has_parts) {
        return REFUSE(fault, "a %s file has no named parts", format->name);
    }
    return format->read(input, options, array, fault);
}

size_t format_file_length(const char *path) {
    char file[PATH_MAX];
    if (snprintf(file, sizeof file, "%s", path) < PATH_MAX) {
        for (char *end = file + strlen(file); end != NULL; end = strrchr(file, ':')) {
            *end = '\0';
            if (access(file, F_OK) == 0) {
                return strlen(file);
            }
        }
    }
    return strlen(path);
}

bool format_read(const char *path, int64_t available_bytes, Array *array, Fault *fault) {
    return format_read_with(path, &(ReadOptions){.available_bytes = available_bytes}, array, fault);
}

bool format_read_with(const char *path, const ReadOptions *options, Array *array, Fault *fault) {
    *array = (Array){0};
    char file[PATH_MAX];
    const size_t length = format_file_length(path);
    snprintf(file, sizeof file, "%.*s", (int)length, path);
    ReadOptions located = *options;
    located.part = path[length] == ':' ? path + length + 1 : NULL;

    Input input;
    bool ok = input_open(&input, located.part != NULL ? file : path, fault);
    if (ok) {
        ok = read_recognised(&input, &located, array, fault);
        ok = input_close(&input, fault) && ok;
    }
    if (!ok) {
        array_free(array);
        if (options->sparse != NULL) {
            triplets_free(options->sparse);
        }
        fault_locate(fault, path);
    }
    return ok;
}

const Format *format_for_extension(const char *path, Fault *fault) {
    const char *extension = strrchr(path, '.');
    for (const Format *const *format = WRITTEN; *format != NULL && extension != NULL; format++) {
        for (const char *const *known = (*format)->extensions; *known != NULL; known++) {
            if (strcasecmp(extension, *known) == 0) {
                return *format;
            }
        }
    }
    fault_set(fault, FAULT_INPUT, "the extension names no format that is written; expected %s",
              list_formats(WRITTEN).text);
    return NULL;
}
