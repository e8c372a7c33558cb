// Denoising problems, and their residuals recomputed without the library.
#ifndef PDFLOW_TESTS_SUPPORT_ROF_PROBLEM_H
#define PDFLOW_TESTS_SUPPORT_ROF_PROBLEM_H

#include "support/device.h"
#include "support/values.h"

struct RofAnswer {
    pdflow_error error;
    pdflow_report report;
    Values u, lambda;
};

struct RofProblem {
    int64_t rows, columns, channels;
    Values image; // (slices, rows, columns, channels)
    double rho;
    pdflow_coupling coupling = PDFLOW_CHANNELS_COUPLED;
    pdflow_variation variation = PDFLOW_TV_ISOTROPIC;
    int64_t slices = 0;

    pdflow_denoise_problem description() const;
    // The extents of the axes along which there are differences.
    std::vector<int64_t> axes() const;

    Values gradient(const Values &u) const;
    Values gradient_adjoint(const Values &p) const;
    // For each entry of p, the norm of the group that it belongs to.
    Values group_norms(const Values &p) const;
    double objective(const Values &u) const;
    double dual_objective(const Values &lambda) const;
    double kkt_residual(const RofAnswer &answer) const;

    // u* - image, by projected gradient on the dual. It sees only the image's differences, so no
    // pixel is too large for it.
    Values reference_change(int iterations) const;
    // The largest distance of a pixel from image + change, beyond that sum's rounding.
    double largest_error(const Values &u, const Values &change) const;

    RofAnswer solve(const pdflow_options &options = default_options()) const;
    RofAnswer solve(const pdflow_denoise_problem &stored, const pdflow_options &options) const;
    // Also expects "solved", and checks that claim and the reported gap.
    RofAnswer solve_checked(double tolerance, pdflow_options options = default_options()) const;
};

// The one-row image 0 0 1 1.
RofProblem problem_t(double rho);
// A ramp and a disc, with Gaussian noise of 0.1.
RofProblem noisy_scene(int64_t rows, int64_t columns, int64_t channels, double rho);
// That scene, shifted from slice to slice.
RofProblem noisy_volume(int64_t slices, int64_t rows, int64_t columns, int64_t channels,
                        double rho);

#endif
