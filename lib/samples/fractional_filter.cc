#include "samples/fractional_filter.h"

#include "simd/dispatch.h"

namespace gr::spacetime
{

fractional_filter::fractional_filter(const std::vector<float>& response, int phases)
    : d_kernels(sample_kernels_for(selected_kernel())), d_phases(phases),
      d_lead(static_cast<int>(response.size()) / (2 * phases) - 1),
      d_taps(padded_taps(2 * d_lead + 2)), d_bank(2 * d_taps * phases)
{
    for (int phase = 0; phase < phases; ++phase) {
        const auto value = [&](int tap) { return response[(tap + 1) * phases - phase]; };
        double sum = 0;
        for (int tap = 0; tap < 2 * d_lead + 2; ++tap) {
            sum += value(tap);
        }
        for (int part = 0; part < 2 * (2 * d_lead + 2); ++part) {
            d_bank[2 * d_taps * phase + part] = static_cast<float>(value(part / 2) / sum);
        }
    }
}

void fractional_filter::apply(const gr_complex* samples, double time, int stride, int count,
                              gr_complex* out) const
{
    const std::int64_t at = tick(time);
    d_kernels.filter(samples + (at / d_phases - d_lead), stride,
                     &d_bank[2 * d_taps * (at % d_phases)], d_taps, count, out);
}

} // namespace gr::spacetime
