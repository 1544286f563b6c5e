// Rad and Gazor's Table II as printed, in double precision and at the input's own scale: every
// candidate is V = S Psi(k) with its own H(k|k). Sigma is a multiple of the identity throughout.
#pragma once

#include "fading_link.h"

#include <algorithm>
#include <numeric>

namespace gr::spacetime::fading_tests
{

class literal_tvst
{
public:
    struct settings {
        double noise;
        double mu;
        double eta;
        double velocity_eta;      //!< 0 without the velocity term
        double velocity_variance; //!< at the start
    };

    struct block_record {
        exact_vector prediction;     //!< H(k|k-1)
        std::vector<double> metrics; //!< M of each word; empty at a pilot
        int word = 0;
    };

    literal_tvst(const fading_link& link, const settings& given)
        : d_link(link), d_given(given), d_links(link.frame.n_tx() * link.n_rx)
    {
        restart();
    }

    //! Follows the link's latest frame, and returns a record of each step.
    std::vector<block_record> follow()
    {
        const auto& steps = d_link.frame.steps();
        d_power = d_power > 0 ? d_power : received_power() / (1 + d_given.noise);
        std::vector<block_record> records(steps.size());
        std::vector<double> surprises;
        for (std::size_t step = 0; step < steps.size(); ++step) {
            block_record& record = records[step];
            record.prediction = d_gains;
            if (steps[step].role == step_role::pilot) {
                const candidate pilot = consider(step, *steps[step].section, 0);
                if (surprise(pilot) > 3 * d_power) {
                    restart();
                    d_power = std::min(d_power, 4 * received_power());
                }
                update(consider(step, *steps[step].section, 0));
                continue;
            }
            const trellis& words = d_link.frame.code().section();
            for (int word = 0; word < words.inputs(); ++word) {
                record.metrics.push_back(metric(consider(step, words, word)));
            }
            record.word = std::max_element(record.metrics.begin(), record.metrics.end()) -
                          record.metrics.begin();
            const candidate decided = consider(step, words, record.word);
            surprises.push_back(surprise(decided));
            update(decided);
            if (step + 1 == steps.size() || steps[step + 1].role == step_role::pilot) {
                d_power = std::accumulate(surprises.begin(), surprises.end(), 64 * d_power) /
                          (64 + surprises.size());
                surprises.clear();
            }
        }
        return records;
    }

private:
    struct candidate {
        double energy = 0;       //!< alpha sigma^2
        double variance = 0;     //!< Sigma(k|k)
        exact_vector correction; //!< V^H (R - V H(k|k-1))
    };

    candidate consider(int step, const trellis& section, int word) const
    {
        const int first = d_link.frame.steps()[step].first_symbol;
        const int n_rx = d_link.n_rx;
        candidate result{0, 0, exact_vector(d_links)};
        for (int period = 0; period < section.periods; ++period) {
            exact_vector row(section.n_tx);
            for (int tx = 0; tx < section.n_tx; ++tx) {
                row[tx] = exact(section.codeword(word)[period * section.n_tx + tx]) *
                          d_link.psi(step, tx);
            }
            result.energy += std::norm(row[0]);
            for (int rx = 0; rx < n_rx; ++rx) {
                exact residual = d_link.received[rx][first + period];
                for (int tx = 0; tx < section.n_tx; ++tx) {
                    residual -= row[tx] * d_gains[tx * n_rx + rx];
                }
                for (int tx = 0; tx < section.n_tx; ++tx) {
                    result.correction[tx * n_rx + rx] += std::conj(row[tx]) * residual;
                }
            }
        }
        result.variance = 1 / (result.energy / d_given.noise + 1 / d_sigma[0][0]);
        return result;
    }

    double metric(const candidate& block) const
    {
        double sum = d_links * std::log(block.variance);
        for (int link = 0; link < d_links; ++link) {
            const exact gain =
                d_gains[link] + block.variance / d_given.noise * block.correction[link];
            sum += std::norm(gain) / (block.variance * d_power);
        }
        return sum;
    }

    // The state is (gain, velocity): a Kalman update, with mu in place of 1 / sigma^2.
    void update(const candidate& block)
    {
        const double share = block.variance / d_sigma[0][0];
        const double cross = share * d_sigma[0][1];
        const double velocity =
            d_sigma[1][1] - block.energy / d_given.noise * cross * d_sigma[0][1];
        for (int link = 0; link < d_links; ++link) {
            d_gains[link] += d_given.mu * block.variance * block.correction[link];
            d_velocities[link] += d_given.mu * cross * block.correction[link];
            d_gains[link] += d_velocities[link];
        }
        d_sigma[0][0] = block.variance + 2 * cross + velocity + d_given.eta;
        d_sigma[0][1] = cross + velocity;
        d_sigma[1][1] = velocity + d_given.velocity_eta;
    }

    // The rest is this module's addition to the paper: the input's scale, and restarts at pilots.
    double surprise(const candidate& block) const
    {
        double sum = 0;
        for (const exact part : block.correction) {
            sum += std::norm(part);
        }
        return sum / (d_links * block.energy * (d_given.noise + block.energy * d_sigma[0][0]));
    }

    double received_power() const
    {
        double sum = 0;
        for (const auto& antenna : d_link.received) {
            for (const exact sample : antenna) {
                sum += std::norm(sample);
            }
        }
        return sum / (d_link.n_rx * d_link.frame.symbols());
    }

    void restart()
    {
        d_gains = d_velocities = exact_vector(d_links);
        d_sigma[0][0] = 1;
        d_sigma[0][1] = 0;
        d_sigma[1][1] = d_given.velocity_variance;
    }

    const fading_link& d_link;
    settings d_given;
    int d_links;
    double d_power = 0;
    exact_vector d_gains;
    exact_vector d_velocities;
    double d_sigma[2][2] = {}; // the upper triangle
};

} // namespace gr::spacetime::fading_tests
