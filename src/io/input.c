#include "io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

/* Some systems refuse reads of 2 GB, and a signal waits for the read in progress. */
static const size_t MAX_READ_BYTES = (size_t)1 << 26;

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static const char *describe_error(gzFile file) {
    int code = Z_OK;
    gzerror(file, &code);
    switch (code) {
    case Z_OK:
        return NULL;
    case Z_ERRNO:
        return strerror(errno);
    case Z_MEM_ERROR:
        return strerror(ENOMEM);
    case Z_BUF_ERROR:
        return "the gzip archive is truncated";
    default:
        return "the gzip archive is corrupt";
    }
}

/* Returns less than `count` only at the end of the file or after an error. */
static size_t read_fully(Input *input, unsigned char *destination, size_t count) {
    size_t done = 0;
    while (done < count && input->error == NULL) {
        const int received = gzread(input->file, destination + done,
                                    (unsigned)smaller(count - done, MAX_READ_BYTES));
        input->error = describe_error(input->file);
        if (received <= 0) {
            break;
        }
        done += (size_t)received;
    }
    input->unread_bytes -= (int64_t)done;
    return done;
}

bool input_open(Input *input, const char *path, Fault *fault) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return REFUSE(fault, "cannot read: %s", strerror(errno));
    }
    input->file = gzdopen(descriptor, "rb"); /* It passes a plain file through. */
    if (input->file == NULL) {
        close(descriptor);
        return OUT_OF_MEMORY(fault);
    }
    struct stat status;
    const bool has_size =
        fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && gzdirect(input->file);
    input->unread_bytes = has_size ? status.st_size : -1;
    input->error = NULL;
    input_refill(input);
    return true;
}

bool input_close(Input *input, Fault *fault) {
    /* An archive's checksum is at its end, where a reader need not have got. */
    while (!gzdirect(input->file) && input_refill(input)) {
    }
    gzclose(input->file);
    return input->error == NULL || REFUSE(fault, "cannot read: %s", input->error);
}

bool input_starts_with(const Input *input, const char *bytes, size_t count) {
    return input->end >= count && memcmp(input->buffer, bytes, count) == 0;
}

double input_remaining(const Input *input) {
    if (input->unread_bytes < 0) {
        return INFINITY;
    }
    return (double)input->unread_bytes + (double)(input->end - input->next);
}

bool input_read(Input *input, void *destination, size_t count) {
    const size_t buffered = smaller(count, input->end - input->next);
    memcpy(destination, input->buffer + input->next, buffered);
    input->next += buffered;
    const size_t rest = count - buffered;
    return read_fully(input, (unsigned char *)destination + buffered, rest) == rest;
}

bool input_refill(Input *input) {
    input->next = 0;
    input->end = read_fully(input, input->buffer, sizeof input->buffer);
    return input->end > 0;
}
