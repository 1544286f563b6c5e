#include "waveforms/single_carrier/link_smoother.h"

#include <Eigen/Cholesky>

namespace gr::spacetime::single_carrier
{
namespace
{

using precise = std::complex<double>;
using matrix = Eigen::Matrix<precise, Eigen::Dynamic, Eigen::Dynamic, 0, most_tx, most_tx>;
using column = Eigen::Matrix<precise, Eigen::Dynamic, 1, 0, most_tx, 1>;

constexpr int block_symbols = 8;

} // namespace

struct normal_sums {
    matrix gram;
    column projections;

    explicit normal_sums(int n_tx) : gram(matrix::Zero(n_tx, n_tx)), projections(column::Zero(n_tx))
    {
    }

    void add(const normal_sums& other, double decay)
    {
        gram = decay * (gram + other.gram);
        projections = decay * (projections + other.projections);
    }

    //! With a belief of this weight that the gains are `usual`.
    column solve(double weight, const column& usual) const
    {
        matrix firm = gram;
        firm.diagonal().array() += weight;
        return firm.llt().solve(projections + weight * usual);
    }
};

struct link_smoother::block {
    int first;
    int count;
    bool follows_cut;
    double energy;
    normal_sums own;
    normal_sums others;
    column gains;

    double middle() const { return first + (count - 1) / 2.0; }
};

link_smoother::link_smoother() = default;
link_smoother::~link_smoother() = default;

void link_smoother::load(const weighted_symbols& symbols, const std::vector<int>& cuts)
{
    d_n_tx = static_cast<int>(symbols.sent.size());
    const int count = static_cast<int>(symbols.received.size());
    const normal_sums none(d_n_tx);
    d_blocks.clear();
    auto cut = cuts.begin();
    for (int first = 0, end = 0; first < count; first = end) {
        const bool follows_cut = cut != cuts.end() && *cut == first;
        cut += follows_cut ? 1 : 0;
        end = std::min(first + block_symbols, cut == cuts.end() ? count : *cut);
        block& made =
            d_blocks.emplace_back(block{first, end - first, follows_cut, 0, none, none, {}});
        for (int i = first; i < end; ++i) {
            const precise received = symbols.received[i];
            made.energy += symbols.weights[i] * std::norm(received);
            for (int row = 0; row < d_n_tx; ++row) {
                const precise weighted = symbols.weights[i] * std::conj(symbols.sent[row][i]);
                made.own.projections(row) += weighted * received;
                for (int tx = 0; tx < d_n_tx; ++tx) {
                    made.own.gram(row, tx) += weighted * precise(symbols.sent[tx][i]);
                }
            }
        }
    }
}

double link_smoother::smooth(double window)
{
    const double decay = std::exp(-block_symbols / window);
    const normal_sums none(d_n_tx);
    normal_sums whole = none;
    normal_sums running = none;
    for (block& each : d_blocks) {
        each.others = running = each.follows_cut ? none : running;
        running.add(each.own, decay);
        whole.add(each.own, 1);
    }
    // Where a window holds little but noise, the gains stay near those of the whole burst.
    const column usual = whole.solve(1e-9, none.projections);
    const double belief = 4 * d_n_tx / (usual.squaredNorm() + 1);
    double error = 0;
    running = none;
    for (auto each = d_blocks.rbegin(); each != d_blocks.rend(); ++each) {
        each->others.add(running, 1);
        const column& gains = each->gains = each->others.solve(belief, usual);
        error += each->energy +
                 gains.dot(each->own.gram.lazyProduct(gains) - 2.0 * each->own.projections).real();
        running.add(each->own, decay);
        running = each->follows_cut ? none : running;
    }
    return error;
}

void link_smoother::write(symbol_streams& gains) const
{
    gains.resize(d_n_tx);
    for (auto& track : gains) {
        track.resize(d_blocks.back().first + d_blocks.back().count);
    }
    for (std::size_t index = 0; index < d_blocks.size(); ++index) {
        const block& own = d_blocks[index];
        const bool has_next = index + 1 < d_blocks.size() && !d_blocks[index + 1].follows_cut;
        const block& before = index == 0 || own.follows_cut ? own : d_blocks[index - 1];
        const block& after = has_next ? d_blocks[index + 1] : own;
        for (int i = own.first; i < own.first + own.count; ++i) {
            const block& other = i < own.middle() ? before : after;
            const double share =
                &other == &own ? 0 : (i - own.middle()) / (other.middle() - own.middle());
            for (int tx = 0; tx < d_n_tx; ++tx) {
                gains[tx][i] =
                    gr_complex(own.gains(tx) + share * (other.gains(tx) - own.gains(tx)));
            }
        }
    }
}

} // namespace gr::spacetime::single_carrier
