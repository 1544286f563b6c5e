#include <gnuradio/spacetime/multipath_channel.h>

#include "blocks/antenna_tags.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

#include <climits>
#include <deque>

namespace gr::spacetime
{
namespace
{

gr::io_signature::sptr antenna_ports(int count)
{
    return gr::io_signature::make(count, count, sizeof(gr_complex));
}

class multipath_channel_block : public multipath_channel
{
public:
    multipath_channel_block(multipath_fading channel, int response_interval)
        : gr::sync_block("multipath_channel", antenna_ports(channel.settings().n_tx),
                         antenna_ports(channel.settings().n_rx)),
          d_channel(std::move(channel)), d_interval(response_interval), d_until_response(d_interval)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_response_port);
    }

    void set_snr_db(double snr_db) override { d_channel.set_snr_db(snr_db); }
    void set_doppler_hz(double doppler_hz) override { d_channel.set_doppler_hz(doppler_hz); }
    void set_delay_spread(double spread) override { d_channel.set_delay_spread(spread); }
    double snr_db() const override { return d_channel.settings().snr_db; }
    double doppler_hz() const override { return d_channel.settings().doppler_hz; }
    double delay_spread() const override { return d_channel.settings().delay_spread; }
    int latency() const override { return d_channel.latency(); }

    int work(int samples, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const gr_complex* sent[limits::transmit_antennas] = {};
        gr_complex* received[limits::receive_antennas] = {};
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            sent[port] = static_cast<const gr_complex*>(inputs[port]);
        }
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            received[port] = static_cast<gr_complex*>(outputs[port]);
        }
        samples = std::min(samples, d_until_response);
        d_channel.apply(sent, received, samples);
        if ((d_until_response -= samples) == 0) {
            publish_response();
            d_until_response = d_interval;
        }

        delay_tags(static_cast<int>(inputs.size()), static_cast<int>(outputs.size()), samples);
        return samples;
    }

private:
    // Tags wait here with their samples, so a restart, which empties the buffers, loses none.
    void delay_tags(int n_tx, int n_rx, int samples)
    {
        for (const gr::tag_t& tag : d_tags.collect(*this, n_tx, samples)) {
            d_waiting.emplace_back(tag).offset += d_passed + latency();
        }
        while (!d_waiting.empty() && d_waiting.front().offset < d_passed + samples) {
            d_waiting.front().offset += nitems_written(0) - d_passed;
            for (int rx = 0; rx < n_rx; ++rx) {
                add_item_tag(rx, d_waiting.front());
            }
            d_waiting.pop_front();
        }
        d_passed += samples;
    }

    void publish_response()
    {
        if (pmt::is_null(message_subscribers(d_response_port))) {
            return;
        }
        const double sample_rate = d_channel.settings().sample_rate;
        std::vector<double> frequencies(response_points);
        for (int point = 0; point < response_points; ++point) {
            frequencies[point] = (static_cast<double>(point) / response_points - 0.5) * sample_rate;
        }
        const std::vector<gr_complex> by_point = d_channel.frequency_response(frequencies);
        const std::size_t links = by_point.size() / response_points;
        std::vector<gr_complex> by_link(by_point.size());
        for (std::size_t i = 0; i < by_point.size(); ++i) {
            by_link[i % links * response_points + i / links] = by_point[i];
        }
        const pmt::pmt_t metadata =
            pmt::dict_add(pmt::make_dict(), pmt::mp("sample_rate"), pmt::from_double(sample_rate));
        message_port_pub(d_response_port,
                         pmt::cons(metadata, pmt::init_c32vector(by_link.size(), by_link)));
    }

    const pmt::pmt_t d_response_port = pmt::mp("response");
    multipath_fading d_channel;
    int d_interval;
    int d_until_response;
    antenna_tags d_tags;
    std::deque<gr::tag_t> d_waiting; // at offsets counted like d_passed
    std::uint64_t d_passed = 0;
};

} // namespace

multipath_channel::sptr multipath_channel::make(const multipath_settings& settings,
                                                int response_interval)
{
    return gnuradio::make_block_sptr<multipath_channel_block>(
        multipath_fading(settings), in_range("response_interval", response_interval, 1, INT_MAX));
}

multipath_channel::sptr multipath_channel::make(int n_tx, int n_rx, double sample_rate,
                                                const std::string& profile, double delay_spread,
                                                double doppler_hz, double snr_db,
                                                std::uint64_t seed)
{
    return make(multipath_settings{n_tx, n_rx, sample_rate, profile, delay_spread, doppler_hz,
                                   snr_db, seed});
}

} // namespace gr::spacetime
