// The inner loops of the burst search and of acquisition.
#pragma once

#include "samples/sample_kernels.h"

namespace gr::spacetime::single_carrier
{

//! Antennas whose squared correlation coefficient is over this, within a block, share a source.
constexpr float shared_source_coherence = 0.45F;

struct repetition_kernels {
    /*!
     * In place, on each of `blocks` runs of 16 symbols: takes off the mean, and whatever an antenna
     * shares with those before it, then scales to power 1. So neither DC, one interferer, a pulse
     * nor a change of gain hides the rest.
     */
    void (*level)(gr_complex* const* antennas, int n_rx, int blocks);

    /*!
     * For each of `count` starts, correlates each of `segments` runs of 16 symbols with the next.
     * Adds to `steady` the power of their sum, weighted by `signs`, and to `moving` the sum of
     * their powers. `symbols` and the 2 planes of `scratch` hold `plane` values each, at least
     * count + 16 * (segments + 4).
     */
    void (*add_repetition)(const gr_complex* symbols, int count, const float* signs, int segments,
                           float* scratch, int plane, float* steady, float* moving);

    /*!
     * For each of `delays`, correlates 16 values, two apart, with each of `n_tx` runs of 16
     * `weights`, and writes the summed powers. Up to 15 values beyond the last needed are read.
     */
    void (*match_markers)(const float* real, const float* imaginary, const gr_complex* weights,
                          int n_tx, int delays, float* powers);
};

const repetition_kernels& repetition_kernels_for(std::string_view kernel);

} // namespace gr::spacetime::single_carrier
