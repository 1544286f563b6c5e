#include "detectors/tvst/map_tracking.h"

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/tvst/map_tracking_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

namespace hn = hwy::HWY_NAMESPACE;

// One lane per codeword. `Rx` > 0 stands for a two-antenna PSK code of two periods with that many
// receive antennas, whose tracker then stays in registers; 0 stands for any shape.
template <int Rx>
class map_search
{
public:
    map_search(const map_workspace& work, const channel_tracker& tracker) : d_work(work)
    {
        d_tracker.copy(tracker);
    }

    HWY_INLINE float track(const tracked_run run, channel_tracker& tracker)
    {
        const float nats = 1 / (d_tracker.model.noise * run.power);
        float surprise = 0;
        for (int block = 0; block < run.blocks; ++block) {
            for (int link = 0; link < links(); ++link) {
                run.predictions[block * links() + link] = d_tracker.gains[link];
            }
            const vector best = score(run.samples + block * periods() * n_rx(), run.power);
            const int word = hn::GetLane(hn::BitCast(n, best)) & (d_work.words - 1);
            run.decisions[block] = {word, lead_of(best, word) * nats,
                                    d_tracker.innovation_variance(1)};
            const winner matched{d_work.matched + word, d_work.slots};
            surprise += d_tracker.update(links(), Rx > 0 ? 1 : d_work.energies[word], matched);
        }
        tracker.copy(d_tracker);
        return surprise;
    }

private:
    using floats = hn::CappedTag<float, map_workspace::fewest_slots>;
    using vector = hn::Vec<floats>;
    static constexpr floats f{};
    static constexpr hn::RebindToSigned<floats> n{};
    static constexpr int lanes = hn::MaxLanes(f);

    struct winner {
        const float* parts;
        int stride;
        gr_complex operator()(int link) const
        {
            return {parts[2 * link * stride], parts[(2 * link + 1) * stride]};
        }
    };

    int n_rx() const { return Rx > 0 ? Rx : d_work.n_rx; }
    int n_tx() const { return Rx > 0 ? 2 : d_work.n_tx; }
    int periods() const { return Rx > 0 ? 2 : d_work.periods; }
    int links() const { return n_tx() * n_rx(); }

    // The lowest cost, in every lane, with its word in the lowest bits.
    HWY_INLINE vector score(const gr_complex* samples, float power) const
    {
        const auto word_bits = hn::Set(n, d_work.words - 1);
        vector best = hn::Set(f, std::numeric_limits<float>::max());
        for (int slot = 0; slot < d_work.slots; slot += lanes) {
            const vector cost = costs(samples, slot, power);
            hn::StoreU(cost, f, d_work.costs + slot);
            const auto labelled = hn::Or(hn::AndNot(word_bits, hn::BitCast(n, cost)),
                                         hn::And(word_bits, hn::Iota(n, slot)));
            best = hn::Min(best, hn::BitCast(f, labelled));
        }
        return hn::MinOfLanes(f, best);
    }

    HWY_INLINE vector costs(const gr_complex* samples, int slot, float power) const
    {
        vector along_real = hn::Zero(f);
        vector along_imag = hn::Zero(f);
        vector matched_energy = hn::Zero(f);
        float gain_energy = 0;
        for (int tx = 0; tx < n_tx(); ++tx) {
            for (int rx = 0; rx < n_rx(); ++rx) {
                vector real = hn::Zero(f);
                vector imag = hn::Zero(f);
                match(tx, samples + rx, slot, real, imag);
                const int link = tx * n_rx() + rx;
                hn::StoreU(real, f, d_work.matched + 2 * link * d_work.slots + slot);
                hn::StoreU(imag, f, d_work.matched + (2 * link + 1) * d_work.slots + slot);
                const gr_complex gain = d_tracker.gains[link];
                along_real = hn::MulAdd(real, hn::Set(f, gain.real()), along_real);
                along_imag = hn::MulAdd(imag, hn::Set(f, gain.imag()), along_imag);
                matched_energy = hn::MulAdd(real, real, hn::MulAdd(imag, imag, matched_energy));
                gain_energy += gain.real() * gain.real() + gain.imag() * gain.imag();
            }
        }
        const vector along = hn::Add(along_real, along_imag);
        const float noise = d_tracker.model.noise;
        if (Rx > 0) {
            // Unitary codewords differ in this term alone.
            return hn::Mul(along, hn::Set(f, -2 * noise / d_tracker.innovation_variance(1)));
        }
        const vector energy = hn::LoadU(f, d_work.energies + slot);
        const vector spread = hn::Set(f, d_tracker.covariance.gain);
        const vector variance = hn::MulAdd(energy, spread, hn::Set(f, noise));
        const vector misfit = hn::MulSub(energy, hn::Set(f, gain_energy), hn::Add(along, along));
        const vector cost = hn::Div(
            hn::NegMulAdd(spread, matched_energy, hn::Mul(hn::Set(f, noise), misfit)), variance);
        return d_work.unit_energy
                   ? cost
                   : hn::MulAdd(hn::Set(f, noise * power * links()), hn::Log(f, variance), cost);
    }

    // Adds one entry of C^H R.
    HWY_INLINE void match(int tx, const gr_complex* samples, int slot, vector& real,
                          vector& imag) const
    {
        for (int period = 0; period < periods(); ++period) {
            const float* entry = d_work.codewords + 2 * (tx * periods() + period) * d_work.slots;
            const vector entry_real = hn::LoadU(f, entry + slot);
            const vector entry_imag = hn::LoadU(f, entry + d_work.slots + slot);
            const vector sample_real = hn::Set(f, samples[period * n_rx()].real());
            const vector sample_imag = hn::Set(f, samples[period * n_rx()].imag());
            real = hn::MulAdd(entry_real, sample_real, hn::MulAdd(entry_imag, sample_imag, real));
            imag =
                hn::MulAdd(entry_real, sample_imag, hn::NegMulAdd(entry_imag, sample_real, imag));
        }
    }

    HWY_INLINE float lead_of(vector best, int word) const
    {
        const vector worst = hn::Set(f, std::numeric_limits<float>::max());
        vector second = worst;
        for (int slot = 0; slot < d_work.slots; slot += lanes) {
            const auto words = hn::And(hn::Set(n, d_work.words - 1), hn::Iota(n, slot));
            const auto won = hn::RebindMask(f, hn::Eq(words, hn::Set(n, word)));
            second = hn::Min(second, hn::IfThenElse(won, worst, hn::LoadU(f, d_work.costs + slot)));
        }
        return hn::GetLane(hn::Sub(hn::MinOfLanes(f, second), best));
    }

    const map_workspace d_work;
    bayesian_tracker<(Rx > 0 ? 2 * Rx : most_tracked_links)> d_tracker;
};

HWY_INLINE int quadrant(gr_complex symbol)
{
    return (std::signbit(symbol.imag()) ? 2 : 0) + (std::signbit(symbol.real()) ? 1 : 0);
}

HWY_INLINE float clearance(gr_complex symbol)
{
    return std::min(std::abs(symbol.real()), std::abs(symbol.imag()));
}

//! The nearest entry of a codeword.
HWY_INLINE gr_complex sliced(gr_complex symbol)
{
    return {std::copysign(0.5F, symbol.real()), std::copysign(0.5F, symbol.imag())};
}

// Each block waits for the last one's decision, so latency sets the speed. With QPSK the best word
// is the signs of Alamouti's two combined symbols, which come sooner than a minimum over lanes.
template <int Rx>
HWY_INLINE float track_alamouti_qpsk(const tracked_run run, channel_tracker& kept)
{
    bayesian_tracker<2 * Rx> tracker;
    tracker.copy(kept);
    const float nats = 2 / run.power;
    float surprise = 0;
    for (int block = 0; block < run.blocks; ++block) {
        const gr_complex* early = run.samples + 2 * Rx * block;
        const gr_complex* late = early + Rx;
        gr_complex first;
        gr_complex second;
        for (int rx = 0; rx < Rx; ++rx) {
            const gr_complex left = run.predictions[2 * Rx * block + rx] = tracker.gains[rx];
            const gr_complex right = run.predictions[2 * Rx * block + Rx + rx] =
                tracker.gains[Rx + rx];
            const gr_complex one = std::conj(left) * early[rx] + right * std::conj(late[rx]);
            const gr_complex two = std::conj(right) * early[rx] - left * std::conj(late[rx]);
            first = rx == 0 ? one : first + one;
            second = rx == 0 ? two : second + two;
        }
        const float variance = tracker.innovation_variance(1);
        run.decisions[block] = {4 * quadrant(first) + quadrant(second),
                                std::min(clearance(first), clearance(second)) * nats / variance,
                                variance};
        first = sliced(first);
        second = sliced(second);
        gr_complex matched[2 * Rx];
        for (int rx = 0; rx < Rx; ++rx) {
            matched[rx] = std::conj(first) * early[rx] - second * late[rx];
            matched[Rx + rx] = std::conj(second) * early[rx] + first * late[rx];
        }
        surprise += tracker.update(2 * Rx, 1, [&](int link) { return matched[link]; });
    }
    kept.copy(tracker);
    return surprise;
}

} // namespace

float track_and_decide(const map_workspace& work, const tracked_run& run, channel_tracker& tracker)
{
    if (work.alamouti_qpsk && work.n_rx <= 2) {
        return work.n_rx == 1 ? track_alamouti_qpsk<1>(run, tracker)
                              : track_alamouti_qpsk<2>(run, tracker);
    }
    const bool unitary_pair = work.unit_energy && work.n_tx == 2 && work.periods == 2;
    if (unitary_pair && work.n_rx == 1) {
        return map_search<1>(work, tracker).track(run, tracker);
    }
    if (unitary_pair && work.n_rx == 2) {
        return map_search<2>(work, tracker).track(run, tracker);
    }
    return map_search<0>(work, tracker).track(run, tracker);
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "simd/dispatch.h"

namespace gr::spacetime
{

map_tracking select_map_tracking(const std::string& kernel)
{
    static const map_tracking table[] = SPACETIME_TARGET_TABLE(track_and_decide);
    return select_target(table, kernel);
}

} // namespace gr::spacetime
#endif
