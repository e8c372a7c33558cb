#include "poster.h"

#include "io/output.h"
#include "lettering.h"

#include <math.h>

enum { MARGIN = 20, CAPTION_HEIGHT = 24, PLOT_HEIGHT = 170, PLOT_PADDING = 14 };

static const Colour PAPER = {{0.09, 0.10, 0.14}};
static const Colour PANEL = {{0.14, 0.15, 0.21}};
static const Colour INK = {{0.88, 0.89, 0.93}};
static const Colour MEASURED = {{0.58, 0.60, 0.78}};
static const Colour RECOVERED = {{0.98, 0.66, 0.36}};
static const Colour PLANTED = {{0.36, 0.78, 0.86}};

static double draw_caption(Array *poster, double x, Box box, const char *text, Colour colour) {
    return lettering_draw(poster, (Point){x + 1, box.top - CAPTION_HEIGHT + 2}, text, colour);
}

static void draw_picture(Array *poster, Box box, const char *caption, const Array *picture) {
    draw_caption(poster, box.left, box, caption, INK);
    canvas_paste(poster, picture, box.left, box.top);
}

static double largest_magnitude(const Array *signal) {
    double largest = 0;
    for (int64_t k = 0; k < signal->shape[0]; k++) {
        largest = fmax(largest, fabs(signal->values[k]));
    }
    return largest;
}

/* Where an entry falls in a plot whose vertical range is -1 to 1. */
static Point plot_point(Box box, const Array *signal, int64_t index, double height) {
    const double share = (double)index / (double)(signal->shape[0] - 1);
    return (Point){box.left + PLOT_PADDING + share * (box.width - 2 * PLOT_PADDING),
                   box.top + box.height / 2.0 - height * (box.height / 2.0 - PLOT_PADDING)};
}

static void draw_stems(Array *poster, Box box, const Array *signal, double range, Colour colour) {
    for (int64_t k = 0; k < signal->shape[0]; k++) {
        const double height = signal->values[k] / range;
        const Point tip = plot_point(box, signal, k, height);
        canvas_line(poster, plot_point(box, signal, k, 0), tip, 1.1, colour);
        if (fabs(height) > 0.01) {
            canvas_line(poster, tip, tip, 4, colour);
        }
    }
}

static void draw_rings(Array *poster, Box box, const Array *signal, double range) {
    for (int64_t k = 0; k < signal->shape[0]; k++) {
        if (signal->values[k] != 0) {
            const Point centre = plot_point(box, signal, k, signal->values[k] / range);
            canvas_line(poster, centre, centre, 12, PLANTED);
            canvas_line(poster, centre, centre, 9, PANEL);
        }
    }
}

static void draw_recovery(Array *poster, Box before, Box after, const Exhibits *exhibits) {
    draw_caption(poster, before.left, before, "A FEW RANDOM MEASUREMENTS", INK);
    canvas_fill(poster, before, PANEL);
    draw_stems(poster, before, &exhibits->measurements, largest_magnitude(&exhibits->measurements),
               MEASURED);

    double x = draw_caption(poster, after.left, after, "RECOVERED ", RECOVERED);
    x = draw_caption(poster, x, after, "AND ", INK);
    x = draw_caption(poster, x, after, "PLANTED ", PLANTED);
    draw_caption(poster, x, after, "SIGNAL", INK);
    const double range = largest_magnitude(&exhibits->planted);
    canvas_fill(poster, after, PANEL);
    draw_rings(poster, after, &exhibits->planted, range);
    draw_stems(poster, after, &exhibits->recovered, range, RECOVERED);
}

bool poster_save(const char *path, const Exhibits *exhibits, Fault *fault) {
    const struct {
        const PicturePair *pair;
        const char *before, *after;
    } rows[] = {{&exhibits->denoising, "NOISY", "DENOISED"},
                {&exhibits->deblurring, "SHAKEN", "DEBLURRED"},
                {&exhibits->inpainting, "MOST PIXELS LOST", "INPAINTED"}};
    const int count = sizeof rows / sizeof *rows;
    const int width = (int)rows[0].pair->before.shape[1];
    const int height = (int)rows[0].pair->before.shape[0];
    const int right = 2 * MARGIN + width;
    const int first = MARGIN + CAPTION_HEIGHT, pitch = first + height;
    const int last = first + count * pitch;
    const Box sheet = {0, 0, right + width + MARGIN, last + PLOT_HEIGHT + MARGIN};

    Array poster = {.rank = 3, .shape = {sheet.height, sheet.width, 3}};
    if (!array_allocate(&poster, INT64_MAX, fault)) {
        return false;
    }
    canvas_fill(&poster, sheet, PAPER);
    for (int k = 0, top = first; k < count; k++, top += pitch) {
        const PicturePair *pair = rows[k].pair;
        draw_picture(&poster, (Box){MARGIN, top, width, height}, rows[k].before, &pair->before);
        draw_picture(&poster, (Box){right, top, width, height}, rows[k].after, &pair->after);
    }
    draw_recovery(&poster, (Box){MARGIN, last, width, PLOT_HEIGHT},
                  (Box){right, last, width, PLOT_HEIGHT}, exhibits);
    const bool ok = output_save(path, &poster, fault);
    array_free(&poster);
    return ok;
}
