#include "io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

/* Some systems refuse reads of 2 GB, and a signal waits for the read in progress. */
static const size_t MAX_READ_BYTES = (size_t)1 << 26;

typedef struct Decoder {
    iconv_t converter;
    size_t next, end;
    char raw[INPUT_BUFFER_BYTES];
} Decoder;

static const double MAX_UTF8_GROWTH = 1.5;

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

static size_t pull_from_file(Input *input, void *destination, size_t count) {
    const int received = gzread(input->source, destination, (unsigned)count);
    input->error = describe_error(input->source);
    return received > 0 ? (size_t)received : 0;
}

/* Returns less than `count` only at the end of the file or after an error. */
static size_t read_fully(Input *input, void *destination, size_t count) {
    size_t done = 0;
    for (size_t received = 1; received > 0 && done < count && input->error == NULL;) {
        received =
            input->pull(input, (char *)destination + done, smaller(count - done, MAX_READ_BYTES));
        done += received;
    }
    input->unread_bytes -= (int64_t)done;
    return done;
}

/* By the byte-order mark, or else by the zero halves of two ASCII characters. */
static const char *wide_encoding(const Input *input) {
    if (input_starts_with(input, "\xff\xfe\0\0", 4) ||
        input_starts_with(input, "\0\0\xfe\xff", 4)) {
        return "UTF-32";
    }
    if (input_starts_with(input, "\xff\xfe", 2) || input_starts_with(input, "\xfe\xff", 2)) {
        return "UTF-16";
    }
    const unsigned char *start = input->buffer;
    if (input->end < 4 || !start[0] != !start[2] || !start[1] != !start[3] ||
        !start[0] == !start[1]) {
        return NULL;
    }
    return start[0] != 0 ? "UTF-16LE" : "UTF-16BE";
}

static size_t decode(Input *input) {
    Decoder *decoder = input->decoder;
    size_t left = decoder->end - decoder->next;
    memmove(decoder->raw, decoder->raw + decoder->next, left);
    left += read_fully(input, decoder->raw + left, sizeof decoder->raw - left);
    decoder->end = left;

    char *from = decoder->raw, *to = (char *)input->buffer;
    size_t room = sizeof input->buffer;
    iconv(decoder->converter, &from, &left, &to, &room);
    decoder->next = decoder->end - left;
    if (room == sizeof input->buffer && left > 0 && input->error == NULL) {
        input->error = "the UTF-16 or UTF-32 text is damaged or truncated";
    }
    return sizeof input->buffer - room;
}

static bool begin_decoding(Input *input, const char *encoding, Fault *fault) {
    Decoder *decoder = malloc(sizeof *decoder);
    if (decoder == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    decoder->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)decoder->converter == -1) {
        free(decoder);
        return REFUSE(fault, "this system cannot convert %s; save the file as UTF-8", encoding);
    }
    memcpy(decoder->raw, input->buffer, input->end);
    decoder->next = 0;
    decoder->end = input->end;
    input->decoder = decoder;
    input->plain_path = NULL;
    input_refill(input);
    return true;
}

void input_attach(Input *input, Pull pull, void *source, int64_t bytes) {
    input->pull = pull;
    input->source = source;
    input->plain_path = NULL;
    input->decoder = NULL;
    input->error = NULL;
    input->unread_bytes = bytes;
    input_refill(input);
}

bool input_open(Input *input, const char *path, Fault *fault) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return REFUSE(fault, "cannot read: %s", strerror(errno));
    }
    gzFile file = gzdopen(descriptor, "rb"); /* It passes a plain file through. */
    if (file == NULL) {
        close(descriptor);
        return OUT_OF_MEMORY(fault);
    }
    struct stat status;
    const bool is_plain =
        fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && gzdirect(file);
    input_attach(input, pull_from_file, file, is_plain ? status.st_size : -1);
    input->plain_path = is_plain ? path : NULL;

    const char *encoding = wide_encoding(input);
    if (encoding != NULL && !begin_decoding(input, encoding, fault)) {
        gzclose(file);
        return false;
    }
    return true;
}

bool input_close(Input *input, Fault *fault) {
    /* An archive's checksum is at its end, where a reader need not have got. */
    while (!gzdirect(input->source) && input_refill(input)) {
    }
    gzclose(input->source);
    if (input->decoder != NULL) {
        iconv_close(input->decoder->converter);
        free(input->decoder);
    }
    return input->error == NULL || REFUSE(fault, "cannot read: %s", input->error);
}

bool input_starts_with(const Input *input, const char *bytes, size_t count) {
    return input->end >= count && memcmp(input->buffer, bytes, count) == 0;
}

double input_remaining(const Input *input) {
    if (input->unread_bytes < 0) {
        return INFINITY;
    }
    double unbuffered = (double)input->unread_bytes;
    if (input->decoder != NULL) {
        unbuffered += (double)(input->decoder->end - input->decoder->next);
        unbuffered *= MAX_UTF8_GROWTH;
    }
    return unbuffered + (double)(input->end - input->next);
}

bool input_read(Input *input, void *destination, size_t count) {
    size_t done = 0;
    do {
        const size_t buffered = smaller(count - done, input->end - input->next);
        memcpy((char *)destination + done, input->buffer + input->next, buffered);
        input->next += buffered;
        done += buffered;
    } while (done < count && input->decoder != NULL && input_refill(input));
    return done + read_fully(input, (char *)destination + done, count - done) == count;
}

bool input_refill(Input *input) {
    input->next = 0;
    input->end = input->decoder != NULL ? decode(input)
                                        : read_fully(input, input->buffer, sizeof input->buffer);
    return input->end > 0;
}
