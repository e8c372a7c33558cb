/* Capital letters drawn from strokes, so that the demo needs no font. */
#ifndef PDFLOW_DEMO_LETTERING_H
#define PDFLOW_DEMO_LETTERING_H

#include "canvas.h"

/* Anything but A to Z leaves a gap. Returns the x at which the text ends. */
double lettering_draw(Array *canvas, Point top_left, const char *text, Colour colour);

#endif
