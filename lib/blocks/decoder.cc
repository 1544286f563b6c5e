#include <gnuradio/spacetime/decoder.h>

#include "blocks/antenna_tags.h"
#include "blocks/buffer_sizes.h"
#include "blocks/staged_output.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

#include <array>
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
          d_n_rx(d_detector->n_rx()),
          d_batch_frames(std::clamp(batch_symbols / d_frame.symbols(), 1, most_batch_frames))
    {
        const int matrix_size = d_frame.n_tx() * d_n_rx * sizeof(gr_complex);
        input_sizes.assign(d_n_rx, sizeof(gr_complex));
        if (d_detector->needs_channel()) {
            input_sizes.push_back(matrix_size);
        }
        for (const int size : input_sizes) {
            d_gathered.emplace_back(d_batch_frames * d_frame.symbols() *
                                    (size / sizeof(gr_complex)));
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
        if (const std::string caution = d_detector->caution(); !caution.empty()) {
            block.d_logger->warn("{:s}", caution);
        }
    }

    //! Returns the number of items used from every input.
    int work(int room, int available, const gr_vector_const_void_star& inputs)
    {
        const int symbols = d_frame.symbols();
        const int offered = std::min<long>(available, (frames_that_fit(room) + 1L) * symbols);
        const auto& arrived = d_tags.collect(d_block, d_n_rx, offered, frame_tag_key());
        const auto& starts = d_tags.marks();
        auto tag = arrived.begin();
        auto start = starts.begin();

        int used = 0;
        while (outputs.flush(d_block) && used < offered) {
            while (d_whole < d_batch_frames && used < offered) {
                if (start != starts.end() && *start == used) {
                    start_frame();
                    ++start;
                }
                const int end =
                    std::min(used + symbols - d_filled, start != starts.end() ? *start : offered);
                for (; tag != arrived.end() && static_cast<int>(tag->offset) < end; ++tag) {
                    d_held.emplace_back(*tag).offset += d_whole * symbols + d_filled - used;
                }
                gather(inputs, used, end - used);
                used = end;
            }
            // No frame waits for its batch to fill.
            if (d_whole > 0) {
                stage_batch();
            }
        }
        return used;
    }

    //! With no value, unsets it.
    void change_option(const std::string& name, std::optional<double> value)
    {
        const std::lock_guard<std::mutex> guard(d_detector_mutex);
        value ? d_detector->set_option(name, *value) : d_detector->unset_option(name);
    }

    std::string kernel()
    {
        const std::lock_guard<std::mutex> guard(d_detector_mutex);
        return d_detector->kernel();
    }

    link_estimates estimates()
    {
        const std::lock_guard<std::mutex> guard(d_detector_mutex);
        return d_detector->estimates();
    }

    std::vector<int> input_sizes;
    staged_outputs outputs;
    users_buffer_limits buffer_limits;
    std::atomic<std::uint64_t> frames{0};
    std::atomic<std::uint64_t> bad_frames{0};
    std::atomic<std::uint64_t> dropped_frames{0};

private:
    static constexpr int batch_symbols = 4096;
    static constexpr int most_batch_frames = 128;
    static constexpr std::size_t most_carried_tags = 256;
    //! A restart or an overflow drops a frame or two, which is no news.
    static constexpr std::uint64_t drops_before_warning = 4;

    int frames_that_fit(int room) const
    {
        int longest = 1;
        for (std::size_t port = 0; port < outputs.connected(); ++port) {
            longest = std::max(longest, outputs.ports[port].items());
        }
        return room / longest;
    }

    void start_frame()
    {
        if (d_filled > 0) {
            drop_frame();
        }
        d_filled = 0;
        d_open_is_tagged = true;
    }

    // Its newest tags pass to the start of the next frame.
    void drop_frame()
    {
        const auto own = d_held.begin() + d_tags_of_whole;
        const std::size_t count = d_held.end() - own;
        for (auto tag = d_held.erase(own, own + (count - std::min(count, most_carried_tags)));
             tag != d_held.end(); ++tag) {
            tag->offset = d_whole * d_frame.symbols();
        }
        const std::uint64_t drops = ++dropped_frames;
        if (drops >= drops_before_warning && (drops & (drops - 1)) == 0) {
            d_block.d_logger->warn(
                "{:d} frames are dropped so far: a packet_len tag came {:d} symbols into a frame "
                "of {:d}. Unless samples are being lost, give this decoder the encoder's frame "
                "format",
                drops, d_filled, d_frame.symbols());
        }
    }

    std::size_t width(std::size_t port) const { return input_sizes[port] / sizeof(gr_complex); }

    void gather(const gr_vector_const_void_star& inputs, int from, int count)
    {
        const int place = d_whole * d_frame.symbols() + d_filled;
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            std::copy_n(static_cast<const gr_complex*>(inputs[port]) + from * width(port),
                        count * width(port), d_gathered[port].begin() + place * width(port));
        }
        d_filled += count;
        if (d_filled == d_frame.symbols()) {
            d_tagged[d_whole++] = std::exchange(d_open_is_tagged, false);
            d_tags_of_whole = d_held.size();
            d_filled = 0;
        }
    }

    template <typename Item>
    Item* stage_if_connected(port index)
    {
        return index < outputs.connected() ? outputs.ports[index].stage<Item>(d_whole) : nullptr;
    }

    void stage_batch()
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

        std::array<bool, most_batch_frames> sound{};
        std::unique_lock<std::mutex> guard(d_detector_mutex);
        d_detector->detect_batch({antennas, has_channel ? d_gathered.back().data() : nullptr},
                                 d_whole, result, sound.data());
        guard.unlock();

        for (int index = 0; index < d_whole; ++index) {
            mark_frame(index, sound[index]);
        }
        pass_tags_on();
        keep_open_frame();
    }

    void mark_frame(int index, bool sound)
    {
        if (!sound && bad_frames++ == 0) {
            d_block.d_logger->warn("frame {:d} holds NaN, infinity or only zeros; such frames give "
                                   "zeros, tagged bad_frame",
                                   frames.load());
        }
        ++frames;
        if (d_tagged[index]) {
            outputs.ports[payload].tag(index * d_frame.payload_bytes(), d_length_tag);
        }
        for (std::size_t port = 0; !sound && port < outputs.connected(); ++port) {
            outputs.ports[port].tag(index * outputs.ports[port].items(), d_bad_tag);
        }
    }

    void pass_tags_on()
    {
        const int symbols = d_frame.symbols();
        for (std::size_t port = 0; port < outputs.connected(); ++port) {
            staged_output& output = outputs.ports[port];
            for (std::size_t i = 0; i < d_tags_of_whole; ++i) {
                const auto place = static_cast<int>(d_held[i].offset);
                output.tag(place / symbols * output.items() + item_of_symbol(port, place % symbols),
                           d_held[i]);
            }
        }
    }

    void keep_open_frame()
    {
        const int used = d_whole * d_frame.symbols();
        for (std::size_t port = 0; port < d_gathered.size(); ++port) {
            std::copy_n(d_gathered[port].begin() + used * width(port), d_filled * width(port),
                        d_gathered[port].begin());
        }
        d_held.erase(d_held.begin(), d_held.begin() + d_tags_of_whole);
        for (gr::tag_t& tag : d_held) {
            tag.offset -= used;
        }
        d_tags_of_whole = 0;
        d_whole = 0;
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
    int d_batch_frames;
    // Whole frames, then the start of the open one.
    std::vector<std::vector<gr_complex>> d_gathered;
    int d_whole = 0;
    int d_filled = 0;
    std::array<bool, most_batch_frames> d_tagged{};
    bool d_open_is_tagged = false;
    antenna_tags d_tags;
    std::vector<gr::tag_t> d_held; // offsets count from the batch's start
    std::size_t d_tags_of_whole = 0;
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
    // channel vectors would hold a call to a few frames. Soft bits are many to a frame, and would
    // too.
    const long least_items = sizes.size() > framing::llrs ? 65536 : 8192;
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
link_estimates decoder::estimates() const { return d_framing->estimates(); }

void decoder::set_option(const std::string& name, double value)
{
    d_framing->change_option(name, value);
}

void decoder::unset_option(const std::string& name) { d_framing->change_option(name, {}); }

bool decoder::check_topology(int /*inputs*/, int outputs)
{
    d_framing->buffer_limits.note(*this, outputs);
    return true;
}

bool decoder::start()
{
    d_framing->outputs.restart();
    return true;
}

bool decoder::stop()
{
    d_framing->buffer_limits.restore(*this);
    return true;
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
