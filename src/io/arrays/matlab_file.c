#include "io/arrays/matlab_file.h"

#include <string.h>
#include <zlib.h>

enum { HEADER_BYTES = 128, VERSION_4_HEADER_BYTES = 20, MAX_NAME_BYTES = 64, COMPRESSED = 15 };

static uint32_t word_at(const unsigned char *bytes, bool is_big_endian) {
    uint32_t word = 0;
    for (int k = 0; k < 4; k++) {
        word = word << 8 | bytes[is_big_endian ? k : 3 - k];
    }
    return word;
}

/* It has no signature: only a type, whose thousands tell the byte order, sizes and a name. */
static bool is_version_4(const Input *input, bool is_big_endian) {
    if (input->end <= VERSION_4_HEADER_BYTES) {
        return false;
    }
    const uint32_t type = word_at(input->buffer, is_big_endian);
    const uint32_t is_complex = word_at(input->buffer + 12, is_big_endian);
    const uint32_t name_bytes = word_at(input->buffer + 16, is_big_endian);
    return type / 100 == (is_big_endian ? 10 : 0) && type % 100 / 10 <= 5 && type % 10 <= 2 &&
           is_complex <= 1 && name_bytes >= 2 && name_bytes <= MAX_NAME_BYTES;
}

MatlabVersion matlab_version(const Input *input) {
    if (input->end >= HEADER_BYTES) {
        const unsigned char *mark = input->buffer + HEADER_BYTES - 4;
        if (memcmp(mark, "\0\1IM", 4) == 0 || memcmp(mark, "\1\0MI", 4) == 0) {
            return MATLAB_5_TO_7;
        }
        if (memcmp(mark, "\0\2IM", 4) == 0 || memcmp(mark, "\2\0MI", 4) == 0) {
            return MATLAB_7_3;
        }
    }
    return is_version_4(input, false) || is_version_4(input, true) ? MATLAB_4 : NOT_MATLAB;
}

/* Reads past a variable, and unpacks it on the way if there is a stream for that. */
static bool pass_variable(FILE *file, size_t bytes, z_stream *stream) {
    unsigned char packed[INPUT_BUFFER_BYTES], unpacked[INPUT_BUFFER_BYTES];
    int state = stream != NULL ? Z_OK : Z_STREAM_END;
    for (size_t count = 0; bytes > 0; bytes -= count) {
        count = fread(packed, 1, bytes < sizeof packed ? bytes : sizeof packed, file);
        if (count == 0) {
            return false;
        }
        if (state == Z_OK) {
            stream->next_in = packed;
            stream->avail_in = (uInt)count;
        }
        while (state == Z_OK && stream->avail_in > 0) {
            stream->next_out = unpacked;
            stream->avail_out = sizeof unpacked;
            state = inflate(stream, Z_NO_FLUSH);
        }
    }
    return state == Z_STREAM_END;
}

static bool pass_variables(FILE *file, z_stream *stream) {
    unsigned char header[HEADER_BYTES], tag[8];
    if (fread(header, sizeof header, 1, file) != 1) {
        return false;
    }
    const bool is_big_endian = header[HEADER_BYTES - 1] == 'I';
    size_t count = 0;
    while ((count = fread(tag, 1, sizeof tag, file)) == sizeof tag) {
        inflateReset(stream);
        if (!pass_variable(file, word_at(tag + 4, is_big_endian),
                           word_at(tag, is_big_endian) == COMPRESSED ? stream : NULL)) {
            return false;
        }
    }
    return count == 0;
}

bool matlab_check_whole(const char *path, Fault *fault) {
    z_stream stream = {0};
    if (inflateInit(&stream) != Z_OK) {
        return OUT_OF_MEMORY(fault);
    }
    FILE *file = fopen(path, "rbe");
    const bool ok = file != NULL && pass_variables(file, &stream);
    if (file != NULL) {
        fclose(file);
    }
    inflateEnd(&stream);
    return ok || REFUSE(fault, "the file is truncated or damaged within a variable");
}
