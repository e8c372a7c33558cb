/* Makes up both problems, runs the pdflow program on them as a user would, and shows the results.
 */
#include "io/output.h"
#include "io/pictures/picture.h"
#include "poster.h"
#include "scene.h"

#include <errno.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { UNKNOWNS = 1000, MEASUREMENTS = 150, SPIKES = 20, HEIGHT = 320, WIDTH = 480 };

static const double NOISE = 0.12;

extern char **environ;

typedef struct Demo {
    char program[PATH_MAX];
    unsigned short random_state[3];
    Array A, clean;
    Exhibits exhibits;
    Fault fault;
} Demo;

static double uniform(Demo *demo) {
    return erand48(demo->random_state);
}

static double gaussian(Demo *demo) {
    const double radius = sqrt(-2 * log(1 - uniform(demo)));
    return radius * cos(2 * M_PI * uniform(demo));
}

static double rms_difference(const Array *a, const Array *b) {
    const int64_t count = array_count(a);
    double sum = 0;
    for (int64_t k = 0; k < count; k++) {
        sum += (a->values[k] - b->values[k]) * (a->values[k] - b->values[k]);
    }
    return sqrt(sum / (double)count);
}

static bool create(Demo *demo, Array *array, Array shape) {
    *array = shape;
    if (!array_allocate(array, INT64_MAX, &demo->fault)) {
        return false;
    }
    memset(array->values, 0, (size_t)array_count(array) * sizeof(double));
    return true;
}

static bool run_pdflow(Demo *demo, char *const *words) {
    printf("\n$");
    for (char *const *word = words; *word != NULL; word++) {
        printf(" %s", *word);
    }
    printf("\n");
    fflush(stdout);

    pid_t child = 0;
    const int error = posix_spawn(&child, demo->program, NULL, NULL, words, environ);
    if (error != 0) {
        return REFUSE(&demo->fault, "cannot run %s: %s", demo->program, strerror(error));
    }
    int status = 0;
    return (waitpid(child, &status, 0) == child && status == 0) ||
           REFUSE(&demo->fault, "pdflow %s did not succeed", words[1]);
}

static void plant_and_measure(Demo *demo) {
    double *x = demo->exhibits.planted.values;
    double *b = demo->exhibits.measurements.values;
    for (int spike = 0; spike < SPIKES; spike++) {
        const int position = (int)((spike + 0.8 * uniform(demo)) * UNKNOWNS / SPIKES);
        const double sign = uniform(demo) < 0.5 ? -1 : 1;
        x[position] = sign * (0.2 + 0.8 * uniform(demo));
    }
    for (int i = 0; i < MEASUREMENTS; i++) {
        for (int j = 0; j < UNKNOWNS; j++) {
            const double entry = gaussian(demo) / sqrt(MEASUREMENTS);
            demo->A.values[i * UNKNOWNS + j] = entry;
            b[i] += entry * x[j];
        }
    }
}

static bool show_recovery(Demo *demo) {
    Exhibits *exhibits = &demo->exhibits;
    printf("Sparse recovery: %d unknowns, %d of them not zero, from %d measurements.\n", UNKNOWNS,
           SPIKES, MEASUREMENTS);
    if (!create(demo, &demo->A, (Array){.rank = 2, .shape = {MEASUREMENTS, UNKNOWNS}}) ||
        !create(demo, &exhibits->planted, (Array){.rank = 1, .shape = {UNKNOWNS}}) ||
        !create(demo, &exhibits->measurements, (Array){.rank = 1, .shape = {MEASUREMENTS}})) {
        return false;
    }
    plant_and_measure(demo);
    if (!output_save("A.npy", &demo->A, &demo->fault) ||
        !output_save("b.npy", &exhibits->measurements, &demo->fault) ||
        !run_pdflow(demo, (char *[]){"pdflow", "l1", "A.npy", "b.npy", "-o", "x.npy", NULL}) ||
        !format_read("x.npy", INT64_MAX, &exhibits->recovered, &demo->fault)) {
        return false;
    }
    printf("\nThe recovered signal is within %.1e (RMS) of the planted one.\n\n",
           rms_difference(&exhibits->recovered, &exhibits->planted));
    return true;
}

static bool show_denoising(Demo *demo) {
    Exhibits *exhibits = &demo->exhibits;
    printf("Denoising: a %d x %d colour picture with Gaussian noise of %g.\n", WIDTH, HEIGHT,
           NOISE);
    const Array shape = {.rank = 3, .shape = {HEIGHT, WIDTH, 3}};
    if (!create(demo, &demo->clean, shape) || !create(demo, &exhibits->noisy, shape)) {
        return false;
    }
    scene_paint(&demo->clean);
    for (int k = 0; k < HEIGHT * WIDTH * 3; k++) {
        const double intensity = demo->clean.values[k] + NOISE * gaussian(demo);
        exhibits->noisy.values[k] = fmin(fmax(intensity, 0), 1);
    }
    if (!output_save("noisy.png", &exhibits->noisy, &demo->fault) ||
        !run_pdflow(demo, (char *[]){"pdflow", "denoise", "noisy.png", "--weight", "0.25", "-o",
                                     "denoised.png", NULL}) ||
        !format_read("denoised.png", INT64_MAX, &exhibits->denoised, &demo->fault)) {
        return false;
    }
    picture_normalise(&exhibits->denoised);
    printf("\nAgainst the clean picture, the PSNR rose from %.1f dB to %.1f dB.\n\n",
           -20 * log10(rms_difference(&exhibits->noisy, &demo->clean)),
           -20 * log10(rms_difference(&exhibits->denoised, &demo->clean)));
    return true;
}

static bool enter(Demo *demo, const char *program, const char *directory) {
    if (realpath(program, demo->program) == NULL) {
        return REFUSE(&demo->fault, "%s: %s", program, strerror(errno));
    }
    return ((mkdir(directory, 0777) == 0 || errno == EEXIST) && chdir(directory) == 0) ||
           REFUSE(&demo->fault, "%s: %s", directory, strerror(errno));
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "Usage: pdflow_demo PATH_OF_PDFLOW OUTPUT_DIRECTORY\n");
        return EXIT_FAILURE;
    }
    static Demo demo = {.random_state = {1, 2, 3}}; /* Its arrays live as long as the program. */
    if (!enter(&demo, argv[1], argv[2]) || !show_recovery(&demo) || !show_denoising(&demo) ||
        !poster_save("demo.png", &demo.exhibits, &demo.fault)) {
        fprintf(stderr, "demo: %s\n", demo.fault.message);
        return EXIT_FAILURE;
    }
    printf("Before and after: %s/demo.png\n\n"
           "Now try your own files:\n"
           "  %s l1 A.npy b.npy -o x.npy\n"
           "  %s denoise photo.png -o clean.png\n",
           argv[2], demo.program, demo.program);
    return EXIT_SUCCESS;
}
