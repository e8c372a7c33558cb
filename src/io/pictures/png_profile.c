#include "io/pictures/png_profile.h"

#include "io/pictures/picture.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* The most that JPEG can carry. Pages that a profile does not reach are never touched. */
enum { MAX_PROFILE_BYTES = 255 * 65519 };

/* A name, its terminator, and 0 for deflate. */
static const char HEADING[] = "ICC profile\0";

bool png_profile_unpack(PictureTraits *picture, Fault *fault) {
    const Chunk *chunk = picture_find_chunk(picture, "iCCP");
    const size_t start = chunk != NULL ? strnlen((const char *)chunk->data, chunk->size) + 2 : 0;
    if (chunk == NULL || start >= chunk->size) {
        return true;
    }
    uLongf size = MAX_PROFILE_BYTES;
    Bytef *profile = malloc(size);
    const int result = profile != NULL
                           ? uncompress(profile, &size, chunk->data + start, chunk->size - start)
                           : Z_MEM_ERROR;
    const bool ok = result == Z_OK
                        ? picture_keep_chunk(picture, PROFILE_CHUNK, profile, size, fault)
                        : result != Z_MEM_ERROR || OUT_OF_MEMORY(fault);
    free(profile);
    return ok;
}

bool png_profile_pack(const PictureTraits *picture, Chunk **packed, Fault *fault) {
    const Chunk *profile = picture_find_chunk(picture, PROFILE_CHUNK);
    *packed = NULL;
    if (profile == NULL || picture_find_chunk(picture, "iCCP") != NULL) {
        return true;
    }
    uLongf size = compressBound(profile->size);
    Chunk *chunk = malloc(sizeof *chunk + sizeof HEADING + size);
    if (chunk == NULL ||
        compress(chunk->data + sizeof HEADING, &size, profile->data, profile->size) != Z_OK) {
        free(chunk);
        return OUT_OF_MEMORY(fault);
    }
    memcpy(chunk->data, HEADING, sizeof HEADING);
    chunk->size = sizeof HEADING + size;
    *packed = chunk;
    return true;
}
