/* Makes up problems, runs the pdflow program on them as a user would, and shows the results. */
#include "canvas.h"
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

enum { UNKNOWNS = 1000, MEASUREMENTS = 150, SPIKES = 20, HEIGHT = 320, WIDTH = 480, SHAKE = 15 };

static const double NOISE = 0.12, FAINT_NOISE = 0.01, KNOWN_SHARE = 0.25;
static const Array PICTURE = {.rank = 3, .shape = {HEIGHT, WIDTH, 3}};

extern char **environ;

typedef struct Demo {
    char program[PATH_MAX];
    unsigned short random_state[3];
    Array A, clean, psf, mask;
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

static void add_noise(Demo *demo, const Array *picture, double sigma, Array *noisy) {
    for (int k = 0; k < HEIGHT * WIDTH * 3; k++) {
        noisy->values[k] = fmin(fmax(picture->values[k] + sigma * gaussian(demo), 0), 1);
    }
}

/* Writes the damaged picture to the command's operand, and reads back its last word. */
static bool mend(Demo *demo, PicturePair *pair, char *const *words) {
    char *const *last = words;
    while (last[1] != NULL) {
        last++;
    }
    if (!output_save(words[2], &pair->before, &demo->fault) || !run_pdflow(demo, words) ||
        !format_read(*last, INT64_MAX, &pair->after, &demo->fault)) {
        return false;
    }
    picture_normalise(&pair->after);
    printf("\nAgainst the clean picture, the PSNR rose from %.1f dB to %.1f dB.\n\n",
           -20 * log10(rms_difference(&pair->before, &demo->clean)),
           -20 * log10(rms_difference(&pair->after, &demo->clean)));
    return true;
}

static bool show_denoising(Demo *demo) {
    PicturePair *pair = &demo->exhibits.denoising;
    printf("Denoising: a %d x %d colour picture with Gaussian noise of %g.\n", WIDTH, HEIGHT,
           NOISE);
    if (!create(demo, &demo->clean, PICTURE) || !create(demo, &pair->before, PICTURE)) {
        return false;
    }
    scene_paint(&demo->clean);
    add_noise(demo, &demo->clean, NOISE, &pair->before);
    return mend(demo, pair,
                (char *[]){"pdflow", "denoise", "noisy.png", "--weight", "0.25", "-o",
                           "denoised.png", NULL});
}

static int mirrored(int index, int extent) {
    return index < 0 ? -1 - index : index < extent ? index : 2 * extent - 1 - index;
}

/* The camera moves along the diagonal. */
static void shake(const Array *sharp, Array *psf, Array *shaken) {
    for (int step = 0; step < SHAKE; step++) {
        psf->values[step * SHAKE + step] = 1.0 / SHAKE;
        const int shift = step - SHAKE / 2;
        for (int k = 0; k < HEIGHT * WIDTH * 3; k++) {
            const double *source = canvas_pixel(sharp, mirrored(k / 3 % WIDTH - shift, WIDTH),
                                                mirrored(k / 3 / WIDTH - shift, HEIGHT));
            shaken->values[k] += source[k % 3] / SHAKE;
        }
    }
}

static bool show_deblurring(Demo *demo) {
    PicturePair *pair = &demo->exhibits.deblurring;
    printf("Deblurring: the same picture, shaken over %d pixels, with noise of %g.\n", SHAKE,
           FAINT_NOISE);
    if (!create(demo, &demo->psf, (Array){.rank = 2, .shape = {SHAKE, SHAKE}}) ||
        !create(demo, &pair->before, PICTURE)) {
        return false;
    }
    shake(&demo->clean, &demo->psf, &pair->before);
    add_noise(demo, &pair->before, FAINT_NOISE, &pair->before);
    return output_save("psf.npy", &demo->psf, &demo->fault) &&
           mend(demo, pair,
                (char *[]){"pdflow", "restore", "shaken.png", "--psf", "psf.npy", "-o",
                           "deblurred.png", NULL});
}

static bool show_inpainting(Demo *demo) {
    PicturePair *pair = &demo->exhibits.inpainting;
    printf("Inpainting: the same picture, of whose pixels %g%% are known.\n", 100 * KNOWN_SHARE);
    if (!create(demo, &demo->mask, (Array){.rank = 2, .shape = {HEIGHT, WIDTH}}) ||
        !create(demo, &pair->before, PICTURE)) {
        return false;
    }
    for (int64_t pixel = 0; pixel < array_count(&demo->mask); pixel++) {
        if (uniform(demo) < KNOWN_SHARE) {
            demo->mask.values[pixel] = 1;
            memcpy(pair->before.values + 3 * pixel, demo->clean.values + 3 * pixel, sizeof(Colour));
        }
    }
    return output_save("known.png", &demo->mask, &demo->fault) &&
           mend(demo, pair,
                (char *[]){"pdflow", "restore", "holes.png", "--mask", "known.png", "--weight",
                           "0.01", "-o", "inpainted.png", NULL});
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
        !show_deblurring(&demo) || !show_inpainting(&demo) ||
        !poster_save("demo.png", &demo.exhibits, &demo.fault)) {
        fprintf(stderr, "demo: %s\n", demo.fault.message);
        return EXIT_FAILURE;
    }
    printf("Before and after: %s/demo.png\n\n"
           "Now try your own files:\n"
           "  %s l1 A.npy b.npy -o x.npy\n"
           "  %s denoise photo.png -o clean.png\n"
           "  %s restore blurred.png --psf psf.npy -o sharp.png\n",
           argv[2], demo.program, demo.program, demo.program);
    return EXIT_SUCCESS;
}
