#include <gnuradio/spacetime/encoder.h>

#include "blocks/staged_output.h"
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

namespace gr::spacetime
{
namespace
{

class encoder_block : public encoder
{
public:
    explicit encoder_block(const frame_format& frame)
        : gr::block("encoder", gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(frame.n_tx(), frame.n_tx(), sizeof(gr_complex))),
          d_frame(frame), d_payload(frame.payload_bytes())
    {
        d_outputs.ports.assign(frame.n_tx(), staged_output(sizeof(gr_complex), frame.symbols()));
        d_frame_tag.key = frame_tag_key();
        d_frame_tag.value = pmt::from_long(frame.symbols());
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(frame.symbols(), frame.payload_bytes());
    }

    bool start() override
    {
        d_outputs.restart();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool has_work = !d_outputs.empty() || (d_filled > 0 && detail()->input(0)->done());
        required[0] = has_work ? 0 : 1;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* bytes = static_cast<const std::uint8_t*>(input_items[0]);
        const int size = d_frame.payload_bytes();
        const int offered = std::min<long>(ninput_items[0], bytes_for(noutput_items));
        const std::uint64_t first = nitems_read(0);
        get_tags_in_window(d_arrived, 0, 0, offered);
        std::stable_sort(d_arrived.begin(), d_arrived.end(), gr::tag_t::offset_compare);
        auto tag = d_arrived.begin();

        int used = 0;
        d_outputs.open(output_items, noutput_items);
        while (d_outputs.flush(*this)) {
            const int count = std::min(size - d_filled, offered - used);
            std::copy_n(bytes + used, count, d_payload.begin() + d_filled);
            for (; tag != d_arrived.end() && tag->offset < first + used + count; ++tag) {
                if (tag->key != frame_tag_key()) {
                    d_held.push_back(*tag);
                    d_held.back().offset = d_filled + (tag->offset - first - used);
                }
            }
            d_filled += count;
            used += count;
            if (d_filled < size && !(d_filled > 0 && stream_ends_after(used))) {
                break;
            }
            stage_frame();
        }
        consume(0, used);
        return d_outputs.close(*this);
    }

private:
    long bytes_for(int symbols) const
    {
        return (symbols / d_frame.symbols() + 1L) * d_frame.payload_bytes();
    }

    bool stream_ends_after(int used)
    {
        // In this order: the writer may add items up to the moment it is done.
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock guard(*reader->mutex());
        return reader->done() && reader->items_available() == used;
    }

    int symbol_of_byte(int byte) const
    {
        const auto& steps = d_frame.steps();
        const auto before = [&](const frame_step& step) {
            return step.first_bit + step.section->bits <= 8 * byte;
        };
        return byte == 0 ? 0
                         : std::partition_point(steps.begin(), steps.end(), before)->first_symbol;
    }

    void stage_frame()
    {
        std::fill(d_payload.begin() + d_filled, d_payload.end(), 0);
        gr_complex* antennas[limits::transmit_antennas];
        for (std::size_t port = 0; port < d_outputs.connected(); ++port) {
            antennas[port] = d_outputs.ports[port].stage<gr_complex>();
            d_outputs.ports[port].tag(0, d_frame_tag);
            for (const auto& tag : d_held) {
                d_outputs.ports[port].tag(symbol_of_byte(tag.offset), tag);
            }
        }
        d_frame.encode(d_payload.data(), antennas);
        d_held.clear();
        d_filled = 0;
    }

    frame_format d_frame;
    std::vector<std::uint8_t> d_payload;
    int d_filled = 0;
    std::vector<gr::tag_t> d_arrived;
    std::vector<gr::tag_t> d_held; // offsets count from the payload's start
    gr::tag_t d_frame_tag;
    staged_outputs d_outputs;
};

} // namespace

encoder::sptr encoder::make(const frame_format& frame)
{
    return gnuradio::make_block_sptr<encoder_block>(frame);
}

} // namespace gr::spacetime
