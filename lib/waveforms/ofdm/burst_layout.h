// What each OFDM symbol of a burst holds. Symbols count from the header's first, after the sync.
#pragma once

#include "waveforms/ofdm/grid.h"
#include "waveforms/ofdm/tone_plan.h"

#include <map>
#include <mutex>

namespace gr::spacetime::ofdm
{

//! Every data tone carries one frame along time. Its pilot blocks, and one more at the end, are the
//! burst's training.
struct burst_layout {
    //! Holds at least `body_bytes`.
    burst_layout(const tone_plan& plan, int body_bytes);

    frame_format frame;
    int first_frame_symbol;
    int symbols;
    std::vector<gr_complex> training; //!< [period][antenna], unitary
    std::vector<int> training_starts;
    std::vector<bool> has_pilots;   //!< by symbol: neither header nor training
    std::vector<float> pilot_signs; //!< [symbol][pilot]
};

int bytes_per_tone(const tone_plan& plan, int body_bytes);
//! For questions whose answer does not depend on a frame's length.
frame_format typical_frame(const tone_plan& plan);

//! Keeps what was made for the last few sizes of body, since making it takes longer than a burst.
template <typename Value>
class by_size
{
public:
    template <typename Make>
    Value& get(int size, Make make)
    {
        constexpr std::size_t most_kept = 32;
        if (const auto found = d_kept.find(size); found != d_kept.end()) {
            return found->second;
        }
        if (d_kept.size() == most_kept) {
            d_kept.clear();
        }
        return d_kept.emplace(size, make()).first->second;
    }

private:
    std::map<int, Value> d_kept;
};

//! Safe from any thread.
class layout_cache
{
public:
    explicit layout_cache(const burst_format& format) : plan(format) {}

    std::shared_ptr<const burst_layout> get(int body_bytes) const;

    const tone_plan plan;

private:
    mutable std::mutex d_mutex;
    mutable by_size<std::shared_ptr<const burst_layout>> d_layouts;
};

//! Makes `sent` a grid of the header, training and pilots, by transmit antenna, and zero elsewhere.
void write_known_cells(const tone_plan& plan, const burst_layout& layout,
                       const header_bytes& header, grid& sent);
//! Bit i of the body is bit i / D of the frame on data tone i % D, for D data tones.
void write_body(const tone_plan& plan, const burst_layout& layout, const std::uint8_t* body,
                grid& sent);

//! The two periods of the training that stand in for antennas in a block of the header.
inline std::pair<int, int> header_rows(int block, int tone_index, int n_tx)
{
    const int first = 2 * (block + tone_index) % n_tx;
    return {first, (first + 1) % n_tx};
}

} // namespace gr::spacetime::ofdm
