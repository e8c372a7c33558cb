/* Smooth drawing on an RGB array that is packed by rows. Coordinates are pixels, y downwards. */
#ifndef PDFLOW_DEMO_CANVAS_H
#define PDFLOW_DEMO_CANVAS_H

#include "io/array.h"

typedef struct Colour {
    double rgb[3];
} Colour;

typedef struct Point {
    double x, y;
} Point;

typedef struct Box {
    int left, top, width, height;
} Box;

/* From `from` at 0 to `to` at 1, and constant beyond. */
Colour colour_mix(Colour from, Colour to, double share);

double *canvas_pixel(const Array *canvas, int64_t x, int64_t y);
void canvas_fill(Array *canvas, Box box, Colour colour);
void canvas_paste(Array *canvas, const Array *picture, int left, int top);

/* With round ends, so that a line of no length is a disc. */
void canvas_line(Array *canvas, Point from, Point to, double width, Colour colour);

#endif
