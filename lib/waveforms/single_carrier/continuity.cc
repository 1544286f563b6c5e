#include "waveforms/single_carrier/continuity.h"

#include "samples/vector_sums.h"
#include "waveforms/single_carrier/preamble.h"

namespace gr::spacetime::single_carrier
{
namespace
{

float power_of(const symbol_streams& received, int first, int count)
{
    float sum = 0;
    for (const auto& antenna : received) {
        sum += energy(&antenna[first], count);
    }
    return sum / count;
}

bool holds_marker(const symbol_streams& received, int first, const symbol_streams& marker)
{
    const int n_tx = static_cast<int>(marker.size());
    float explained = 0;
    for (const auto& antenna : received) {
        for (int tx = 0; tx < n_tx; ++tx) {
            explained += std::norm(marker_gain(marker, tx, &antenna[first])) / n_tx;
        }
    }
    const float by_chance = static_cast<float>(n_tx) / marker_symbols;
    return explained > (by_chance + 0.4F) * power_of(received, first, marker_symbols);
}

} // namespace

bool is_unbroken(const symbol_streams& received, const burst_layout& layout,
                 const symbol_streams& marker)
{
    for (int run = 0; run < layout.runs(); ++run) {
        if (!holds_marker(received, layout.marker(run), marker)) {
            return false;
        }
    }
    // A burst that could be read over this one would at least double the power.
    const float usual = power_of(received, 0, training_symbols);
    for (int end = layout.symbols(); end > training_symbols; end -= preamble_symbols) {
        if (power_of(received, end - preamble_symbols, preamble_symbols) > 1.7F * usual) {
            return false;
        }
    }
    // The next preamble is made of markers too, but silence or another marker comes before each.
    const int before_last = layout.marker(layout.runs() - 1) - marker_symbols;
    return !holds_marker(received, before_last, marker) &&
           power_of(received, before_last, marker_symbols) > 0.25F * usual;
}

} // namespace gr::spacetime::single_carrier
