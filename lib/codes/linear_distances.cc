// The difference of two codewords is the codeword of their symbols' differences, and there are far
// fewer of those than pairs. They are tried in order of how many layers differ.
#include "codes/linear_distances.h"

#include "codes/distance_matrix.h"
#include "codes/real_form.h"

#include <limits>

namespace gr::spacetime
{
namespace
{

//! Enough for every difference of four 16-QAM symbols.
constexpr long most_differences = 1L << 22;

//! One of each pair d and -d.
std::vector<gr_complex> differences_of(const std::vector<gr_complex>& values)
{
    constexpr float same = 1e-6F;
    std::vector<gr_complex> found;
    for (std::size_t one = 0; one < values.size(); ++one) {
        for (std::size_t other = 0; other < one; ++other) {
            const gr_complex step = values[one] - values[other];
            const auto is_known = [&](gr_complex known) {
                return std::min(std::norm(known - step), std::norm(known + step)) < same * same;
            };
            if (std::none_of(found.begin(), found.end(), is_known)) {
                found.push_back(step);
            }
        }
    }
    std::sort(found.begin(), found.end(),
              [](gr_complex a, gr_complex b) { return std::norm(a) < std::norm(b); });
    return found;
}

class difference_search
{
public:
    explicit difference_search(const trellis& section) : d_form(section)
    {
        constexpr double unseen = std::numeric_limits<double>::infinity();
        d_found = {section.n_tx, unseen, unseen, true};
        for (int layer = 0; layer < d_form.layers_per_symbol; ++layer) {
            d_steps.push_back(differences_of(d_form.layers[layer].values));
        }
        for (int differing = 1; differing <= layers(); ++differing) {
            extend({}, 0, differing, false);
        }
    }

    const code_distances& found() const { return d_found; }

private:
    using block = std::array<gr_complex, limits::block_entries>;

    int layers() const { return static_cast<int>(d_form.layers.size()); }

    // The first layer that differs needs only one sign.
    void extend(const block& sum, int first_layer, int differing, bool both_signs)
    {
        if (differing == 0) {
            score(sum);
            return;
        }
        for (int layer = first_layer; layer + differing <= layers(); ++layer) {
            for (const gr_complex step : d_steps[layer % d_form.layers_per_symbol]) {
                if (d_tried >= most_differences) {
                    d_found.exhaustive = false;
                    return;
                }
                extend(moved(sum, layer, step), layer + 1, differing - 1, true);
                if (both_signs) {
                    extend(moved(sum, layer, -step), layer + 1, differing - 1, true);
                }
            }
        }
    }

    block moved(block sum, int layer, gr_complex step) const
    {
        for (int part = 0; part < d_form.width; ++part) {
            for (const auto& entry : d_form.dimensions[layer * d_form.width + part].entries) {
                sum[entry.period * d_form.n_tx + entry.antenna] +=
                    entry.gain * (part == 0 ? step.real() : step.imag());
            }
        }
        return sum;
    }

    void score(const block& difference)
    {
        ++d_tried;
        distance_matrix distance(d_form.n_tx);
        distance.add_rows(difference.data(), d_form.periods);
        const double product = distance.rank_then_determinant();
        d_found.rank =
            std::min(d_found.rank, d_form.n_tx - static_cast<int>(std::max(-product, 0.0)));
        d_found.determinant = std::min(d_found.determinant, std::max(product, 0.0));
        d_found.trace = std::min(d_found.trace, distance.trace());
    }

    real_form d_form;
    std::vector<std::vector<gr_complex>> d_steps; // [layer of a symbol]
    code_distances d_found;
    long d_tried = 0;
};

} // namespace

code_distances linear_distances(const trellis& section)
{
    return difference_search(section).found();
}

} // namespace gr::spacetime
