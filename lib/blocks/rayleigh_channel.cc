#include <gnuradio/spacetime/rayleigh_channel.h>

#include "blocks/antenna_tags.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

namespace gr::spacetime
{
namespace
{

gr::io_signature::sptr antennas_then_channel(int n_tx, int n_rx)
{
    std::vector<int> sizes(n_rx, sizeof(gr_complex));
    sizes.push_back(n_tx * n_rx * sizeof(gr_complex));
    return gr::io_signature::makev(n_rx, n_rx + 1, sizes);
}

class rayleigh_channel_block : public rayleigh_channel
{
public:
    explicit rayleigh_channel_block(mimo_channel channel)
        : gr::sync_block("rayleigh_channel",
                         gr::io_signature::make(channel.n_tx(), channel.n_tx(), sizeof(gr_complex)),
                         antennas_then_channel(channel.n_tx(), channel.n_rx())),
          d_channel(std::move(channel))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override { d_channel.set_snr_db(snr_db); }
    void set_doppler(double doppler) override { d_channel.set_doppler(doppler); }
    double snr_db() const override { return d_channel.snr_db(); }
    double doppler() const override { return d_channel.doppler(); }

    int work(int symbols, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const gr_complex* sent[limits::transmit_antennas] = {};
        gr_complex* received[limits::receive_antennas + 1] = {};
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            sent[port] = static_cast<const gr_complex*>(inputs[port]);
        }
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            received[port] = static_cast<gr_complex*>(outputs[port]);
        }
        d_channel.apply(sent, received, symbols, received[d_channel.n_rx()]);

        for (gr::tag_t tag : d_tags.collect(*this, d_channel.n_tx(), symbols)) {
            tag.offset += nitems_written(0);
            for (int rx = 0; rx < d_channel.n_rx(); ++rx) {
                add_item_tag(rx, tag);
            }
        }
        return symbols;
    }

private:
    mimo_channel d_channel;
    antenna_tags d_tags;
};

} // namespace

rayleigh_channel::sptr rayleigh_channel::make(const channel_settings& settings)
{
    return gnuradio::make_block_sptr<rayleigh_channel_block>(mimo_channel(settings));
}

rayleigh_channel::sptr rayleigh_channel::make(int n_tx, int n_rx, double snr_db, double doppler,
                                              int hold, std::uint64_t seed)
{
    return make(channel_settings{n_tx, n_rx, snr_db, doppler, hold, seed});
}

} // namespace gr::spacetime
