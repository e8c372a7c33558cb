/*
 * Between PNG's iCCP chunk and the bare profile that other formats hold. libpng's own calls for
 * this drop the profiles that it finds fault with, among them widespread ones.
 */
#ifndef PDFLOW_IO_PICTURES_PNG_PROFILE_H
#define PDFLOW_IO_PICTURES_PNG_PROFILE_H

#include "io/array.h"

/* Adds the bare profile, if there is a sound iCCP chunk. */
bool png_profile_unpack(PictureTraits *picture, Fault *fault);

/* A new iCCP chunk, for the caller to free, if there is only a bare profile. Otherwise NULL. */
bool png_profile_pack(const PictureTraits *picture, Chunk **packed, Fault *fault);

#endif
