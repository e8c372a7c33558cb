/* A first look at a problem: the scales of its operator and its picture, and two starting points.
 */
#ifndef PDFLOW_PROBLEMS_RESTORE_SURVEY_H
#define PDFLOW_PROBLEMS_RESTORE_SURVEY_H

#include "problems/restore/problem.h"

typedef struct {
    double gain;         /* the RMS norm of K's columns */
    double curvature;    /* |Kd|^2 / |d|^2 along the first descent d, so at most |K|^2 */
    double centre;       /* of the flat picture's channels, */
    double level_spread; /* and their RMS distance from it */
    double spread;       /* the RMS distance between the two points */
    double flat_objective;
    /* Above this weight, the flat picture is the minimiser. Infinite if that is not known. */
    double flattening_weight;
    double rounding; /* an objective this small is made of rounding errors */
} Survey;

/* `flat` receives the best picture without variation, and `start` the point after one step of
   steepest descent on the misfit. The weight is not read. */
Survey survey_of(const Restoring *problem, double *flat, double *start);

#endif
