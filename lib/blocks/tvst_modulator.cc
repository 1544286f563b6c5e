#include <gnuradio/spacetime/tvst_modulator.h>

#include "blocks/staged_output.h"
#include "codes/tvst_rotation.h"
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
          d_frame(frame), d_doppler(doppler), d_wanted_omega0(checked(omega0)),
          d_turn(frame.n_tx(), 0, 0)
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
        int done = 0;
        for (const auto& tag : d_tags) {
            const auto start = static_cast<int>(tag.offset - nitems_read(0));
            modulate(inputs, outputs, done, start);
            done = start;
            d_step = d_period = 0;
            check_length(tag.value);
        }
        modulate(inputs, outputs, done, noutput_items);
        std::copy_n(static_cast<const gr_complex*>(inputs[0]), noutput_items,
                    static_cast<gr_complex*>(outputs[0]));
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

    // Antenna 0 is never turned.
    void modulate(const gr_vector_const_void_star& inputs, const gr_vector_void_star& outputs,
                  int from, int to)
    {
        const auto& steps = d_frame.steps();
        while (from < to) {
            if (d_step == 0 && d_period == 0) {
                d_omega0 = d_wanted_omega0;
                d_turn = tvst_rotation(static_cast<int>(inputs.size()), d_phase, d_omega0);
            }
            const int periods = steps[d_step].section->periods;
            const int count = std::min(periods - d_period, to - from);
            for (std::size_t tx = 1; tx < inputs.size(); ++tx) {
                const gr_complex gain = d_turn[tx];
                for (int i = from; i < from + count; ++i) {
                    static_cast<gr_complex*>(outputs[tx])[i] =
                        gain * static_cast<const gr_complex*>(inputs[tx])[i];
                }
            }
            from += count;
            d_period = d_period + count == periods ? 0 : d_period + count;
            if (d_period == 0) {
                d_turn.advance();
                if (++d_step == steps.size()) {
                    // The very sum that a detector keeps, so the two never part.
                    d_phase = std::remainder(d_phase + d_omega0 * steps.size(), 2 * M_PI);
                    d_step = 0;
                }
            }
        }
    }

    frame_format d_frame;
    std::optional<double> d_doppler;
    std::atomic<double> d_wanted_omega0;
    double d_omega0 = 0;
    double d_phase = 0; // at this frame's first step
    tvst_rotation d_turn;
    std::size_t d_step = 0;
    int d_period = 0;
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
