#include "detectors/linear/branch_tree.h"

namespace gr::spacetime
{
namespace
{

//! Up to so many bits, scoring every codeword in vectors beats a factorisation per survivor.
constexpr int most_bits_to_try = 6;
//! Bounds the work in noise. The first survivor, which has no radius to start from, gets more.
constexpr long nodes_per_survivor = 512;
constexpr long nodes_for_first = 4096;

bool cheaper(const branch_tree::branch& one, const branch_tree::branch& other)
{
    return one.cost < other.cost;
}

} // namespace

bool branch_tree::suits(const trellis& section)
{
    return section.is_linear() && section.bits > most_bits_to_try &&
           !(section.is_listed() && real_form(section).is_orthogonal);
}

branch_tree::branch_tree(const trellis& section, int n_rx, int most_branches)
    : d_n_rx(n_rx), d_most_branches(most_branches), d_model(section, n_rx), d_tree(d_model.form())
{
    d_branches.reserve(most_branches);
}

void branch_tree::start(const gr_complex* samples, float beam, int spare_bits)
{
    d_samples = samples;
    d_beam = beam;
    d_spare_mask = (1 << spare_bits) - 1;
    d_ceiling = HUGE_VALF;
    d_branches.clear();
}

void branch_tree::search(const prediction& from)
{
    const real_form& form = d_model.form();
    d_survivor = from.survivor;
    d_variance = from.variance;
    d_base = from.cost + form.periods * d_n_rx * std::log(from.variance);
    if (d_base >= d_ceiling) {
        return;
    }
    if (d_model.set_channel(from.gains, form.n_tx * d_n_rx)) {
        d_tree.factor(d_model);
    }
    d_model.set_samples(d_samples);
    d_tree.aim(d_model);
    d_tree.walk(*this, d_branches.empty() ? nodes_for_first : nodes_per_survivor);
    // A filter that has overflowed reaches no leaf, and the list must go on all the same.
    if (d_branches.empty()) {
        d_branches.push_back({HUGE_VALF, d_survivor, 0});
    }
}

void branch_tree::leaf(int input, float distance)
{
    if (d_branches.size() == d_most_branches) {
        std::pop_heap(d_branches.begin(), d_branches.end(), cheaper);
        d_branches.pop_back();
    }
    const float cost = d_base + distance / d_variance;
    d_branches.push_back({cost, d_survivor, input});
    std::push_heap(d_branches.begin(), d_branches.end(), cheaper);
    d_ceiling = std::min(d_ceiling, cost + d_beam);
    if (d_branches.size() == d_most_branches) {
        d_ceiling = std::min(d_ceiling, d_branches.front().cost);
    }
}

const std::vector<branch_tree::branch>& branch_tree::finish()
{
    const auto too_costly = [&](const branch& own) { return own.cost > d_ceiling; };
    d_branches.erase(std::remove_if(d_branches.begin(), d_branches.end(), too_costly),
                     d_branches.end());
    return d_branches;
}

} // namespace gr::spacetime
