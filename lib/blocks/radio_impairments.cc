#include <gnuradio/spacetime/radio_impairments.h>

#include "blocks/radio_stream.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

#include <mutex>

namespace gr::spacetime
{
namespace
{

class radio_impairments_block final : public radio_impairments
{
public:
    explicit radio_impairments_block(const impairment_settings& settings)
        : gr::block("radio_impairments", gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, 0, 0)),
          d_radio(settings), d_sample_rate(settings.sample_rate)
    {
        const auto ports =
            gr::io_signature::make(settings.channels, settings.channels, sizeof(gr_complex));
        set_input_signature(ports);
        set_output_signature(ports);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_frequency_offset(double hertz) override
    {
        retune([&](auto& settings) { settings.frequency_offset = hertz; });
    }

    void set_linewidth(double hertz) override
    {
        retune([&](auto& settings) { settings.linewidth = hertz; });
    }

    void set_iq_imbalance(double gain_db, double phase_deg) override
    {
        retune([&](auto& settings) {
            settings.iq_gain_db = gain_db;
            settings.iq_phase_deg = phase_deg;
        });
    }

    void set_gain_db(double gain_db) override
    {
        retune([&](auto& settings) { settings.gain_db = gain_db; });
    }

    void set_dc(gr_complex dc) override
    {
        retune([&](auto& settings) { settings.dc = dc; });
    }

    void set_interferer(double amplitude, double hertz, double angle_deg) override
    {
        retune([&](auto& settings) {
            settings.interferer_amplitude = amplitude;
            settings.interferer_frequency = hertz;
            settings.interferer_angle_deg = angle_deg;
        });
    }

    void set_clicks(double per_second, double amplitude) override
    {
        retune([&](auto& settings) {
            settings.click_rate = per_second;
            settings.click_amplitude = amplitude;
        });
    }

    void set_saturation(double magnitude) override
    {
        retune([&](auto& settings) { settings.saturation = magnitude; });
    }

    bool start() override
    {
        d_used = 0; // a restart and an unlock both empty the buffers
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        forecast_to_see_end(*this, required);
        if (staged() > 0) {
            std::fill(required.begin(), required.end(), 0);
        }
    }

    int general_work(int room, gr_vector_int& ninput_items, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (staged() == 0) {
            if (d_flushed) {
                d_flushed = false;
                d_used = 0;
                consume_each(1);
                return WORK_DONE;
            }
            stage(*std::min_element(ninput_items.begin(), ninput_items.end()), inputs);
        }
        const int count = std::min(room, staged());
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            std::copy_n(d_staged->channels[port].data() + d_next, count,
                        static_cast<gr_complex*>(outputs[port]));
        }
        if (d_put_out == 0 && count > 0) {
            stamp({0, 0});
        }
        for (; d_gap < d_staged->gaps.size() && d_staged->gaps[d_gap].offset < d_put_out + count;
             ++d_gap) {
            stamp(d_staged->gaps[d_gap]);
        }
        d_next += count;
        d_put_out += count;
        return count;
    }

private:
    template <typename Change>
    void retune(Change change)
    {
        const std::lock_guard<std::mutex> guard(d_radio_mutex);
        impairment_settings settings = d_radio.settings();
        change(settings);
        d_radio.retune(settings);
    }

    int staged() const
    {
        return d_staged == nullptr ? 0 : static_cast<int>(d_staged->channels[0].size()) - d_next;
    }

    // The newest item is used but left unread, so that the end of the stream still brings a call.
    void stage(int available, const gr_vector_const_void_star& inputs)
    {
        const std::lock_guard<std::mutex> guard(d_radio_mutex);
        d_next = 0;
        d_gap = 0;
        if (available == d_used && input_ends_after(*this, available)) {
            d_staged = &d_radio.flush();
            d_flushed = true;
            return;
        }
        const gr_complex* channels[limits::receive_antennas];
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            channels[port] = static_cast<const gr_complex*>(inputs[port]) + d_used;
        }
        d_staged = &d_radio.apply(channels, available - d_used);
        consume_each(available - 1);
        d_used = 1;
    }

    void stamp(const impaired_radio::gap& gap)
    {
        const radio_time time = radio_time{} + (gap.offset + gap.lost) / d_sample_rate;
        for (int port = 0; port < detail()->noutputs(); ++port) {
            const std::uint64_t offset = nitems_written(port) + (gap.offset - d_put_out);
            const auto tag = [&](const char* key, const pmt::pmt_t& value) {
                add_item_tag(port, offset, pmt::intern(key), value, alias_pmt());
            };
            tag("rx_time", time.to_pmt());
            tag("rx_rate", pmt::from_double(d_sample_rate));
            tag("rx_freq", pmt::from_double(0));
        }
    }

    std::mutex d_radio_mutex;
    impaired_radio d_radio;
    const double d_sample_rate;
    const impaired_radio::output* d_staged = nullptr;
    int d_next = 0;
    std::size_t d_gap = 0;
    int d_used = 0;
    bool d_flushed = false;
    std::uint64_t d_put_out = 0;
};

} // namespace

radio_impairments::sptr radio_impairments::make(const impairment_settings& settings)
{
    return gnuradio::make_block_sptr<radio_impairments_block>(settings);
}

} // namespace gr::spacetime
