#pragma once

#include "channel/gaussian_matrices.h"
#include "channel/plane_buffer.h"

namespace gr::spacetime
{

/*!
 * Gaussian matrices with Clarke's autocorrelation J0(2 pi t), sampled at a fixed number of points
 * per Doppler period. The channel interpolates between them, so its Doppler is only the speed at
 * which it walks along, and can change at any time.
 */
class clarke_process
{
public:
    static constexpr int samples_per_period = 8;

    clarke_process(const channel_settings& settings, const channel_kernels& kernels);

    //! Begins an independent run whose present value is the first column of `matrix`. If it goes
    //! on for more `samples` than foreseen, it may take a new direction once, without a jump.
    void start_at(const planes& matrix, double samples);
    void advance(int samples);
    //! interpolation_points columns, of which column 3 is the present.
    planes window() const { return d_filtered.from(d_position); }

private:
    void start_short_run(const planes& matrix, int columns);
    void start_endless_run(const planes& matrix);

    const channel_kernels& d_kernels;
    gaussian_matrices d_source;
    plane_buffer d_white;
    plane_buffer d_filtered;
    int d_position = 0;
    int d_short_columns = 0; //!< of d_filtered in a short run; 0 in an endless one
};

} // namespace gr::spacetime
