#pragma once

#include "channel/clarke_process.h"
#include "channel/measured_matrices.h"

#include <optional>

namespace gr::spacetime
{

//! The gains of every link, symbol by symbol: a new matrix every `hold`, and Doppler in between.
class fading
{
public:
    fading(const channel_settings& settings, const channel_kernels& kernels);

    void generate(double doppler, const planes& gains, int symbols);
    std::size_t file_matrices() const { return d_measured ? d_measured->size() : 0; }
    //! Goes on to an independent matrix now, as the end of a hold does.
    void draw_matrix();

private:
    //! Writes up to `symbols`, as far as the process's next sample, and returns how many.
    int walk(double doppler, const planes& gains, int symbols);

    const channel_kernels& d_kernels;
    int d_hold;
    float d_scattered;
    float d_line_of_sight;

    gaussian_matrices d_gaussian;
    std::optional<measured_matrices> d_measured;
    plane_buffer d_drawn;
    int d_column = channel_lanes - 1;
    int d_hold_left = 0;

    clarke_process d_process;
    bool d_moving = false;
    double d_time = 0; //!< since the process's present sample; below 1, so it never loses precision
};

} // namespace gr::spacetime
