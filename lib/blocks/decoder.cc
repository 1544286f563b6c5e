#include <gnuradio/spacetime/decoder.h>

#include "blocks/antenna_tags.h"
#include "blocks/staged_output.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

#include <atomic>
#include <mutex>

namespace gr::spacetime
{

//! Gathers frames from the inputs, runs the detector, and stages its results and their tags.
class decoder::framing
{
public:
    enum port { payload, soft_symbols, channel_estimate, snr, llrs };

    framing(decoder& block, detector::uptr detector)
        : d_block(block), d_detector(std::move(detector)), d_frame(d_detector->frame()),
          d_n_rx(d_detector->n_rx())
    {
        const int matrix_size = d_frame.n_tx() * d_n_rx * sizeof(gr_complex);
        input_sizes.assign(d_n_rx, sizeof(gr_complex));
        if (d_detector->needs_channel()) {
            input_sizes.push_back(matrix_size);
        }
        for (const int size : input_sizes) {
            d_gathered.emplace_back(d_frame.symbols() * (size / sizeof(gr_complex)));
        }
        outputs.ports = {{1, d_frame.payload_bytes()},
                         {sizeof(gr_complex), d_frame.soft_symbols()},
                         {matrix_size, 1},
                         {sizeof(float), 1}};
        if (d_detector->gives_llrs()) {
            outputs.ports.emplace_back(sizeof(float), 8 * d_frame.payload_bytes());
        }
        d_length_tag.key = frame_tag_key();
        d_length_tag.value = pmt::from_long(d_frame.payload_bytes());
        d_bad_tag.key = pmt::intern("bad_frame");
        d_bad_tag.value = pmt::PMT_T;
    }

    //! Returns the number of items used from every input.
    int work(int room, int available, const gr_vector_const_void_star& inputs)
    {
        const int symbols = d_frame.symbols();
        const int offered = std::min<long>(available, (frames_that_fit(room) + 1L) * symbols);
        const std::uint64_t first = d_block.nitems_read(0);
        const auto& arrived = d_tags.collect(d_n_rx, [&](std::vector<gr::tag_t>& tags, int rx) {
            d_block.get_tags_in_window(tags, rx, 0, offered);
        });
        auto tag = arrived.begin();

        int used = 0;
        while (outputs.flush() && used < offered) {
            int end = std::min(used + symbols - d_filled, offered);
            for (; tag != arrived.end() && tag->offset < first + end; ++tag) {
                const int position = static_cast<int>(tag->offset - first);
                if (tag->key == frame_tag_key()) {
                    realign(d_filled + position - used);
                    used = position;
                    end = std::min(used + symbols, offered);
                } else {
                    d_held.push_back(*tag);
                    d_held.back().offset = d_filled + position - used;
                }
            }
            gather(inputs, used, end - used);
            used = end;
            if (d_filled == symbols) {
                stage_frame();
            }
        }
        return used;
    }

    void set_option(const std::string& name, double value)
    {
        const std::lock_guard<std::mutex> guard(d_detector_mutex);
        d_detector->set_option(name, value);
    }

    std::string kernel()
    {
        const std::lock_guard<std::mutex> guard(d_detector_mutex);
        return d_detector->kernel();
    }

    std::vector<int> input_sizes;
    staged_outputs outputs;
    std::atomic<std::uint64_t> frames{0};
    std::atomic<std::uint64_t> bad_frames{0};
    std::atomic<std::uint64_t> dropped_frames{0};

private:
    int frames_that_fit(int room) const
    {
        int longest = 1;
        for (std::size_t port = 0; port < outputs.connected(); ++port) {
            longest = std::max(longest, outputs.ports[port].items());
        }
        return room / longest;
    }

    // The tags of a frame that was cut short pass to the start of the next one.
    void realign(int symbols_before)
    {
        if (symbols_before > 0) {
            ++dropped_frames;
            for (auto& tag : d_held) {
                tag.offset = 0;
            }
        }
        d_filled = 0;
        d_tagged = true;
    }

    void gather(const gr_vector_const_void_star& inputs, int from, int count)
    {
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            const std::size_t width = input_sizes[port] / sizeof(gr_complex);
            std::copy_n(static_cast<const gr_complex*>(inputs[port]) + from * width, count * width,
                        d_gathered[port].begin() + d_filled * width);
        }
        d_filled += count;
    }

    template <typename Item>
    Item* stage_if_connected(port index)
    {
        return index < outputs.connected() ? outputs.ports[index].stage<Item>() : nullptr;
    }

    void stage_frame()
    {
        const gr_complex* antennas[limits::receive_antennas];
        for (int rx = 0; rx < d_n_rx; ++rx) {
            antennas[rx] = d_gathered[rx].data();
        }
        const bool has_channel = static_cast<int>(d_gathered.size()) > d_n_rx;
        detection result;
        result.payload = stage_if_connected<std::uint8_t>(payload);
        result.soft_symbols = stage_if_connected<gr_complex>(soft_symbols);
        result.channel_estimate = stage_if_connected<gr_complex>(channel_estimate);
        result.snr_db = stage_if_connected<float>(snr);
        result.llrs = stage_if_connected<float>(llrs);

        std::unique_lock<std::mutex> guard(d_detector_mutex);
        const bool usable = d_detector->detect(
            {antennas, has_channel ? d_gathered.back().data() : nullptr}, result);
        guard.unlock();

        ++frames;
        if (!usable && bad_frames++ == 0) {
            d_block.d_logger->warn("frame {:d} holds NaN, infinity or only zeros; such frames give "
                                   "zeros, tagged bad_frame",
                                   frames - 1);
        }
        if (d_tagged) {
            outputs.tag(d_block, payload, 0, d_length_tag);
        }
        for (std::size_t port = 0; port < outputs.connected(); ++port) {
            if (!usable) {
                outputs.tag(d_block, port, 0, d_bad_tag);
            }
            for (const auto& tag : d_held) {
                outputs.tag(d_block, port, item_of_symbol(port, tag.offset), tag);
            }
        }
        d_held.clear();
        d_filled = 0;
        d_tagged = false;
    }

    int item_of_symbol(std::size_t port, int symbol) const
    {
        const auto& steps = d_frame.steps();
        const auto started = [&](const frame_step& step) { return step.first_symbol <= symbol; };
        const auto step = std::partition_point(steps.begin(), steps.end(), started) - 1;
        int item = 0;
        if (port == payload) {
            // A step that straddles two bytes belongs to the byte that starts in it.
            item = (step->first_bit + std::clamp(step->section->bits - 1, 0, 7)) / 8;
        } else if (port == soft_symbols) {
            item = step->first_soft_symbol;
        } else if (port == llrs) {
            item = step->first_bit;
        }
        return std::min(item, outputs.ports[port].items() - 1);
    }

    decoder& d_block;
    std::mutex d_detector_mutex;
    detector::uptr d_detector;
    frame_format d_frame;
    int d_n_rx;
    std::vector<std::vector<gr_complex>> d_gathered;
    int d_filled = 0;
    bool d_tagged = false;
    antenna_tags d_tags;
    std::vector<gr::tag_t> d_held; // offsets count from the frame's start
    gr::tag_t d_length_tag;
    gr::tag_t d_bad_tag;
};

decoder::sptr decoder::make(const std::string& name, const frame_format& frame, int n_rx,
                            const detector_options& options)
{
    return gnuradio::make_block_sptr<decoder>(name, frame, n_rx, options);
}

decoder::decoder(const std::string& name, const frame_format& frame, int n_rx,
                 const detector_options& options)
    : gr::block(name + "_decoder", gr::io_signature::make(0, 0, 0),
                gr::io_signature::make(0, 0, 0)),
      d_framing(std::make_unique<framing>(*this, detector::make(name, frame, n_rx, options)))
{
    const int inputs = static_cast<int>(d_framing->input_sizes.size());
    set_input_signature(gr::io_signature::makev(inputs, inputs, d_framing->input_sizes));
    std::vector<int> sizes;
    for (const auto& port : d_framing->outputs.ports) {
        sizes.push_back(port.item_size());
    }
    set_output_signature(gr::io_signature::makev(1, static_cast<int>(sizes.size()), sizes));
    // The scheduler offers every port the least room that any has, so the default buffer for wide
    // channel vectors would hold a call to a few frames.
    constexpr long least_items = 8192;
    for (int port = 0; port < static_cast<int>(sizes.size()); ++port) {
        set_min_output_buffer(port, least_items);
    }
    set_tag_propagation_policy(TPP_DONT);
    set_relative_rate(frame.payload_bytes(), frame.symbols());
}

decoder::~decoder() = default;

std::uint64_t decoder::frames() const { return d_framing->frames; }
std::uint64_t decoder::bad_frames() const { return d_framing->bad_frames; }
std::uint64_t decoder::dropped_frames() const { return d_framing->dropped_frames; }
std::string decoder::kernel() const { return d_framing->kernel(); }

void decoder::set_option(const std::string& name, double value)
{
    d_framing->set_option(name, value);
}

void decoder::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), d_framing->outputs.empty() ? 1 : 0);
}

int decoder::general_work(int noutput_items, gr_vector_int& ninput_items,
                          gr_vector_const_void_star& input_items, gr_vector_void_star& output_items)
{
    d_framing->outputs.open(output_items, noutput_items);
    const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
    consume_each(d_framing->work(noutput_items, available, input_items));
    return d_framing->outputs.close(*this);
}

} // namespace gr::spacetime
