// The streams have no threads: each call works out from the host's time what has happened since.
#pragma once

#include "virtual_usrp/device/board.h"
#include <uhd/stream.hpp>

namespace gr::spacetime::virtual_usrp
{

struct stream_layout {
    std::vector<int> chains; //!< the chain behind each of the stream's channels
    bool is_16_bit;          //!< the host's samples are sc16, not fc32
};

uhd::tx_streamer::sptr make_tx_stream(const std::shared_ptr<board>& radio, stream_layout layout);
uhd::rx_streamer::sptr make_rx_stream(const std::shared_ptr<board>& radio, stream_layout layout);

} // namespace gr::spacetime::virtual_usrp
