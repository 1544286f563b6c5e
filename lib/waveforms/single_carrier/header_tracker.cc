#include "waveforms/single_carrier/header_tracker.h"

#include "samples/vector_sums.h"

namespace gr::spacetime::single_carrier
{
namespace
{

constexpr std::size_t survivors = 8;
constexpr int block_inputs = 16;

//! Each gain is a damped oscillator, driven by noise: the gain and its slope a symbol.
struct fading_model {
    float step[2][2];
    float drive;
    float slope_power;
    float noise; //!< over a link's power

    fading_model(double doppler, float noise_power) : noise(noise_power)
    {
        constexpr float damping = 0.25F;
        const auto rate = static_cast<float>(M_SQRT2 * M_PI * doppler); // Clarke's root mean square
        slope_power = rate * rate;
        step[0][0] = 1 - slope_power / 2;
        step[0][1] = 1 - damping * rate;
        step[1][0] = -slope_power * step[0][1];
        step[1][1] = step[0][0] - 2 * damping * rate;
        drive = 4 * damping * rate * slope_power;
    }

    void advance(gr_complex& gain, gr_complex& slope) const
    {
        const gr_complex next = step[0][0] * gain + step[0][1] * slope;
        slope = step[1][0] * gain + step[1][1] * slope;
        gain = next;
    }
};

//! States are every transmitter's gain, then every slope. The antennas share one covariance.
class gain_filter
{
public:
    using states = std::array<gr_complex, 2 * most_tx>;

    gain_filter(int n_tx, int n_rx, const fading_model& model) : d_n_tx(n_tx), d_n_rx(n_rx)
    {
        for (int tx = 0; tx < n_tx; ++tx) {
            d_covariance[tx][tx] = 1;
            d_covariance[n_tx + tx][n_tx + tx] = model.slope_power;
        }
    }

    //! Expected `ahead` symbols after the next.
    std::array<gr_complex, most_tx> gains(int rx, float ahead) const
    {
        std::array<gr_complex, most_tx> result{};
        for (int tx = 0; tx < d_n_tx; ++tx) {
            result[tx] = d_means[rx][tx] + ahead * d_means[rx][d_n_tx + tx];
        }
        return result;
    }

    void take(const fading_model& model, const gr_complex* sent, const symbol_streams& received,
              int symbol)
    {
        const int size = 2 * d_n_tx;
        states spread{};
        float innovation_power = model.noise;
        for (int row = 0; row < size; ++row) {
            for (int tx = 0; tx < d_n_tx; ++tx) {
                spread[row] += d_covariance[row][tx] * std::conj(sent[tx]);
            }
            innovation_power += row < d_n_tx ? (sent[row] * spread[row]).real() : 0;
        }
        for (int rx = 0; rx < d_n_rx; ++rx) {
            gr_complex innovation = received[rx][symbol];
            if (innovation != gr_complex()) {
                for (int tx = 0; tx < d_n_tx; ++tx) {
                    innovation -= d_means[rx][tx] * sent[tx];
                }
                add_scaled(innovation / innovation_power, spread.data(), size, d_means[rx].data());
            }
        }
        for (int row = 0; row < size; ++row) {
            for (int i = 0; i < size; ++i) {
                d_covariance[row][i] -= spread[row] * std::conj(spread[i]) / innovation_power;
            }
        }
        predict(model);
    }

private:
    void predict(const fading_model& model)
    {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            for (int rx = 0; rx < d_n_rx; ++rx) {
                model.advance(d_means[rx][tx], d_means[rx][d_n_tx + tx]);
            }
            for (int i = 0; i < 2 * d_n_tx; ++i) {
                model.advance(d_covariance[tx][i], d_covariance[d_n_tx + tx][i]);
            }
        }
        for (int tx = 0; tx < d_n_tx; ++tx) {
            for (int i = 0; i < 2 * d_n_tx; ++i) {
                model.advance(d_covariance[i][tx], d_covariance[i][d_n_tx + tx]);
            }
            d_covariance[d_n_tx + tx][d_n_tx + tx] += model.drive;
        }
    }

    int d_n_tx;
    int d_n_rx;
    per_rx<states> d_means{};
    std::array<states, 2 * most_tx> d_covariance{};
};

struct survivor {
    gain_filter filter;
    float cost;
    soft_header soft;
};

struct branch {
    float cost;
    int parent;
    int bits;
};

float misfit(const gain_filter& filter, const header_block& sent, const symbol_streams& received,
             int n_tx, int first)
{
    float sum = 0;
    for (int rx = 0; rx < static_cast<int>(received.size()); ++rx) {
        for (int period = 0; period < 2; ++period) {
            const gr_complex value = received[rx][first + period];
            const auto gains = filter.gains(rx, period);
            gr_complex error = value;
            for (int tx = 0; tx < n_tx; ++tx) {
                error -= gains[tx] * sent[period][tx];
            }
            sum += value == gr_complex() ? 0 : std::norm(error);
        }
    }
    return sum;
}

gain_filter trained_filter(const symbol_streams& received, const symbol_streams& sent,
                           const fading_model& model)
{
    const int n_tx = static_cast<int>(sent.size());
    gain_filter filter(n_tx, static_cast<int>(received.size()), model);
    for (int symbol = 0; symbol < preamble_symbols; ++symbol) {
        gr_complex known[most_tx];
        for (int tx = 0; tx < n_tx; ++tx) {
            known[tx] = sent[tx][symbol];
        }
        filter.take(model, known, received, symbol);
    }
    return filter;
}

} // namespace

soft_header track_header(const symbol_streams& received, const symbol_streams& sent, double doppler)
{
    const int n_tx = static_cast<int>(sent.size());
    const int n_rx = static_cast<int>(received.size());
    float power = 0;
    for (const auto& antenna : received) {
        power += energy(antenna.data(), training_symbols) / (training_symbols * n_rx);
    }
    // The model is too rough to be trusted beyond 25 dB.
    const fading_model model(doppler, 1 / std::clamp(power - 1, 0.3F, 300.0F));
    std::vector<survivor> paths = {{trained_filter(received, sent, model), 0, {}}};
    std::vector<survivor> grown;
    std::vector<branch> branches;
    for (int block = 0; block < header_symbols / 2; ++block) {
        const int first = preamble_symbols + 2 * block;
        header_block inputs[block_inputs];
        branches.clear();
        for (int bits = 0; bits < block_inputs; ++bits) {
            inputs[bits] = header_block_of(block, bits, n_tx);
            for (int parent = 0; parent < static_cast<int>(paths.size()); ++parent) {
                const float added =
                    misfit(paths[parent].filter, inputs[bits], received, n_tx, first);
                branches.push_back({paths[parent].cost + added, parent, bits});
            }
        }
        std::partial_sort(branches.begin(), branches.begin() + survivors, branches.end(),
                          [](const branch& a, const branch& b) { return a.cost < b.cost; });
        grown.clear();
        for (std::size_t i = 0; i < survivors; ++i) {
            survivor& path = grown.emplace_back(paths[branches[i].parent]);
            path.cost = branches[i].cost;
            for (int rx = 0; rx < n_rx; ++rx) {
                combine_block(block, n_tx, &received[rx][first], path.filter.gains(rx, 0.5F).data(),
                              &path.soft[4 * block]);
            }
            for (int period = 0; period < 2; ++period) {
                path.filter.take(model, inputs[branches[i].bits][period].data(), received,
                                 first + period);
            }
        }
        paths.swap(grown);
    }
    return paths[0].soft;
}

} // namespace gr::spacetime::single_carrier
