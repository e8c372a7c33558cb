/* libFuzzer's entry. FUZZED_FORMAT names the reader; without it the target is the MPS parser. */
#include "io/format.h"
#include "io/models/mps.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { AVAILABLE_BYTES = 1 << 22 };

static const char *store(const uint8_t *data, size_t size) {
    static int descriptor = -1;
    static char path[32];
    if (descriptor < 0) {
        descriptor = memfd_create("sample", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    }
    if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, data, size, 0) != (ssize_t)size) {
        abort();
    }
    return path;
}

#ifdef FUZZED_FORMAT

/* Each value must be there to read. */
static void inspect(const Array *array) {
    volatile double sum = 0;
    for (int64_t k = 0; array->values != NULL && k < array_count(array); k++) {
        sum += array->values[k];
    }
}

/* The size picks the options, so that the samples stay ordinary files. */
static bool read_sample(const char *path, size_t size, Fault *fault) {
    static const char *const PARTS[] = {NULL, NULL, NULL, "a", "-1,b"};
    Triplets triplets = {0};
    const ReadOptions options = {.available_bytes = AVAILABLE_BYTES,
                                 .sparse = size % 2 ? &triplets : NULL,
                                 .admits_infinity = size % 7 == 0,
                                 .expected = (Expected)(size % 3),
                                 .table = {(DecimalMark)(size / 3 % 3), (HeaderRow)(size / 9 % 3)},
                                 .part = PARTS[size % 5]};
    Input input;
    if (!input_open(&input, path, fault)) {
        return false;
    }
    Array array = {0};
    const bool ok = FUZZED_FORMAT.recognise(&input)
                        ? FUZZED_FORMAT.read(&input, &options, &array, fault)
                        : REFUSE(fault, "another format");
    if (ok) {
        inspect(&array);
    }
    array_free(&array);
    triplets_free(&triplets);
    return input_close(&input, fault) && ok;
}

#else

static bool read_sample(const char *path, size_t size, Fault *fault) {
    (void)size;
    Model model;
    const bool ok = mps_read(path, &model, fault);
    model_free(&model);
    return ok;
}

#endif

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Fault fault = {0};
    if (!read_sample(store(data, size), size, &fault) &&
        (fault.message[0] == '\0' || strchr(fault.message, '\n') != NULL)) {
        abort();
    }
    return 0;
}
