#include "detectors/linear/sphere_search.h"

#include "detectors/coherent/block_kernels.h"

#include <limits>

namespace gr::spacetime
{
namespace
{

// In nats behind the likeliest of a sum. In eight real dimensions, what lies further out is under
// a thousandth of the sum for a soft bit, and a few percent for the noise estimate.
constexpr float soft_bit_margin = 14;
constexpr float noise_margin = 7;

struct nearest_visitor {
    sphere_search::leaf best{0, HUGE_VALF};

    float radius(int /*input*/, int /*open_bits*/) const { return best.distance; }
    void leaf(int input, float distance) { best = {input, distance}; }
};

struct mean_visitor {
    float least;
    float noise_power;
    float total = 0;
    float weighted_excess = 0;

    float radius(int /*input*/, int /*open_bits*/) const
    {
        return least + noise_margin * noise_power;
    }
    void leaf(int /*input*/, float distance)
    {
        const float excess = std::max(distance - least, 0.0F);
        const float weight = std::exp(-excess / noise_power);
        total += weight;
        weighted_excess += weight * excess;
    }
};

// One walk finds every bit's nearest rival, as in Studer, Burg and Bolcskei's single tree search:
// a subtree matters only to the bits in which it can still differ from the decision.
template <bool Sums>
struct rival_visitor {
    sphere_search::leaf best;
    float noise_power;
    int bits;
    std::array<float, limits::block_bits> rivals{}; // distances, least significant bit first
    std::array<std::array<double, 2>, Sums ? limits::block_bits : 0> weights{}; // [bit][differs]

    float radius(int input, int open_bits) const
    {
        float furthest = best.distance;
        for (int left = (input ^ best.input) | open_bits; left != 0; left &= left - 1) {
            furthest = std::max(furthest, rivals[__builtin_ctz(left)]);
        }
        return Sums ? furthest + soft_bit_margin * noise_power : furthest;
    }

    void leaf(int input, float distance)
    {
        const int differing = input ^ best.input;
        for (int left = differing; left != 0; left &= left - 1) {
            float& rival = rivals[__builtin_ctz(left)];
            rival = std::min(rival, distance);
        }
        if constexpr (Sums) {
            if (differing == 0) {
                return; // counted beforehand, since rounding could hide it from this walk
            }
            const double weight =
                std::exp(std::min<double>(best.distance - distance, 0) / noise_power);
            for (int bit = 0; bit < bits; ++bit) {
                weights[bit][differing >> bit & 1] += weight;
            }
        }
    }
};

template <bool Sums>
void weigh_rivals(layer_tree& tree, const sphere_search::configuration& settings,
                  rival_visitor<Sums> visitor, float* llrs)
{
    const sphere_search::leaf best = visitor.best;
    const float horizon = best.distance + settings.largest_llr * visitor.noise_power;
    visitor.rivals.fill(horizon);
    const bool finished = tree.walk(visitor, settings.most_nodes);
    // A walk that was cut short may have missed a near rival, so such a bit is trusted no more
    // than those whose rivals were found.
    float unrivalled = finished ? settings.largest_llr : 0;
    for (int bit = 0; !finished && bit < visitor.bits; ++bit) {
        if (visitor.rivals[bit] < horizon) {
            unrivalled =
                std::max(unrivalled, (visitor.rivals[bit] - best.distance) / visitor.noise_power);
        }
    }
    for (int bit = 0; bit < visitor.bits; ++bit) {
        float lead = unrivalled;
        if constexpr (Sums) {
            const auto& [agreeing, differing] = visitor.weights[bit];
            lead =
                differing > 0 ? std::min<float>(lead, std::log((1 + agreeing) / differing)) : lead;
        } else if (visitor.rivals[bit] < horizon) {
            lead = std::max(visitor.rivals[bit] - best.distance, 0.0F) / visitor.noise_power;
        }
        const int place = visitor.bits - 1 - bit;
        llrs[place] = (best.input >> bit & 1) != 0 ? lead : -lead;
    }
}

} // namespace

sphere_search::configuration sphere_search::configuration::exact()
{
    return {std::numeric_limits<long>::max(), spacetime::largest_llr, true};
}

sphere_search::sphere_search(const real_form& form, const configuration& settings)
    : d_settings(settings), d_tree(form)
{
}

void sphere_search::prepare(const block_model& model, float /*noise_power*/)
{
    d_tree.factor(model);
}

sphere_search::leaf sphere_search::nearest(const block_model& model)
{
    d_tree.aim(model);
    nearest_visitor visitor;
    d_tree.walk(visitor, d_settings.most_nodes);
    return visitor.best;
}

void sphere_search::weigh(const block_model& model, float noise_power, float* llrs)
{
    const leaf best = nearest(model);
    if (d_settings.sums) {
        weigh_rivals<true>(d_tree, d_settings, {best, noise_power, model.form().bits}, llrs);
    } else {
        weigh_rivals<false>(d_tree, d_settings, {best, noise_power, model.form().bits}, llrs);
    }
}

float sphere_search::expected_distance(const block_model& model, float noise_power)
{
    mean_visitor visitor{nearest(model).distance, noise_power};
    d_tree.walk(visitor, d_settings.most_nodes);
    return visitor.least + visitor.weighted_excess / std::max(visitor.total, 1.0F);
}

} // namespace gr::spacetime
