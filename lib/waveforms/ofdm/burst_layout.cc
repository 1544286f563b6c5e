#include "waveforms/ofdm/burst_layout.h"

#include "waveforms/header_bits.h"
#include <gnuradio/spacetime/limits.h>

#include <cmath>

namespace gr::spacetime::ofdm
{
namespace
{

int divided_up(int count, int by) { return (count + by - 1) / by; }

// The runs between training blocks are as nearly equal as one pilot period can make them.
frame_format tone_frame(const tone_plan& plan, int bytes)
{
    const int blocks = divided_up(8 * bytes, plan.code.block_bits());
    const int runs =
        divided_up(blocks, std::max(1, plan.training_period / plan.code.block_symbols()));
    return frame_format(plan.code, bytes, 1, 0, false, divided_up(blocks, runs));
}

// Sent through the training's own matrix, the header is read alike whatever that matrix is.
void write_header(const tone_plan& plan, const burst_layout& layout, const header_bytes& header,
                  grid& sent)
{
    const soft_header signs = encode_header(header);
    const int n_tx = plan.n_tx();
    const auto amplitude = static_cast<float>(n_tx == 1 ? M_SQRT1_2 : 0.5);
    int bit = 0;
    for (int block = 0; block < plan.header_symbols() / 2; ++block) {
        for (int index = 0; index < static_cast<int>(plan.tones.size()); ++index) {
            const gr_complex first = amplitude * gr_complex(signs[bit], signs[bit + 1]);
            const gr_complex second = amplitude * gr_complex(signs[bit + 2], signs[bit + 3]);
            bit = (bit + 4) % header_air_bits;
            const auto [row_a, row_b] = header_rows(block, index, n_tx);
            const int column = plan.tones[index].column;
            for (int tx = 0; tx < n_tx; ++tx) {
                const gr_complex a = layout.training[row_a * n_tx + tx];
                const gr_complex b = layout.training[row_b * n_tx + tx];
                sent.set(2 * block, tx, column, n_tx == 1 ? first * a : first * a + second * b);
                sent.set(2 * block + 1, tx, column,
                         n_tx == 1 ? second * a : std::conj(first) * b - std::conj(second) * a);
            }
        }
    }
}

//! Gives [tone][byte].
std::vector<std::uint8_t> deal_bits(const std::uint8_t* body, int tones, int bytes)
{
    std::vector<std::uint8_t> payloads(tones * bytes);
    // The data tones are a multiple of four, so each one's bit of the body lies in a nibble.
    for (int byte = 0; byte < bytes; ++byte) {
        for (int first = 0; first < tones; first += 4) {
            std::uint32_t four = 0;
            for (int bit = 0; bit < 8; ++bit) {
                const int place = (8 * byte + bit) * tones + first;
                const unsigned nibble = (body[place / 8] >> (4 - place % 8)) & 15;
                four = four << 1 | (nibble * 0x204081 & 0x1010101);
            }
            for (int i = 0; i < 4; ++i) {
                payloads[(first + i) * bytes + byte] =
                    static_cast<std::uint8_t>(four >> (24 - 8 * i));
            }
        }
    }
    return payloads;
}

} // namespace

int bytes_per_tone(const tone_plan& plan, int body_bytes)
{
    return divided_up(body_bytes, plan.data_tones());
}

frame_format typical_frame(const tone_plan& plan) { return tone_frame(plan, 16); }

burst_layout::burst_layout(const tone_plan& plan, int body_bytes)
    : frame(tone_frame(plan, bytes_per_tone(plan, body_bytes))),
      first_frame_symbol(plan.header_symbols()),
      symbols(first_frame_symbol + frame.symbols() + plan.n_tx()), has_pilots(symbols)
{
    const trellis& pilot = *frame.steps().front().section;
    training.assign(pilot.codeword(0), pilot.codeword(0) + pilot.codeword_size());
    for (const frame_step& step : frame.steps()) {
        const int first = first_frame_symbol + step.first_symbol;
        if (step.role == step_role::pilot) {
            training_starts.push_back(first);
        } else {
            std::fill_n(has_pilots.begin() + first, step.section->periods, true);
        }
    }
    training_starts.push_back(symbols - plan.n_tx());
    const int pilots = static_cast<int>(plan.pilots.size());
    for (int i = 0; i < symbols * pilots; ++i) {
        pilot_signs.push_back(pilot_sign(i / pilots, i % pilots));
    }
}

std::shared_ptr<const burst_layout> layout_cache::get(int body_bytes) const
{
    const std::lock_guard lock(d_mutex);
    return d_layouts.get(bytes_per_tone(plan, body_bytes),
                         [&] { return std::make_shared<const burst_layout>(plan, body_bytes); });
}

void write_known_cells(const tone_plan& plan, const burst_layout& layout,
                       const header_bytes& header, grid& sent)
{
    const int n_tx = plan.n_tx();
    sent.reset(layout.symbols, n_tx, plan.fft_size);
    write_header(plan, layout, header, sent);
    for (const int start : layout.training_starts) {
        for (int entry = 0; entry < n_tx * n_tx; ++entry) {
            for (const tone& each : plan.tones) {
                sent.set(start + entry / n_tx, entry % n_tx, each.column, layout.training[entry]);
            }
        }
    }
    const int pilots = static_cast<int>(plan.pilots.size());
    for (int symbol = 0; symbol < layout.symbols; ++symbol) {
        for (int pilot = 0; layout.has_pilots[symbol] && pilot < pilots; ++pilot) {
            sent.set(symbol, pilot_antenna(symbol, pilot, n_tx), plan.pilots[pilot].column,
                     layout.pilot_signs[symbol * pilots + pilot]);
        }
    }
}

void write_body(const tone_plan& plan, const burst_layout& layout, const std::uint8_t* body,
                grid& sent)
{
    const frame_format& frame = layout.frame;
    const int n_tx = plan.n_tx();
    const int periods = frame.symbols();
    const int tones = plan.data_tones();
    const int bytes = frame.payload_bytes();
    const std::vector<std::uint8_t> payloads = deal_bits(body, tones, bytes);
    std::vector<gr_complex> encoded(n_tx * periods);
    gr_complex* antennas[limits::transmit_antennas];
    for (int tx = 0; tx < n_tx; ++tx) {
        antennas[tx] = &encoded[tx * periods];
    }
    for (int data_tone = 0; data_tone < tones; ++data_tone) {
        frame.encode(&payloads[data_tone * bytes], antennas);
        const int column = data_column(data_tone);
        for (int tx = 0; tx < n_tx; ++tx) {
            for (int period = 0; period < periods; ++period) {
                sent.set(layout.first_frame_symbol + period, tx, column, antennas[tx][period]);
            }
        }
    }
}

} // namespace gr::spacetime::ofdm
