#include "waveforms/ofdm/symbol_mapper.h"

#include <set>

namespace gr::spacetime::ofdm
{
namespace
{

// The matched filter's strength is a sum over taps only if no two of a symbol's meet in the air.
bool keeps_taps_apart(const std::vector<symbol_tap>& taps)
{
    std::set<std::pair<int, int>> used;
    return std::all_of(taps.begin(), taps.end(), [&](const symbol_tap& tap) {
        return used.emplace(tap.symbol, tap.period).second;
    });
}

class orthogonal_detector : public body_detector
{
public:
    orthogonal_detector(const tone_plan& plan, int n_rx)
        : d_mapper(plan), d_n_rx(n_rx), d_width(plan.fft_size)
    {
        d_symbol.reset(1, 2, d_width);
    }

    void detect(const whitened_cells& cells, effort pains, const body_request& request,
                body_estimate& body) override
    {
        d_mapper.open(cells.layout, request, body);
        symbol_mapper::each_block(cells.layout, [&](int first_symbol, int first_bit) {
            for (int symbol = 0; symbol < d_mapper.symbols(); ++symbol) {
                match(cells, first_symbol, symbol);
                d_mapper.demap(first_bit, symbol, pains, d_symbol.row(0), body);
            }
        });
        d_mapper.close(body);
    }

    void expect(const burst_layout& layout, const body_estimate& body,
                expected_cells& cells) override
    {
        symbol_mapper::each_block(layout, [&](int first_symbol, int first_bit) {
            for (int symbol = 0; symbol < d_mapper.symbols(); ++symbol) {
                d_mapper.remap(first_bit, symbol, body, d_symbol.row(0));
                d_mapper.spread(first_symbol, symbol, d_symbol.row(0), cells);
            }
        });
    }

private:
    void match(const whitened_cells& cells, int first_symbol, int symbol)
    {
        d_paths.clear();
        for (const symbol_tap& tap : d_mapper.taps()) {
            for (int rx = 0; tap.symbol == symbol && rx < d_n_rx; ++rx) {
                const int at = first_symbol + tap.period;
                d_paths.push_back({tap.gain, tap.conjugated,
                                   cells.channel.gains(at, tap.antenna * d_n_rx + rx),
                                   cells.received.row(at, rx)});
            }
        }
        d_kernels.match(d_paths.data(), static_cast<int>(d_paths.size()), d_symbol.row(0), d_width);
    }

    symbol_mapper d_mapper;
    const row_kernels& d_kernels = select_row_kernels();
    int d_n_rx;
    int d_width;
    std::vector<symbol_path> d_paths;
    grid d_symbol;
};

} // namespace

std::unique_ptr<body_detector> make_orthogonal_detector(const tone_plan& plan, int n_rx)
{
    const bool applies = symbol_mapper::takes(plan.code) && plan.code.is_orthogonal() &&
                         keeps_taps_apart(symbol_mapper(plan).taps());
    return applies ? std::make_unique<orthogonal_detector>(plan, n_rx) : nullptr;
}

} // namespace gr::spacetime::ofdm
