#include "io/seekable.h"

#include "io/array.h"

#include <sys/mman.h>
#include <unistd.h>

bool seekable_create(Seekable *file, Fault *fault) {
    const int descriptor = memfd_create("pdflow", MFD_CLOEXEC);
    *file = (Seekable){.path = file->copy_path,
                       .copy = descriptor >= 0 ? fdopen(descriptor, "w+b") : NULL};
    if (file->copy == NULL) {
        close(descriptor);
        return OUT_OF_MEMORY(fault);
    }
    snprintf(file->copy_path, sizeof file->copy_path, "/proc/self/fd/%d", descriptor);
    return true;
}

static bool copy_input(Seekable *file, Input *input, int64_t available_bytes, Fault *fault) {
    do {
        file->bytes += (double)input->end;
        if (!memory_suffices("the file's bytes", file->bytes, available_bytes, fault)) {
            return false;
        }
        fwrite(input->buffer, 1, input->end, file->copy);
    } while (!ferror(file->copy) && input_refill(input));
    return (!ferror(file->copy) && fflush(file->copy) == 0) || OUT_OF_MEMORY(fault);
}

bool seekable_of_input(Seekable *file, Input *input, int64_t available_bytes, Fault *fault) {
    if (input->plain_path != NULL) {
        *file = (Seekable){.path = input->plain_path, .bytes = input_remaining(input)};
        return true;
    }
    if (!seekable_create(file, fault)) {
        return false;
    }
    if (!copy_input(file, input, available_bytes, fault)) {
        seekable_close(file);
        return false;
    }
    return true;
}

void seekable_send(const Seekable *file, FILE *stream) {
    char piece[INPUT_BUFFER_BYTES];
    size_t count = 0;
    while (!ferror(stream) && (count = fread(piece, 1, sizeof piece, file->copy)) > 0) {
        fwrite(piece, 1, count, stream);
    }
}

void seekable_close(Seekable *file) {
    if (file->copy != NULL) {
        fclose(file->copy);
    }
}
