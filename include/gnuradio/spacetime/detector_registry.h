// How a detector, ours or a user's, announces itself to detector::make.
#pragma once

#include <gnuradio/spacetime/detector.h>

#include <functional>

namespace gr::spacetime
{

struct detector_kind {
    std::string name;    //!< lower-case letters, digits and underscores
    std::string summary; //!< a sentence or two, for help texts
    /*!
     * In the order of Python's arguments, so add new ones last. Every detector takes `omega0` and
     * `kernel`, which are appended if they are missing.
     */
    std::vector<option_description> options;
    std::function<detector::uptr(const frame_format&, int n_rx, const option_set&)> make;
    //! Why it cannot decode a frame format, to follow "the glrt decoder "; empty if it can.
    std::function<std::string(const frame_format&)> objection = {};
    int rank = 1000; //!< its place in lists: bounds and baselines first
};

//! A detector_kind::make that calls the constructor.
template <typename Detector>
detector::uptr make_detector(const frame_format& frame, int n_rx, const option_set& options)
{
    return std::make_unique<Detector>(frame, n_rx, options);
}

/*!
 * Makes the detector known by name to blocks, sweeps and packet receivers. A name that is taken is
 * refused, unless `replace` is set. Returns true, to initialise a constant at namespace scope.
 */
SPACETIME_API bool register_detector(detector_kind kind, bool replace = false);

SPACETIME_API detector_kind describe_detector(const std::string& name);

//! The TVST rate as most detectors take it: live, and 0 by default.
SPACETIME_API option_description omega0_option();

//! "volk", then every Highway target that this build and CPU can run, best first.
SPACETIME_API std::vector<std::string> kernel_names();

} // namespace gr::spacetime
