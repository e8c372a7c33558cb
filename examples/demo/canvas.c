#include "canvas.h"

#include <math.h>
#include <string.h>

static double clamp(double value, double low, double high) {
    return fmin(fmax(value, low), high);
}

Colour colour_mix(Colour from, Colour to, double share) {
    for (int k = 0; k < 3; k++) {
        from.rgb[k] += clamp(share, 0, 1) * (to.rgb[k] - from.rgb[k]);
    }
    return from;
}

double *canvas_pixel(const Array *canvas, int64_t x, int64_t y) {
    return canvas->values + 3 * (y * canvas->shape[1] + x);
}

static void blend(Array *canvas, int64_t x, int64_t y, Colour colour, double coverage) {
    if (x >= 0 && y >= 0 && x < canvas->shape[1] && y < canvas->shape[0]) {
        double *pixel = canvas_pixel(canvas, x, y);
        const Colour mixed = colour_mix((Colour){{pixel[0], pixel[1], pixel[2]}}, colour, coverage);
        memcpy(pixel, mixed.rgb, sizeof mixed.rgb);
    }
}

void canvas_fill(Array *canvas, Box box, Colour colour) {
    for (int y = box.top; y < box.top + box.height; y++) {
        for (int x = box.left; x < box.left + box.width; x++) {
            memcpy(canvas_pixel(canvas, x, y), colour.rgb, sizeof colour.rgb);
        }
    }
}

void canvas_paste(Array *canvas, const Array *picture, int left, int top) {
    for (int64_t y = 0; y < picture->shape[0]; y++) {
        memcpy(canvas_pixel(canvas, left, top + y), canvas_pixel(picture, 0, y),
               (size_t)picture->shape[1] * sizeof(Colour));
    }
}

static double distance_to_segment(Point p, Point from, Point to) {
    const Point along = {to.x - from.x, to.y - from.y};
    const double squared_length = along.x * along.x + along.y * along.y;
    const double projection = (p.x - from.x) * along.x + (p.y - from.y) * along.y;
    const double share = squared_length > 0 ? clamp(projection / squared_length, 0, 1) : 0;
    return hypot(p.x - from.x - share * along.x, p.y - from.y - share * along.y);
}

void canvas_line(Array *canvas, Point from, Point to, double width, Colour colour) {
    const double reach = width / 2 + 0.5;
    const int64_t left = lround(fmin(from.x, to.x) - reach);
    const int64_t right = lround(fmax(from.x, to.x) + reach);
    const int64_t top = lround(fmin(from.y, to.y) - reach);
    const int64_t bottom = lround(fmax(from.y, to.y) + reach);
    for (int64_t y = top; y <= bottom; y++) {
        for (int64_t x = left; x <= right; x++) {
            const Point centre = {(double)x, (double)y};
            blend(canvas, x, y, colour, reach - distance_to_segment(centre, from, to));
        }
    }
}
