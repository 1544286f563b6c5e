// How a detector's file announces it to detector::make.
#pragma once

#include <gnuradio/spacetime/detector.h>

#include <optional>

namespace gr::spacetime
{

//! Typed, range-checked access to the options of one detector.
class option_reader
{
public:
    explicit option_reader(detector_options options) : d_options(std::move(options)) {}

    std::optional<double> optional_number(const std::string& name, double low, double high) const;
    double number(const std::string& name, double fallback, double low, double high) const;
    int integer(const std::string& name, int fallback, int low, int high) const;
    bool flag(const std::string& name, bool fallback) const;
    //! Empty if the option is not given.
    std::string text(const std::string& name) const;
    //! One of `choices`; the first if the option is not given.
    std::string choice(const std::string& name, const std::vector<std::string>& choices) const;

private:
    detector_options d_options;
};

struct detector_kind {
    std::string name;
    int rank; //!< its place in lists: bounds and baselines first
    //! Besides "omega0", which every detector takes.
    std::vector<std::string> options;
    //! Why it cannot decode a frame format, to follow "the glrt decoder "; empty if it can.
    std::string (*objection)(const frame_format& frame);
    detector::uptr (*make)(const frame_format& frame, int n_rx, const option_reader& options);
};

//! Call once per kind, to initialise a constant at namespace scope.
bool register_detector(detector_kind kind);

} // namespace gr::spacetime
