#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/packet_receiver.h>

namespace gr::spacetime
{

/*!
 * \brief packet_receiver as a block: one stream per antenna in, checked PDUs out.
 *
 * | Port      | Message                                                       |
 * |-----------|---------------------------------------------------------------|
 * | `pdus`    | each packet's bytes                                           |
 * | `symbols` | each packet's soft symbols, whether or not it passed the CRC  |
 * | `counts`  | packet_counts as a dictionary, whenever they change           |
 *
 * | Metadata           | Value                                                         |
 * |--------------------|---------------------------------------------------------------|
 * | `sequence`         | 0 to 65535                                                    |
 * | `crc_ok`           | false only with `pass_failed`                                 |
 * | `snr_db`           | Es/N0, averaged over the antennas                             |
 * | `interference_db`  | a nulled interferer over the noise; absent if there was none  |
 * | `frequency_offset` | in Hz                                                         |
 * | `clock_offset_ppm` | positive if the transmitter's clock is the faster             |
 * | `channel`          | n_tx * n_rx gains, rx fastest                                 |
 * | `rx_time`          | (seconds, fraction) at the peak of the preamble's first pulse |
 * | `sample_offset`    | the input item nearest to that peak                           |
 * | `fec`              | the outer code that the header named, as a symbol             |
 *
 * With an outer code, a sound packet also has `coded_bits` and `corrected_bits`, and a failed one
 * its `header` and `body` as they were detected.
 *
 * `rx_time` and `rx_rate` tags on input 0 set the clock, which otherwise starts at 0 and runs at
 * `sample_rate`.
 */
class SPACETIME_API packet_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_rx>;

    //! With `pass_failed`, packets that fail the CRC come out too, so that bit errors can be
    //! counted. For `threads`, see packet_receiver.
    static sptr make(const modem_format& format, int n_rx,
                     const std::string& decoder = packet_receiver::default_decoder,
                     double sample_rate = 1.0, bool pass_failed = false,
                     const detector_options& options = {}, int threads = 1);

    //! Safe while the flowgraph runs.
    virtual packet_counts counts() const = 0;
};

} // namespace gr::spacetime
