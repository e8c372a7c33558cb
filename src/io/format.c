#include "io/format.h"

#include <string.h>
#include <strings.h>

static const Format *const READ[] = {&NPY_FORMAT, &MATRIX_MARKET_FORMAT, &PNG_FORMAT, NULL};
static const Format *const WRITTEN[] = {&NPY_FORMAT, &MATRIX_MARKET_FORMAT, &PNG_FORMAT,
                                        &CSV_FORMAT, &JSON_FORMAT,          NULL};

/* Files that people bring and no Format reads, so that the refusal can say what to do. */
static const struct {
    const char *signature;
    const char *advice;
} UNSUPPORTED[] = {
    {"BZh", "the file is compressed with bzip2; unpack it first"},
    {"\3757zXZ", "the file is compressed with xz; unpack it first"},
    {"PK\x03\x04", "the file is a zip or .npz archive; unpack it first"},
    {"\xff\xd8\xff", "JPEG is not supported; convert the picture to PNG"},
    {"\xff\xfe", "the file is UTF-16 text; save it as UTF-8"},
    {"\xfe\xff", "the file is UTF-16 text; save it as UTF-8"},
};

static void refuse_listing_formats(const char *cause, const Format *const *formats, Fault *fault) {
    char list[256] = "";
    for (const Format *const *format = formats; *format != NULL; format++) {
        const char *separator = format == formats ? "" : format[1] == NULL ? " or " : ", ";
        const size_t length = strlen(list);
        snprintf(list + length, sizeof list - length, "%s%s (%s)", separator, (*format)->name,
                 (*format)->extension);
    }
    fault_set(fault, FAULT_INPUT, "%s; expected %s", cause, list);
}

const Format *format_recognise(const Input *input) {
    const Format *const *format = READ;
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
    if (format != NULL) {
        return format->read(input, options, array, fault);
    }
    if (format_check_readable(input, fault)) {
        refuse_listing_formats("the content is of no known format", READ, fault);
    }
    return false;
}

bool format_read(const char *path, int64_t available_bytes, Array *array, Fault *fault) {
    return format_read_with(path, &(ReadOptions){.available_bytes = available_bytes}, array, fault);
}

bool format_read_with(const char *path, const ReadOptions *options, Array *array, Fault *fault) {
    *array = (Array){0};
    Input input;
    bool ok = input_open(&input, path, fault);
    if (ok) {
        ok = read_recognised(&input, options, array, fault);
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
        if (strcasecmp(extension, (*format)->extension) == 0) {
            return *format;
        }
    }
    refuse_listing_formats("the extension names no known format", WRITTEN, fault);
    return NULL;
}
