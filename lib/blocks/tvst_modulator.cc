#include <gnuradio/spacetime/tvst_modulator.h>

#include "blocks/staged_output.h"
#include "codes/tvst_turner.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/tvst_range.h>

#include <atomic>

namespace gr::spacetime
{
namespace
{

class tvst_modulator_block : public tvst_modulator
{
public:
    tvst_modulator_block(const frame_format& frame, double omega0, std::optional<double> doppler)
        : gr::sync_block("tvst_modulator",
                         gr::io_signature::make(frame.n_tx(), frame.n_tx(), sizeof(gr_complex)),
                         gr::io_signature::make(frame.n_tx(), frame.n_tx(), sizeof(gr_complex))),
          d_frame(frame), d_doppler(doppler), d_wanted_omega0(checked(omega0)), d_turner(d_frame, 0)
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
    }

    double omega0() const override { return d_wanted_omega0; }
    void set_omega0(double omega0) override { d_wanted_omega0 = checked(omega0); }

    int work(int noutput_items, gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        get_tags_in_window(d_tags, 0, 0, noutput_items, frame_tag_key());
        std::sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
        gr_complex* antennas[limits::transmit_antennas] = {};
        for (std::size_t tx = 0; tx < outputs.size(); ++tx) {
            antennas[tx] = static_cast<gr_complex*>(outputs[tx]);
            std::copy_n(static_cast<const gr_complex*>(inputs[tx]), noutput_items, antennas[tx]);
        }
        int done = 0;
        for (const auto& tag : d_tags) {
            const auto start = static_cast<int>(tag.offset - nitems_read(0));
            d_turner.turn(antennas, std::exchange(done, start), start, d_wanted_omega0);
            d_turner.start_frame();
            check_length(tag.value);
        }
        d_turner.turn(antennas, done, noutput_items, d_wanted_omega0);
        return noutput_items;
    }

private:
    double checked(double omega0) const
    {
        in_range("omega0", omega0, -M_PI, M_PI);
        if (d_doppler) {
            check_tvst_omega0(d_frame, omega0, *d_doppler);
        }
        return omega0;
    }

    void check_length(const pmt::pmt_t& length)
    {
        if (!d_warned && pmt::is_integer(length) && pmt::to_long(length) != d_frame.symbols()) {
            d_warned = true;
            d_logger->warn("a frame is tagged with {:d} symbols, but this block's frame format has "
                           "{:d}; give it the encoder's",
                           pmt::to_long(length), d_frame.symbols());
        }
    }

    frame_format d_frame;
    std::optional<double> d_doppler;
    std::atomic<double> d_wanted_omega0;
    tvst_turner d_turner;
    bool d_warned = false;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

tvst_modulator::sptr tvst_modulator::make(const frame_format& frame, double omega0,
                                          std::optional<double> doppler)
{
    return gnuradio::make_block_sptr<tvst_modulator_block>(frame, omega0, doppler);
}

} // namespace gr::spacetime
