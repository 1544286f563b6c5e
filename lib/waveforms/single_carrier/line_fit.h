#pragma once

namespace gr::spacetime::single_carrier
{

//! Weighted least squares for a line that is believed to start at 0 and to be level.
class line_fit
{
public:
    //! The variances say how firmly.
    explicit line_fit(double start_variance = 1, double slope_variance = 1)
        : d_weight(1 / start_variance), d_xx(1 / slope_variance)
    {
    }

    void add(double x, double y, double variance)
    {
        d_weight += 1 / variance;
        d_x += x / variance;
        d_y += y / variance;
        d_xx += x * x / variance;
        d_xy += x * y / variance;
    }

    double slope() const { return (d_weight * d_xy - d_x * d_y) / (d_weight * d_xx - d_x * d_x); }
    double at(double x) const { return d_y / d_weight + slope() * (x - d_x / d_weight); }

private:
    double d_weight;
    double d_xx;
    double d_x = 0;
    double d_y = 0;
    double d_xy = 0;
};

} // namespace gr::spacetime::single_carrier
