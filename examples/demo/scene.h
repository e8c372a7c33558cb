/* The demo's clean picture: a boat on a mountain lake at sunset. */
#ifndef PDFLOW_DEMO_SCENE_H
#define PDFLOW_DEMO_SCENE_H

#include "io/array.h"

/* Fills an RGB array that is half as wide again as it is high. */
void scene_paint(Array *picture);

#endif
