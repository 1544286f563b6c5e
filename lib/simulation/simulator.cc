#include <gnuradio/spacetime/simulator.h>

#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>
#include <gnuradio/spacetime/transmitter.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <cstring>
#include <random>

namespace gr::spacetime
{
namespace
{

// Long enough to hide the cost of a call to the channel, short enough to stay in the first cache.
constexpr int symbols_per_pass = 512;

std::vector<int> symbol_of_each_bit(const frame_format& frame)
{
    const auto label_bits = std::lround(std::log2(frame.code().constellation().size()));
    const bool whole_steps = frame.code().family() == code_family::trellis;
    std::vector<int> symbols;
    int symbol = -1;
    for (const frame_step& step : frame.steps()) {
        for (int bit = 0; bit < step.section->bits; ++bit) {
            if (whole_steps ? bit == 0 : bit % label_bits == 0) {
                ++symbol;
            }
            symbols.push_back(symbol);
        }
    }
    symbols.resize(8 * frame.payload_bytes());
    return symbols;
}

// Where frame `slot` starts on each antenna.
using antenna_rows = std::array<gr_complex*, limits::receive_antennas>;
antenna_rows rows_at(std::vector<gr_complex>& samples, int antennas, int offset)
{
    antenna_rows rows{};
    for (int antenna = 0; antenna < antennas; ++antenna) {
        rows[antenna] = samples.data() + antenna * (samples.size() / antennas) + offset;
    }
    return rows;
}

void fill_randomly(std::vector<std::uint8_t>& bytes, std::mt19937_64& source)
{
    for (std::size_t i = 0; i < bytes.size(); i += sizeof(std::uint64_t)) {
        const std::uint64_t word = source();
        std::memcpy(&bytes[i], &word, sizeof word);
    }
}

void add_frame(error_count& count, std::uint64_t errors)
{
    count.errors += errors;
    count.squares += errors * errors;
    count.worst = std::max(count.worst, errors);
}

} // namespace

simulator::simulator(const frame_format& frame, const channel_settings& channel,
                     const std::vector<decoder_choice>& decoders, double omega0, bool channel_error)
    : d_frame(frame), d_channel(channel), d_omega0(in_range("omega0", omega0, -M_PI, M_PI)),
      d_symbol_of_bit(symbol_of_each_bit(frame)),
      d_slots(std::max(1, symbols_per_pass / frame.symbols())),
      d_decoded(d_slots * frame.payload_bytes())
{
    if (decoders.empty()) {
        refuse("a simulation needs at least one decoder");
    }
    d_channel.n_tx = frame.n_tx();
    const mimo_channel checked(d_channel);
    bool needs_gains = channel_error;
    for (const auto& [name, options] : decoders) {
        d_decoders.push_back(detector::make(name, frame, channel.n_rx, options));
        needs_gains = needs_gains || d_decoders.back()->needs_channel();
    }
    const int symbols = d_slots * frame.symbols();
    const int links = frame.n_tx() * channel.n_rx;
    d_payloads.resize((d_slots * frame.payload_bytes() + 7) / 8 * 8);
    d_sent.resize(symbols * frame.n_tx());
    d_received.resize(symbols * channel.n_rx);
    d_gains.resize(needs_gains ? symbols * links : 0);
    d_track.resize(channel_error ? symbols * links : 0);
}

std::vector<batch_counts> simulator::run(std::uint64_t seed, int frames, int warm_up)
{
    in_range("frames", frames, 0, INT_MAX / 2);
    in_range("warm_up", warm_up, 0, INT_MAX / 2);
    std::mt19937_64 source(seed);
    d_channel.seed = source();
    d_channel.file_start = source() >> 1;
    mimo_channel channel(d_channel);
    transmitter sender(d_frame, d_omega0);
    for (const auto& decoder : d_decoders) {
        decoder->reset();
    }

    const int n_tx = d_channel.n_tx;
    const int symbols = d_frame.symbols();
    std::vector<batch_counts> counts(d_decoders.size());
    for (int first = -warm_up; first < frames; first += d_slots) {
        const int slots = std::min(d_slots, frames - first);
        fill_randomly(d_payloads, source);
        for (int slot = 0; slot < slots; ++slot) {
            sender.send(&d_payloads[slot * d_frame.payload_bytes()],
                        rows_at(d_sent, n_tx, slot * symbols).data());
        }
        channel.apply(rows_at(d_sent, n_tx, 0).data(),
                      rows_at(d_received, d_channel.n_rx, 0).data(), slots * symbols,
                      d_gains.empty() ? nullptr : d_gains.data());
        for (std::size_t i = 0; i < d_decoders.size(); ++i) {
            decode(*d_decoders[i], slots);
            for (int slot = std::max(-first, 0); slot < slots; ++slot) {
                score(slot, counts[i]);
            }
        }
    }
    return counts;
}

void simulator::decode(detector& decoder, int slots)
{
    const antenna_rows antennas = rows_at(d_received, d_channel.n_rx, 0);
    detection result;
    result.payload = d_decoded.data();
    result.channel_track = d_track.empty() ? nullptr : d_track.data();
    decoder.detect_batch({antennas.data(), decoder.needs_channel() ? d_gains.data() : nullptr},
                         slots, result, nullptr);
}

void simulator::score(int slot, batch_counts& counts) const
{
    const int bytes = d_frame.payload_bytes();
    if (std::memcmp(&d_payloads[slot * bytes], &d_decoded[slot * bytes], bytes) != 0) {
        count_errors(&d_payloads[slot * bytes], &d_decoded[slot * bytes], counts);
    }
    if (const std::size_t gains = d_track.size() / d_slots; gains > 0) {
        double error = 0;
        for (std::size_t i = slot * gains; i < (slot + 1) * gains; ++i) {
            error += std::norm(d_track[i] - d_gains[i]);
        }
        counts.channel_error += error / gains;
    }
}

void simulator::count_errors(const std::uint8_t* sent, const std::uint8_t* decoded,
                             batch_counts& counts) const
{
    int bits = 0;
    int symbols = 0;
    int last_wrong_symbol = -1;
    for (int byte = 0; byte < d_frame.payload_bytes(); ++byte) {
        for (unsigned wrong = sent[byte] ^ decoded[byte]; wrong != 0; ++bits) {
            const int place = __builtin_clz(wrong) - 24;
            const int symbol = d_symbol_of_bit[8 * byte + place];
            symbols += symbol != last_wrong_symbol ? 1 : 0;
            last_wrong_symbol = symbol;
            wrong ^= 0x80U >> place;
        }
    }
    add_frame(counts.bits, bits);
    add_frame(counts.symbols, symbols);
    add_frame(counts.frames, 1);
}

} // namespace gr::spacetime
