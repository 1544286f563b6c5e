#include "detectors/coherent/symbol_plan.h"

#include <cstring>

namespace gr::spacetime
{

std::unique_ptr<symbol_plan> symbol_plan::make(const frame_format& frame, const std::string& kernel)
{
    const bool suits = frame.section().is_linear() && frame.code().is_orthogonal();
    return suits ? std::make_unique<symbol_plan>(frame, kernel) : nullptr;
}

symbol_plan::symbol_plan(const frame_format& frame, const std::string& kernel)
    : d_frame(frame), d_kernels(block_kernels_for(kernel)), d_form(frame.section()),
      d_scratch(frame.section().points.size() * most_block_lanes)
{
    for (int index = 0; index < static_cast<int>(frame.steps().size()); ++index) {
        if (const frame_step& step = frame.steps()[index]; step.role == step_role::data) {
            d_places.add(index, step.first_bit, step.first_symbol);
        }
    }
    d_places.pad();
}

bool symbol_plan::applies(const block_search& search) const
{
    const long stride = search.channel_stride;
    const std::size_t later_bytes = (d_form.periods - 1) * stride * sizeof(gr_complex);
    for (std::size_t block = 0; later_bytes > 0 && block < d_places.steps.size(); ++block) {
        const gr_complex* gains = search.channel + d_places.first_symbols[block] * stride;
        if (std::memcmp(gains, gains + stride, later_bytes) != 0) {
            return false;
        }
    }
    return true;
}

void symbol_plan::decide(block_search search, int* inputs)
{
    search.scratch = d_scratch.data();
    d_kernels.decide_symbols(d_form, d_places, search, inputs);
}

double symbol_plan::weigh(block_search search, float noise_power, float* llrs)
{
    search.scratch = d_scratch.data();
    return pilot_residual(search) + d_kernels.weigh_symbols(d_form, d_places, search, noise_power,
                                                            8 * d_frame.payload_bytes(), llrs);
}

double symbol_plan::pilot_residual(const block_search& search) const
{
    double residual = 0;
    for (const frame_step& step : d_frame.steps()) {
        for (int period = 0; step.role == step_role::pilot && period < step.section->periods;
             ++period) {
            const long symbol = step.first_symbol + period;
            const gr_complex* sent = step.section->codeword(0) + period * d_form.n_tx;
            const gr_complex* gains = search.channel + symbol * search.channel_stride;
            for (int rx = 0; rx < search.n_rx; ++rx) {
                gr_complex error = search.samples[symbol * search.n_rx + rx];
                for (int tx = 0; tx < d_form.n_tx; ++tx) {
                    error -= sent[tx] * gains[tx * search.n_rx + rx];
                }
                residual += std::norm(error);
            }
        }
    }
    return residual;
}

} // namespace gr::spacetime
