// An MMSE filter for any linear code, which first subtracts what is expected of the other symbols.
// With the outer decoder's soft bits as that expectation, the two iterate.
#include "waveforms/ofdm/symbol_mapper.h"

namespace gr::spacetime::ofdm
{
namespace
{

class equalising_detector : public body_detector
{
public:
    equalising_detector(const tone_plan& plan, int n_rx)
        : d_mapper(plan), d_n_rx(n_rx), d_width(plan.fft_size), d_periods(plan.code.block_symbols())
    {
        const std::vector<gr_complex>& points = plan.code.section().points;
        gr_complex mean = 0;
        for (const gr_complex point : points) {
            mean += point / static_cast<float>(points.size());
        }
        float variance = 0;
        for (const gr_complex point : points) {
            variance += std::norm(point - mean) / points.size();
            d_real_share += std::pow((point - mean).real(), 2.0F) / points.size();
        }
        d_real_share /= variance;
        d_unknown.reset(1, 2 * d_mapper.symbols(), d_width);
        for (int i = 0; i < d_mapper.symbols() * d_width; ++i) {
            d_unknown.set(0, 2 * (i / d_width), i % d_width, mean);
            d_unknown.set(0, 2 * (i / d_width) + 1, i % d_width, variance);
        }
        d_matched.reset(d_mapper.symbols(), 2, d_width);
    }

    void detect(const whitened_cells& cells, effort pains, const body_request& request,
                body_estimate& body) override
    {
        d_mapper.open(cells.layout, request, body);
        int block = 0;
        symbol_mapper::each_block(cells.layout, [&](int first_symbol, int first_bit) {
            if (block == 0 || cells.channel.symbols() > 1) {
                write_responses(cells.channel, first_symbol);
            }
            const float* const expected =
                pains == effort::thorough ? d_expected.row(block) : d_unknown.row(0);
            d_kernels.equalise({d_mapper.symbols(), d_periods * d_n_rx, d_real_share,
                                d_responses.row(0), cells.received.row(first_symbol), expected},
                               d_matched.row(0), d_width);
            for (int symbol = 0; symbol < d_mapper.symbols(); ++symbol) {
                d_mapper.demap(first_bit, symbol, pains, d_matched.row(symbol), body);
            }
            ++block;
        });
        d_mapper.close(body);
    }

    void expect(const burst_layout& layout, const body_estimate& body,
                expected_cells& cells) override
    {
        d_expected.resize(layout.frame.symbols() / d_periods, 2 * d_mapper.symbols(), d_width);
        int block = 0;
        symbol_mapper::each_block(layout, [&](int first_symbol, int first_bit) {
            for (int symbol = 0; symbol < d_mapper.symbols(); ++symbol) {
                float* const mean = d_expected.row(block, 2 * symbol);
                d_mapper.remap(first_bit, symbol, body, mean);
                d_mapper.spread(first_symbol, symbol, mean, cells);
            }
            ++block;
        });
    }

private:
    void write_responses(const channel_grid& channel, int first_symbol)
    {
        d_responses.reset(2 * d_mapper.symbols(), d_periods * d_n_rx, d_width);
        for (const symbol_tap& tap : d_mapper.taps()) {
            const gr_complex parts[] = {tap.gain,
                                        tap.gain * gr_complex(0, tap.conjugated ? -1 : 1)};
            for (int i = 0; i < 2 * d_n_rx; ++i) {
                const int rx = i / 2;
                d_kernels.add_scaled(
                    parts[i % 2],
                    channel.gains(first_symbol + tap.period, tap.antenna * d_n_rx + rx),
                    d_responses.row(2 * tap.symbol + i % 2, tap.period * d_n_rx + rx), d_width);
            }
        }
    }

    symbol_mapper d_mapper;
    const row_kernels& d_kernels = select_row_kernels();
    int d_n_rx;
    int d_width;
    int d_periods;
    float d_real_share = 0;
    grid d_unknown;  // the constellation's own mean and variance
    grid d_expected; // by block
    grid d_responses;
    grid d_matched;
};

} // namespace

std::unique_ptr<body_detector> make_equalising_detector(const tone_plan& plan, int n_rx)
{
    const bool applies =
        symbol_mapper::takes(plan.code) && plan.code.section().symbols <= most_block_symbols;
    return applies ? std::make_unique<equalising_detector>(plan, n_rx) : nullptr;
}

} // namespace gr::spacetime::ofdm
