// Rules out most codewords of a large block by their distance from the predicted channel, which
// is a sum over the block's two halves. Highway includes this once per target.
#if defined(SPACETIME_KALMAN_SCREEN) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_KALMAN_SCREEN
#undef SPACETIME_KALMAN_SCREEN
#else
#define SPACETIME_KALMAN_SCREEN
#endif

#include "detectors/kalman/kalman_lanes-inl.h"

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::kalman
{

//! |Y - C H|^2 over its variance, with H held at the block's middle and all gains equally unsure.
template <int Tx, int Periods>
class codeword_screen
{
public:
    HWY_INLINE codeword_screen(const lane_filters<Tx>& filter, const kalman_block& block, int n_rx)
    {
        // The filter's lanes are all alike, and so the weights come ready for use.
        const floats middle = hn::Set(df, (Periods - 1) / 2.0F);
        floats steepest = hn::Zero(df);
#pragma GCC unroll 64
        for (int term = 0; term < terms; ++term) {
            d_weights[term] = hn::Zero(df);
        }
        for (int rx = 0; rx < n_rx; ++rx) {
            complexes gains[Tx];
            UNROLLED
            for (int tx = 0; tx < Tx; ++tx) {
                const complexes& level = filter.mean[rx][tx];
                const complexes& slope = filter.mean[rx][Tx + tx];
                gains[tx] = {hn::MulAdd(middle, slope.re, level.re),
                             hn::MulAdd(middle, slope.im, level.im)};
                if (block.turn != nullptr) {
                    gains[tx] = times(gains[tx], broadcast(block.turn[tx]));
                }
                steepest = hn::Max(steepest, norm(slope));
            }
            add_antenna(gains, block.samples + rx, n_rx);
        }
        const auto& parts = filter.covariance.parts;
        const floats span = middle + middle;
        d_doubt = hn::Zero(df);
        for (int tx = 0; tx < Tx; ++tx) {
            d_doubt =
                hn::Max(d_doubt, hn::MulAdd(span * span, parts[Tx + tx][Tx + tx], parts[tx][tx]));
        }
        d_doubt = hn::MulAdd(middle * middle, steepest, d_doubt);
    }

    //! Lists the inputs that may be close to the best, and returns their number, or one over `room`
    //! if there are more.
    HWY_INLINE int shortlist(const kalman_block& block, const kalman_settings& settings,
                             int* inputs, int room) const
    {
        // Tuned on Alamouti 16-QAM from 0 to 40 dB, to keep the full search's decisions.
        constexpr float proportional_slack = 1.5F;
        constexpr float fixed_slack = 4;
        const float noise = settings.model.noise_power;
        float slack = fixed_slack + block.margin;
        if (settings.log_det_weight != 0) {
            slack +=
                settings.log_det_weight * Periods * std::log1p(2 * hn::GetLane(d_doubt) / noise);
        }
        const half high = measure(*block.screen, 0, d_weights[0], noise);
        const half low = measure(*block.screen, 1, hn::Zero(df), 0);

        floats nearest_high = high.distances[0];
        floats nearest = low.distances[0];
        floats widest = low.variances[0];
        for (int vector = 1; vector < vectors; ++vector) {
            nearest_high = hn::Min(nearest_high, high.distances[vector]);
            nearest = hn::Min(nearest, low.distances[vector]);
            widest = hn::Max(widest, low.variances[vector]);
        }
        nearest = hn::MinOfLanes(df, nearest);
        widest = hn::MaxOfLanes(df, widest);
        // The variance is that of a codeword of average energy.
        const floats limit =
            hn::MulAdd(hn::MinOfLanes(df, nearest_high) + nearest,
                       hn::Set(df, proportional_slack) / (d_doubt + hn::Set(df, noise)),
                       hn::Set(df, slack / settings.energy_weight));

        HWY_ALIGN float distances[kalman_lanes];
        HWY_ALIGN float variances[kalman_lanes];
        for (int vector = 0; vector < vectors; ++vector) {
            hn::Store(high.distances[vector], df, distances + vector * lanes);
            hn::Store(high.variances[vector], df, variances + vector * lanes);
        }
        int count = 0;
        for (unsigned rows = high.within(limit, nearest, widest); rows != 0; rows &= rows - 1) {
            const int row = __builtin_ctz(rows);
            for (unsigned columns =
                     low.within(limit, hn::Set(df, distances[row]), hn::Set(df, variances[row]));
                 columns != 0; columns &= columns - 1) {
                if (count == room) {
                    return room + 1;
                }
                inputs[count++] = row * block.screen->counts[1] + __builtin_ctz(columns);
            }
        }
        return count;
    }

private:
    static constexpr int terms = screening_terms(Periods, Tx);
    static constexpr int first_linear = 1 + Tx * Tx;
    static constexpr int vectors = kalman_lanes / lanes;
    static constexpr float far = 1e30F;

    //! The shares of each value of half the input's bits.
    struct half {
        floats distances[vectors];
        floats variances[vectors];

        //! A bit for each value whose metric, with the other half's shares, is below `limit`.
        HWY_INLINE unsigned within(floats limit, floats distance, floats variance) const
        {
            unsigned bits = 0;
            for (int vector = 0; vector < vectors; ++vector) {
                std::uint8_t bytes[8] = {};
                hn::StoreMaskBits(
                    df, distances[vector] + distance < limit * (variances[vector] + variance),
                    bytes);
                bits |= (bytes[0] | bytes[1] << 8) << vector * lanes;
            }
            return bits;
        }
    };

    HWY_INLINE void add_antenna(const complexes* gains, const gr_complex* samples, int stride)
    {
        UNROLLED
        for (int tx = 0; tx < Tx; ++tx) {
            d_weights[1 + tx * Tx + tx] += norm(gains[tx]);
            for (int other = tx + 1; other < Tx; ++other) {
                const complexes product = times_conj(gains[tx], gains[other]);
                d_weights[1 + tx * Tx + other] += product.re;
                d_weights[1 + other * Tx + tx] += product.im;
            }
        }
        UNROLLED
        for (int period = 0; period < Periods; ++period) {
            const complexes sample = broadcast(samples[period * stride]);
            d_weights[0] += norm(sample);
            UNROLLED
            for (int tx = 0; tx < Tx; ++tx) {
                const complexes matched = times_conj(sample, gains[tx]);
                d_weights[first_linear + 2 * (period * Tx + tx)] += matched.re;
                d_weights[first_linear + 2 * (period * Tx + tx) + 1] += matched.im;
            }
        }
    }

    HWY_INLINE half measure(const kalman_screen& screen, int index, floats distance,
                            float variance) const
    {
        half made;
        for (int vector = 0; vector < vectors; ++vector) {
            const float* const own = &screen.shares[index * terms * kalman_lanes + vector * lanes];
            floats sums[2] = {distance, hn::Zero(df)};
#pragma GCC unroll 64
            for (int term = 1; term < terms; ++term) {
                sums[term % 2] = hn::MulAdd(hn::LoadU(df, own + term * kalman_lanes),
                                            d_weights[term], sums[term % 2]);
            }
            made.distances[vector] =
                hn::IfThenElse(hn::FirstN(df, std::max(screen.counts[index] - vector * lanes, 0)),
                               sums[0] + sums[1], hn::Set(df, far));
            made.variances[vector] = hn::MulAdd(
                hn::LoadU(df, own), d_doubt * hn::Set(df, 1.0F / Periods), hn::Set(df, variance));
        }
        return made;
    }

    floats d_weights[terms]; // of the screening terms; the first is the samples' energy
    floats d_doubt;          // the variance of a gain
};

} // namespace gr::spacetime::HWY_NAMESPACE::kalman
HWY_AFTER_NAMESPACE();

#endif
