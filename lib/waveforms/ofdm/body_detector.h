// From a burst's cells to its bits, and back.
#pragma once

#include "waveforms/ofdm/burst_layout.h"

namespace gr::spacetime::ofdm
{

//! Cells and their channel, both scaled and mixed so that the noise is white and of power 1.
struct whitened_cells {
    const burst_layout& layout;
    const grid& received;
    const channel_grid& channel;
};

//! What the transmitter is believed to have sent.
struct expected_cells {
    grid sent;     //!< by antenna
    grid variance; //!< of each antenna's value, in the real parts of one stream
};

//! A detector that uses_channel() is thorough only right after its expect().
enum class effort { quick, thorough };

class body_detector
{
public:
    virtual ~body_detector() = default;

    //! False for a detector that learns each tone's channel by itself.
    virtual bool uses_channel() const { return true; }
    virtual void detect(const whitened_cells& cells, effort pains, const body_request& request,
                        body_estimate& body) = 0;
    //! Fills in the data cells, which are zero, after a detect() and perhaps a failed check.
    virtual void expect(const burst_layout& layout, const body_estimate& body,
                        expected_cells& cells) = 0;
};

//! Decides symbol by symbol, all tones at once. Null unless the code is an orthogonal design.
std::unique_ptr<body_detector> make_orthogonal_detector(const tone_plan& plan, int n_rx);

//! Equalises all tones at once. Null unless the code is linear.
std::unique_ptr<body_detector> make_equalising_detector(const tone_plan& plan, int n_rx);

//! Runs the named detector on each tone's frame, with the channel if it can take one.
std::unique_ptr<body_detector> make_tone_detector(const layout_cache& layouts, int n_rx,
                                                  const std::string& name,
                                                  const detector_options& options);

} // namespace gr::spacetime::ofdm
