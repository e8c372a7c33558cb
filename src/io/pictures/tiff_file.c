#include "io/pictures/tiff_file.h"

#include "io/complaint.h"
#include "io/pictures/picture.h"

__attribute__((format(printf, 2, 0))) static void on_error(const char *module, const char *format,
                                                           va_list arguments) {
    (void)module;
    char message[256];
    vsnprintf(message, sizeof message, format, arguments);
    complaint_record(message);
}

TIFF *tiff_open(const char *path, const char *mode) {
    complaint_clear();
    TIFFSetErrorHandler(on_error);
    TIFFSetWarningHandler(NULL);
    return TIFFOpen(path, mode);
}

/* Either byte order, and BigTIFF. */
static bool recognise(const Input *input) {
    return input_starts_with(input, "II*\0", 4) || input_starts_with(input, "MM\0*", 4) ||
           input_starts_with(input, "II+\0", 4) || input_starts_with(input, "MM\0+", 4);
}

static bool check_shape(const Array *array, Fault *fault) {
    const PictureLayout layout = picture_layout(array);
    return (array->rank <= 3 + array->picture.is_volume && layout.channels < UINT16_MAX &&
            layout.rows <= INT32_MAX && layout.columns <= INT32_MAX) ||
           REFUSE(fault, "TIFF cannot hold a %s array; use .npy", array_shape_text(array).text);
}

const Format TIFF_FORMAT = {
    .name = "TIFF",
    .extensions = {".tif", ".tiff"},
    .is_picture = true,
    .holds_floats = true,
    .recognise = recognise,
    .read = tiff_read,
    .check_shape = check_shape,
    .write = tiff_write,
};
