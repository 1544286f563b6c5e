#include "detectors/tvst/map_search.h"

#include <gnuradio/spacetime/code.h>

#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <cmath>
#include <limits>
#include <utility>

namespace gr::spacetime
{
namespace
{

gr_complex column_product(const trellis& section, int branch, int left, int right)
{
    const gr_complex* row = section.codeword(branch);
    gr_complex sum = 0;
    for (int period = 0; period < section.periods; ++period, row += section.n_tx) {
        sum += std::conj(row[left]) * row[right];
    }
    return sum;
}

class fused_map_search final : public map_search
{
public:
    fused_map_search(const trellis& words, int n_rx, const std::string& kernel)
        : d_track(select_map_tracking(kernel)),
          d_energies(std::max(words.inputs(), map_workspace::fewest_slots)),
          d_codewords(2 * words.codeword_size() * d_energies.size()),
          d_matched(2 * words.n_tx * n_rx * d_energies.size()),
          d_costs(d_energies.size()), d_work{words.inputs(),
                                             static_cast<int>(d_energies.size()),
                                             words.periods,
                                             words.n_tx,
                                             n_rx,
                                             true,
                                             words.codewords ==
                                                 code("alamouti-qpsk").section().codewords,
                                             d_codewords.data(),
                                             d_energies.data(),
                                             d_matched.data(),
                                             d_costs.data()}
    {
        for (int slot = 0; slot < d_work.slots; ++slot) {
            const int word = slot % words.inputs();
            d_energies[slot] = antenna_energy(words, word);
            d_work.unit_energy = d_work.unit_energy && std::abs(d_energies[slot] - 1) < 1e-5F;
            for (int entry = 0; entry < words.codeword_size(); ++entry) {
                const int place = entry % words.n_tx * words.periods + entry / words.n_tx;
                d_codewords[2 * place * d_work.slots + slot] = words.codeword(word)[entry].real();
                d_codewords[(2 * place + 1) * d_work.slots + slot] =
                    words.codeword(word)[entry].imag();
            }
        }
    }

    float track(const tracked_run& run, channel_tracker& tracker) override
    {
        return d_track(d_work, run, tracker);
    }

private:
    map_tracking d_track;
    volk::vector<float> d_energies;
    volk::vector<float> d_codewords;
    volk::vector<float> d_matched;
    volk::vector<float> d_costs;
    map_workspace d_work;
};

// C^H R does not depend on the tracker, so VOLK forms it for a batch of blocks at a time.
class volk_map_search final : public map_search
{
public:
    volk_map_search(const trellis& words, int n_rx)
        : d_words(words), d_n_rx(n_rx), d_links(words.n_tx * n_rx), d_count(words.inputs()),
          d_length(std::max(batch_items / d_count, 1) * d_count),
          d_entries(words.codeword_size() * d_length), d_spread(d_length), d_terms(d_length),
          d_squares(d_length), d_matched(d_links * d_length), d_matched_energy(d_length),
          d_costs(d_count)
    {
        for (int word = 0; word < d_count; ++word) {
            d_energies.push_back(antenna_energy(words, word));
        }
        for (std::size_t i = 0; i < d_entries.size(); ++i) {
            d_entries[i] = words.codeword(i % d_count)[i / d_length];
        }
    }

    float track(const tracked_run& run, channel_tracker& tracker) override
    {
        const int batch = d_length / d_count;
        float surprise = 0;
        for (int block = 0; block < run.blocks; ++block) {
            if (block % batch == 0) {
                match(run.samples + block * d_words.periods * d_n_rx,
                      std::min(batch, run.blocks - block));
            }
            const int first = block % batch * d_count;
            std::copy_n(tracker.gains, d_links, run.predictions + block * d_links);
            run.decisions[block] = decide(first, tracker, run.power);
            const int word = run.decisions[block].word;
            surprise += tracker.update(d_links, d_energies[word], [&](int link) {
                return d_matched[link * d_length + first + word];
            });
        }
        return surprise;
    }

private:
    static constexpr int batch_items = 512;

    void match(const gr_complex* samples, int blocks)
    {
        const int length = blocks * d_count;
        std::fill(d_matched.begin(), d_matched.end(), 0);
        for (int sample = 0; sample < d_words.periods * d_n_rx; ++sample) {
            for (int block = 0; block < blocks; ++block) {
                std::fill_n(&d_spread[block * d_count], d_count,
                            samples[block * d_words.periods * d_n_rx + sample]);
            }
            for (int tx = 0; tx < d_words.n_tx; ++tx) {
                const gr_complex* entries =
                    &d_entries[(sample / d_n_rx * d_words.n_tx + tx) * d_length];
                gr_complex* sums = &d_matched[(tx * d_n_rx + sample % d_n_rx) * d_length];
                volk_32fc_x2_multiply_conjugate_32fc(d_terms.data(), d_spread.data(), entries,
                                                     length);
                volk_32fc_x2_add_32fc(sums, sums, d_terms.data(), length);
            }
        }
        std::fill(d_matched_energy.begin(), d_matched_energy.end(), 0);
        for (int link = 0; link < d_links; ++link) {
            volk_32fc_magnitude_squared_32f(d_squares.data(), &d_matched[link * d_length], length);
            volk_32f_x2_add_32f(d_matched_energy.data(), d_matched_energy.data(), d_squares.data(),
                                length);
        }
    }

    block_decision decide(int first, const channel_tracker& tracker, float power)
    {
        float gain_energy = 0;
        std::fill(d_costs.begin(), d_costs.end(), 0);
        for (int link = 0; link < d_links; ++link) {
            const gr_complex gain = tracker.gains[link];
            const gr_complex* matched = &d_matched[link * d_length + first];
            gain_energy += std::norm(gain);
            for (int word = 0; word < d_count; ++word) {
                d_costs[word] -= 2 * (std::conj(gain) * matched[word]).real();
            }
        }
        const float noise = tracker.model.noise;
        float energy = 0;
        float precision = 0;
        float penalty = 0;
        for (int word = 0; word < d_count; ++word) {
            if (std::abs(d_energies[word] - energy) > 1e-5F) {
                energy = d_energies[word];
                precision = 1 / tracker.innovation_variance(energy);
                penalty = -noise * power * d_links *
                          std::log(precision * tracker.innovation_variance(d_energies[0]));
            }
            d_costs[word] =
                penalty + precision * (noise * (energy * gain_energy + d_costs[word]) -
                                       tracker.covariance.gain * d_matched_energy[first + word]);
        }
        const auto best = std::min_element(d_costs.begin(), d_costs.end());
        const float least = std::exchange(*best, std::numeric_limits<float>::max());
        const float second = *std::min_element(d_costs.begin(), d_costs.end());
        return {static_cast<int>(best - d_costs.begin()), (second - least) / (noise * power),
                tracker.innovation_variance(1)};
    }

    const trellis& d_words;
    int d_n_rx;
    int d_links;
    int d_count;
    int d_length; // of a batch: [block][word]
    std::vector<float> d_energies;
    volk::vector<gr_complex> d_entries; // [period][antenna][batch]
    volk::vector<gr_complex> d_spread;
    volk::vector<gr_complex> d_terms;
    volk::vector<float> d_squares;
    volk::vector<gr_complex> d_matched; // [link][batch]
    volk::vector<float> d_matched_energy;
    std::vector<float> d_costs;
};

} // namespace

float antenna_energy(const trellis& section, int branch)
{
    float sum = 0;
    for (int tx = 0; tx < section.n_tx; ++tx) {
        sum += column_product(section, branch, tx, tx).real();
    }
    return sum / section.n_tx;
}

bool is_orthogonal(const trellis& section)
{
    for (int branch = 0; branch < section.branches(); ++branch) {
        const float energy = antenna_energy(section, branch);
        for (int left = 0; left < section.n_tx; ++left) {
            for (int right = 0; right <= left; ++right) {
                const gr_complex excess =
                    column_product(section, branch, left, right) - (left == right ? energy : 0);
                if (std::abs(excess) >= 1e-4F * energy) {
                    return false;
                }
            }
        }
    }
    return true;
}

std::unique_ptr<map_search> make_map_search(const trellis& words, int n_rx,
                                            const std::string& kernel)
{
    if (kernel == "volk") {
        return std::make_unique<volk_map_search>(words, n_rx);
    }
    return std::make_unique<fused_map_search>(words, n_rx, kernel);
}

} // namespace gr::spacetime
