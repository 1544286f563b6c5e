#include "waveforms/ofdm/symbol_mapper.h"

#include <cmath>
#include <cstring>

namespace gr::spacetime::ofdm
{
namespace
{

constexpr float tolerance = 1e-4F;

// Re(s) a + Im(s) b = s (a - j b) / 2 + conj(s) (a + j b) / 2
std::vector<symbol_tap> taps_of(const trellis& section)
{
    const int size = section.codeword_size();
    std::vector<symbol_tap> taps;
    for (int symbol = 0; symbol < section.symbols; ++symbol) {
        const gr_complex* const parts = &section.dispersion[2 * symbol * size];
        for (int entry = 0; entry < size; ++entry) {
            for (const bool conjugated : {false, true}) {
                const gr_complex turn(0, conjugated ? 1 : -1);
                const gr_complex gain = 0.5F * (parts[entry] + turn * parts[size + entry]);
                if (std::abs(gain) > 1e-6F) {
                    taps.push_back(
                        {symbol, entry / section.n_tx, entry % section.n_tx, gain, conjugated});
                }
            }
        }
    }
    return taps;
}

// Two parts if the label's halves move the point along two axes at right angles.
std::vector<constellation_part> parts_of(const std::vector<gr_complex>& points)
{
    const int labels = static_cast<int>(points.size());
    const int bits = static_cast<int>(std::lround(std::log2(labels)));
    const int side = 1 << (bits / 2);
    std::vector<constellation_part> parts(2, {bits / 2, {}});
    bool separates = bits % 2 == 0;
    for (int label = 0; separates && label < labels; ++label) {
        parts[0].points[label / side] += points[label] / static_cast<float>(side);
        parts[1].points[label % side] += points[label] / static_cast<float>(side);
    }
    for (int label = 0; separates && label < labels; ++label) {
        const gr_complex high = parts[0].points[label / side];
        const gr_complex low = parts[1].points[label % side];
        separates = std::abs(high + low - points[label]) < tolerance &&
                    std::abs((high * std::conj(low)).real()) < tolerance;
    }
    if (!separates) {
        parts.assign(1, {bits, {}});
        std::copy(points.begin(), points.end(), parts[0].points);
    }
    return parts;
}

} // namespace

bool symbol_mapper::takes(const code& candidate)
{
    return candidate.is_linear() && candidate.opening() == nullptr &&
           !candidate.is_self_matching() &&
           candidate.section().points.size() <= 1U << most_label_bits;
}

symbol_mapper::symbol_mapper(const tone_plan& plan)
    : d_plan(plan), d_width(plan.fft_size), d_symbols(plan.code.section().symbols),
      d_label_bits(plan.code.block_bits() / d_symbols), d_taps(taps_of(plan.code.section())),
      d_parts(parts_of(plan.code.section().points))
{
    d_llrs.reset(1, most_label_bits / 2, d_width);
    d_conjugate.reset(1, 1, d_width);
}

void symbol_mapper::open(const burst_layout& layout, const body_request& request,
                         body_estimate& body)
{
    d_tone_bits = 8 * layout.frame.payload_bytes();
    d_keeps_symbols = request.soft_symbols;
    body.llrs.resize(d_tone_bits * d_plan.data_tones());
    body.soft_symbols.clear();
}

void symbol_mapper::demap(int first_bit, int symbol, effort pains, const float* matched,
                          body_estimate& body)
{
    const int tones = d_plan.data_tones();
    const float* const strength = matched + 2 * d_width;
    int bit = first_bit + symbol * d_label_bits;
    for (const constellation_part& part : d_parts) {
        d_kernels.demap(part, pains == effort::thorough, matched, strength, d_llrs.row(0), d_width);
        for (int i = 0; i < part.bits && bit < d_tone_bits; ++i, ++bit) {
            for (int group = 0; group < d_plan.groups(); ++group) {
                std::memcpy(&body.llrs[bit * tones + group * group_data_tones], llr_row(i, group),
                            group_data_tones * sizeof(float));
            }
        }
    }
    for (int data_tone = 0; d_keeps_symbols && data_tone < tones; ++data_tone) {
        const int column = data_column(data_tone);
        body.soft_symbols.push_back(gr_complex(matched[column], matched[d_width + column]) /
                                    (strength[column] + 1e-20F));
    }
}

void symbol_mapper::close(body_estimate& body) const
{
    body.bytes.resize(body.llrs.size() / 8);
    d_kernels.pack_signs(body.llrs.data(), body.bytes.data(), body.bytes.size());
}

void symbol_mapper::remap(int first_bit, int symbol, const body_estimate& body, float* mean)
{
    constexpr float surely_zero = -30;
    const std::vector<float>& llrs = body.decided_llrs.empty() ? body.llrs : body.decided_llrs;
    const int tones = d_plan.data_tones();
    int bit = first_bit + symbol * d_label_bits;
    std::fill_n(mean, 4 * d_width, 0.0F);
    for (const constellation_part& part : d_parts) {
        std::fill_n(d_llrs.row(0), part.bits * d_width, surely_zero);
        for (int i = 0; i < part.bits && bit < d_tone_bits; ++i, ++bit) {
            for (int group = 0; group < d_plan.groups(); ++group) {
                std::copy_n(&llrs[bit * tones + group * group_data_tones], group_data_tones,
                            llr_row(i, group));
            }
        }
        d_kernels.remap(part, d_llrs.row(0), mean, mean + 2 * d_width, d_width);
    }
    for (int group = 0; group < 3 * d_width; group += group_columns) {
        std::fill_n(mean + group + group_data_tones, group_columns - group_data_tones, 0);
    }
}

void symbol_mapper::spread(int first_symbol, int symbol, const float* mean, expected_cells& cells)
{
    float* const conjugate = d_conjugate.row(0);
    std::transform(mean + d_width, mean + 2 * d_width, std::copy_n(mean, d_width, conjugate),
                   std::negate());
    for (const symbol_tap& tap : d_taps) {
        if (tap.symbol == symbol) {
            const int at = first_symbol + tap.period;
            d_kernels.add_scaled(tap.gain, tap.conjugated ? conjugate : mean,
                                 cells.sent.row(at, tap.antenna), d_width);
            d_kernels.add_scaled(std::norm(tap.gain) / d_plan.n_tx(), mean + 2 * d_width,
                                 cells.variance.row(at), d_width);
        }
    }
}

} // namespace gr::spacetime::ofdm
