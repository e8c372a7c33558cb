/* Reading and checking a pdflow_denoise_problem. */
#ifndef PDFLOW_API_DENOISE_PROBLEM_H
#define PDFLOW_API_DENOISE_PROBLEM_H

#include "api/call.h"
#include "problems/tv/axes.h"

typedef struct {
    pdflow_denoise_problem known;
    GivenShape shape;
    Arrangement arranged;
} DenoiseProblem;

/* These are false after an error. The first reads no pixel, weight or rho. */
bool denoise_read(Call *call, const pdflow_denoise_problem *given, DenoiseProblem *problem);
bool denoise_check_image(Call *call, const DenoiseProblem *problem);
/* Whether the problem has the shape and kind of the other. */
bool denoise_check_likeness(Call *call, const DenoiseProblem *problem, const DenoiseProblem *other);

/* The image where the back end can address it, and where the host can. Without values on failure.
 */
Picture denoise_map_image(Call *call, const DenoiseProblem *problem);
Picture denoise_image_on_host(Call *call, const DenoiseProblem *problem);

/* The solver notices a pixel or a weight that is not finite in a pass that it makes anyway, but not
   where it is. This makes the first one the call's error. */
void denoise_blame(Call *call, const DenoiseProblem *problem);

#endif
