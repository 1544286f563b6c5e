#include "waveforms/single_carrier/gain_steps.h"

namespace gr::spacetime::single_carrier
{
namespace
{

using precise = std::complex<double>;

constexpr int side = 48;              // symbols compared before and after a step
constexpr int least_side = 12;        // at the burst's ends
constexpr double least_evidence = 25; // in nats
constexpr double least_step = 0.1;    // of the larger gain

//! Weighted sums for fitting one factor on the expected symbols.
struct factor_sums {
    precise match = 0;
    double expected = 0;
    double received = 0;

    factor_sums operator-(const factor_sums& other) const
    {
        return {match - other.match, expected - other.expected, received - other.received};
    }
    precise factor() const { return match / (expected + 1e-30); }
    double explained() const { return std::norm(match) / (expected + 1e-30); }
    double misfit(precise gain) const
    {
        return received - 2 * (match * std::conj(gain)).real() + std::norm(gain) * expected;
    }
};

class step_finder
{
public:
    explicit step_finder(std::vector<factor_sums> running) : d_running(std::move(running)) {}

    int count() const { return static_cast<int>(d_running.size()) - 1; }
    factor_sums over(int from, int to) const
    {
        return d_running[std::min(to, count())] - d_running[std::max(from, 0)];
    }

    //! What two factors explain beyond one, over the noise that they leave.
    double evidence(int at) const
    {
        const factor_sums both = over(at - side, at + side);
        const double apart = over(at - side, at).explained() + over(at, at + side).explained();
        const double noise = std::max(both.received - apart, 1e-4 * both.received) / (2 * side);
        return (apart - both.explained()) / (noise + 1e-30);
    }

    //! Fading changes the gain too, but half as much over half the distance.
    bool is_sudden(int at) const
    {
        const precise before = over(at - side, at).factor();
        const precise after = over(at, at + side).factor();
        const precise near = over(at, at + side / 3).factor() - over(at - side / 3, at).factor();
        return std::norm(after - before) >
                   least_step * least_step * std::max(std::norm(before), std::norm(after)) &&
               (near * std::conj(after - before)).real() > 0.6 * std::norm(after - before);
    }

    //! Decisions made in strong noise lean towards it, which passes for more gain.
    bool is_drowned(int at) const
    {
        const factor_sums before = over(at - side, at);
        const factor_sums after = over(at, at + side);
        const double signal = std::max(before.expected, after.expected);
        return before.received + after.received - before.explained() - after.explained() > signal;
    }

    int exact_place(int near) const
    {
        const precise before = over(near - side, near).factor();
        const precise after = over(near, near + side).factor();
        const auto misfit = [&](int at) {
            return over(near - side, at).misfit(before) + over(at, near + side).misfit(after);
        };
        int best = near;
        for (int at = std::max(near - side / 3, 1); at < std::min(near + side / 3, count()); ++at) {
            best = misfit(at) < misfit(best) ? at : best;
        }
        return best;
    }

private:
    std::vector<factor_sums> d_running;
};

} // namespace

std::vector<int> find_gain_steps(const std::vector<gr_complex>& received,
                                 const std::vector<gr_complex>& expected,
                                 const std::vector<float>& weights)
{
    const int count = static_cast<int>(received.size());
    std::vector<factor_sums> running(count + 1);
    for (int i = 0; i < count; ++i) {
        const precise heard = received[i];
        const precise model = expected[i];
        const double weight = weights[i];
        running[i + 1] = {running[i].match + weight * heard * std::conj(model),
                          running[i].expected + weight * std::norm(model),
                          running[i].received + weight * std::norm(heard)};
    }
    const step_finder finder(std::move(running));
    std::vector<int> steps;
    int peak = 0;
    double best = least_evidence;
    for (int at = least_side; at < count + side; ++at) {
        const double evidence = at <= count - least_side ? finder.evidence(at) : 0;
        if (evidence > best) {
            best = evidence;
            peak = at;
        } else if (peak > 0 && at == peak + side) {
            if (const int place = finder.exact_place(peak);
                finder.is_sudden(place) && !finder.is_drowned(place)) {
                steps.push_back(place);
            }
            peak = 0;
            best = least_evidence;
        }
    }
    return steps;
}

} // namespace gr::spacetime::single_carrier
