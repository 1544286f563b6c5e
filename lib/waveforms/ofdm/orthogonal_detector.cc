#include "waveforms/ofdm/body_detector.h"

#include <cmath>
#include <cstring>

namespace gr::spacetime::ofdm
{
namespace
{

constexpr float tolerance = 1e-4F;

// The Hurwitz-Radon conditions, on the matrices that carry each symbol's two real parts.
bool is_orthogonal_design(const code& candidate)
{
    const trellis& section = candidate.section();
    if (candidate.family() != code_family::block || candidate.opening() != nullptr ||
        candidate.is_self_matching() || section.taps.empty() ||
        candidate.constellation().size() > 1U << most_label_bits ||
        1U << (section.bits / section.symbols) != candidate.constellation().size()) {
        return false;
    }
    const int size = section.codeword_size();
    const int n_tx = section.n_tx;
    std::vector<gr_complex> matrices(2 * section.symbols * size);
    for (const symbol_tap& tap : section.taps) {
        gr_complex* const entry =
            &matrices[2 * tap.symbol * size + tap.period * n_tx + tap.antenna];
        entry[0] += tap.gain;
        entry[size] += tap.gain * gr_complex(0, tap.conjugated ? -1 : 1);
    }
    std::vector<int> uses(section.symbols * section.periods);
    for (const symbol_tap& tap : section.taps) {
        if (++uses[tap.symbol * section.periods + tap.period] > 1) {
            return false;
        }
    }
    for (int a = 0; a < 2 * section.symbols; ++a) {
        for (int b = 0; b < a; ++b) {
            for (int i = 0; i < n_tx * n_tx; ++i) {
                gr_complex sum = 0;
                for (int row = 0; row < size; row += n_tx) {
                    const gr_complex* const first = &matrices[a * size + row];
                    const gr_complex* const second = &matrices[b * size + row];
                    sum += std::conj(first[i / n_tx]) * second[i % n_tx] +
                           std::conj(second[i / n_tx]) * first[i % n_tx];
                }
                if (std::abs(sum) > tolerance) {
                    return false;
                }
            }
        }
    }
    return true;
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

class orthogonal_detector : public body_detector
{
public:
    orthogonal_detector(const tone_plan& plan, int n_rx)
        : d_plan(plan), d_section(plan.code.section()), d_n_rx(n_rx), d_width(plan.fft_size),
          d_parts(parts_of(plan.code.constellation()))
    {
        d_llrs.reset(1, most_label_bits / 2, d_width);
        d_symbol.reset(1, 2, d_width);
    }

    void detect(const whitened_cells& cells, effort pains, const body_request& request,
                body_estimate& body) override
    {
        const int tones = d_plan.data_tones();
        const int tone_bits = 8 * cells.layout.frame.payload_bytes();
        body.llrs.resize(tone_bits * tones);
        body.soft_symbols.clear();
        each_symbol(cells.layout, [&](int first_symbol, int symbol, int bit) {
            match(cells, first_symbol, symbol);
            for (const constellation_part& part : d_parts) {
                d_kernels.demap(part, pains == effort::thorough, d_symbol.row(0, 0),
                                d_symbol.row(0, 1), d_llrs.row(0), d_width);
                for (int i = 0; i < part.bits && bit < tone_bits; ++i, ++bit) {
                    for (int group = 0; group < d_plan.groups(); ++group) {
                        std::memcpy(&body.llrs[bit * tones + group * group_data_tones],
                                    llr_row(i, group), group_data_tones * sizeof(float));
                    }
                }
            }
            for (int data_tone = 0; request.soft_symbols && data_tone < tones; ++data_tone) {
                const int column = data_column(data_tone);
                body.soft_symbols.push_back(d_symbol.at(0, 0, column) /
                                            (d_symbol.row(0, 1)[column] + 1e-20F));
            }
        });
        body.bytes.resize(body.llrs.size() / 8);
        d_kernels.pack_signs(body.llrs.data(), body.bytes.data(), body.bytes.size());
    }

    void expect(const burst_layout& layout, const body_estimate& body,
                expected_cells& cells) override
    {
        constexpr float surely_zero = -30;
        const std::vector<float>& llrs = body.decided_llrs.empty() ? body.llrs : body.decided_llrs;
        const int tones = d_plan.data_tones();
        const int tone_bits = 8 * layout.frame.payload_bytes();
        each_symbol(layout, [&](int first_symbol, int symbol, int bit) {
            d_symbol.reset(1, 2, d_width);
            for (const constellation_part& part : d_parts) {
                std::fill_n(d_llrs.row(0), d_llrs.symbol_size(), surely_zero);
                for (int i = 0; i < part.bits && bit < tone_bits; ++i, ++bit) {
                    for (int group = 0; group < d_plan.groups(); ++group) {
                        std::copy_n(&llrs[bit * tones + group * group_data_tones], group_data_tones,
                                    llr_row(i, group));
                    }
                }
                d_kernels.remap(part, d_llrs.row(0), d_symbol.row(0, 0), d_symbol.row(0, 1),
                                d_width);
            }
            spread(first_symbol, symbol, cells);
        });
    }

private:
    //! Calls visit(its block's first OFDM symbol, its place in the block, its first bit).
    template <typename Visit>
    void each_symbol(const burst_layout& layout, Visit visit) const
    {
        const int label_bits = d_section.bits / d_section.symbols;
        for (const frame_step& step : layout.frame.steps()) {
            for (int symbol = 0; step.role == step_role::data && symbol < d_section.symbols;
                 ++symbol) {
                visit(layout.first_frame_symbol + step.first_symbol, symbol,
                      step.first_bit + symbol * label_bits);
            }
        }
    }

    float* llr_row(int bit, int group)
    {
        return d_llrs.row(0) + bit * d_width + group * group_columns;
    }

    void match(const whitened_cells& cells, int first_symbol, int symbol)
    {
        std::fill_n(d_symbol.row(0), 3 * d_width, 0.0F);
        for (const symbol_tap& tap : d_section.taps) {
            for (int rx = 0; tap.symbol == symbol && rx < d_n_rx; ++rx) {
                const int at = first_symbol + tap.period;
                d_kernels.match(
                    tap.gain, tap.conjugated, cells.channel.gains(at, tap.antenna * d_n_rx + rx),
                    cells.received.row(at, rx), d_symbol.row(0, 0), d_symbol.row(0, 1), d_width);
            }
        }
    }

    void spread(int first_symbol, int symbol, expected_cells& cells)
    {
        for (int row = 0; row < 3 * d_width; row += group_columns) {
            std::fill_n(d_symbol.row(0) + row + group_data_tones, group_columns - group_data_tones,
                        0);
        }
        float* const mean = d_symbol.row(0, 0);
        bool is_conjugated = false;
        for (const symbol_tap& tap : d_section.taps) {
            if (tap.symbol != symbol) {
                continue;
            }
            if (tap.conjugated != is_conjugated) {
                std::transform(mean + d_width, mean + 2 * d_width, mean + d_width, std::negate());
                is_conjugated = tap.conjugated;
            }
            const int at = first_symbol + tap.period;
            d_kernels.add_scaled(tap.gain, mean, cells.sent.row(at, tap.antenna), d_width);
            d_kernels.add_scaled(std::norm(tap.gain) / d_section.n_tx, d_symbol.row(0, 1),
                                 cells.variance.row(at), d_width);
        }
    }

    const tone_plan& d_plan;
    const trellis& d_section;
    const row_kernels& d_kernels = select_row_kernels();
    int d_n_rx;
    int d_width;
    std::vector<constellation_part> d_parts;
    grid d_llrs;   // [bit][column] of one part
    grid d_symbol; // the matched filter's output or the mean; then the strength or the variance
};

} // namespace

std::unique_ptr<body_detector> make_orthogonal_detector(const tone_plan& plan, int n_rx)
{
    return is_orthogonal_design(plan.code) ? std::make_unique<orthogonal_detector>(plan, n_rx)
                                           : nullptr;
}

} // namespace gr::spacetime::ofdm
