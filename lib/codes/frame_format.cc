#include <gnuradio/spacetime/frame_format.h>

#include "codes/asymmetric_codes.h"
#include "codes/block_codes.h"
#include "codes/differential_codes.h"
#include "codes/open_loop_filter.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>

namespace gr::spacetime
{
struct frame_format::layout {
    spacetime::code code;
    int payload_bytes;
    int pilot_blocks;
    double pilot_gain_db;
    bool differential;
    int pilot_period;
    double design_doppler;
    double design_snr_db;
    double design_mse;

    std::deque<trellis> own_sections = {};           // a deque, because steps point into it
    std::map<double, trellis> matched_sections = {}; // by sigma^2
    const trellis* data = nullptr;
    std::vector<frame_step> steps = {};
    int symbols = 0;
    int bits = 0;
    int soft_symbols = 0;

    bool is_differential() const
    {
        return differential || code.family() == code_family::differential;
    }

    // A differential frame restarts from its reference block. Other codes hold their state.
    trellis pilot_section() const
    {
        std::vector<gr_complex> block = orthogonal_pilot(code.n_tx());
        if (differential) {
            block.assign(data->codeword(0), data->codeword(0) + data->codeword_size());
        } else if (is_differential()) {
            block = code.definition().reference;
        }
        const float gain = std::pow(10.0, pilot_gain_db / 20);
        trellis pilot;
        pilot.states = data->states;
        pilot.n_tx = code.n_tx();
        pilot.periods = static_cast<int>(block.size()) / pilot.n_tx;
        for (int state = 0; state < pilot.states; ++state) {
            pilot.next_state.push_back(is_differential() ? 0 : state);
            for (const auto entry : block) {
                pilot.codewords.push_back(gain * entry);
            }
        }
        return pilot;
    }

    void add_step(const trellis& section, step_role role)
    {
        steps.push_back({&section, role, symbols, bits, soft_symbols});
        symbols += section.periods;
        bits += section.bits;
        soft_symbols += section.symbols;
    }

    const trellis& next_matched_section(const self_matching_parts& parts, open_loop_filter& filter)
    {
        const double mse = design_mse > 0 ? design_mse : filter.rounded_mse();
        filter.send_self_matching_block(mse);
        const auto [entry, is_new] = matched_sections.try_emplace(mse);
        if (is_new) {
            entry->second = self_matching_section(parts, mse);
        }
        return entry->second;
    }

    void lay_out()
    {
        data = differential ? &own_sections.emplace_back(per_stream_differential(code))
                            : &code.section();
        const trellis& pilot = own_sections.emplace_back(pilot_section());
        const auto& parts = code.definition().self_matching;
        open_loop_filter filter(design_doppler, design_snr_db, code.n_tx());
        for (int block = 0; bits < 8 * payload_bytes; ++block) {
            if (pilot_period > 0 ? block % pilot_period == 0 : block == 0) {
                for (int i = 0; i < pilot_blocks; ++i) {
                    add_step(pilot, step_role::pilot);
                    if (parts) {
                        filter.send_square_block(std::pow(10, pilot_gain_db / 10));
                    }
                }
            }
            if (parts) {
                data = &next_matched_section(*parts, filter);
            }
            const trellis* opening = block == 0 ? code.opening() : nullptr;
            add_step(opening != nullptr ? *opening : *data, step_role::data);
            if (symbols > limits::frame_symbols) {
                refuse("the frame is longer than ", limits::frame_symbols,
                       " symbols; lower payload_bytes or pilot_blocks, or raise pilot_period");
            }
        }
        for (const trellis& section : code.definition().tail) {
            add_step(section, step_role::tail);
        }
    }
};

frame_format::frame_format(const spacetime::code& code, int payload_bytes, int pilot_blocks,
                           double pilot_gain_db, bool differential, int pilot_period,
                           double design_doppler, double design_snr_db, double design_mse)
{
    auto built = std::make_shared<layout>(
        layout{code, in_range("payload_bytes", payload_bytes, 1, limits::payload_bytes),
               in_range("pilot_blocks", pilot_blocks, 0, limits::pilot_blocks),
               in_range("pilot_gain_db", pilot_gain_db, -40, 40), differential,
               in_range("pilot_period", pilot_period, 0, limits::frame_symbols),
               in_range("design_doppler", design_doppler, 0, ar2_model::most_doppler),
               in_range("design_snr_db", design_snr_db, -20, 100),
               in_range("design_mse", design_mse, 0, 1)});
    if (differential && (code.opening() != nullptr || code.is_self_matching())) {
        refuse("differential=True needs a plain PSK block code such as alamouti-qpsk, not ",
               code.name(), ", which resolves the channel's phase by itself");
    }
    if (built->is_differential() && pilot_gain_db != 0) {
        refuse("pilot_gain_db is ", pilot_gain_db,
               "; it must be 0 in a differential frame, whose pilot is the reference block");
    }
    if (pilot_period > 0 && pilot_blocks == 0) {
        refuse("pilot_period is ", pilot_period, "; it must be 0 when pilot_blocks is 0");
    }
    built->lay_out();
    d_layout = std::move(built);
}

const code& frame_format::code() const { return d_layout->code; }
int frame_format::payload_bytes() const { return d_layout->payload_bytes; }
int frame_format::pilot_blocks() const { return d_layout->pilot_blocks; }
double frame_format::pilot_gain_db() const { return d_layout->pilot_gain_db; }
bool frame_format::differential() const { return d_layout->differential; }
int frame_format::pilot_period() const { return d_layout->pilot_period; }
double frame_format::design_doppler() const { return d_layout->design_doppler; }
double frame_format::design_snr_db() const { return d_layout->design_snr_db; }
double frame_format::design_mse() const { return d_layout->design_mse; }
int frame_format::symbols() const { return d_layout->symbols; }
int frame_format::soft_symbols() const { return d_layout->soft_symbols; }
const std::vector<frame_step>& frame_format::steps() const { return d_layout->steps; }
const trellis& frame_format::section() const { return *d_layout->data; }
bool frame_format::is_differential() const { return d_layout->is_differential(); }

frame_format frame_format::with_payload(int payload_bytes) const
{
    return frame_format(code(), payload_bytes, pilot_blocks(), pilot_gain_db(), differential(),
                        pilot_period(), design_doppler(), design_snr_db(), design_mse());
}

void frame_format::encode(const std::uint8_t* payload, gr_complex* const* antennas) const
{
    const std::uint8_t* const end = payload + payload_bytes();
    std::uint64_t held = 0;
    int held_bits = 0;
    int state = 0;
    gr_complex room[limits::block_entries];
    for (const frame_step& step : steps()) {
        const trellis& section = *step.section;
        for (; held_bits < section.bits; held_bits += 8) {
            held = (held << 8) | (payload < end ? *payload++ : 0);
        }
        held_bits -= section.bits;
        const int branch =
            section.branch(state, static_cast<int>(held >> held_bits) & (section.inputs() - 1));
        const gr_complex* entry = section.codeword(branch, room);
        for (int period = 0; period < section.periods; ++period) {
            for (int antenna = 0; antenna < section.n_tx; ++antenna) {
                antennas[antenna][step.first_symbol + period] = *entry++;
            }
        }
        state = section.state_after(branch);
    }
}

void frame_format::pack(const int* inputs, std::uint8_t* payload) const
{
    const std::uint8_t* const end = payload + d_layout->payload_bytes;
    std::uint64_t held = 0;
    int held_bits = 0;
    for (const frame_step& step : d_layout->steps) {
        const int bits = step.section->bits;
        held = (held << bits) | *inputs++;
        for (held_bits += bits; held_bits >= 8 && payload < end;) {
            held_bits -= 8;
            *payload++ = static_cast<std::uint8_t>(held >> held_bits);
        }
    }
}

} // namespace gr::spacetime
