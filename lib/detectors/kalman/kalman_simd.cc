#include "detectors/kalman/kalman_kernels.h"
#include "simd/dispatch.h"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/kalman/kalman_simd.cc"
#include <hwy/foreach_target.h>

#include "detectors/kalman/kalman_screen-inl.h"

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE::kalman
{
namespace
{

// Sums log(variance). Four variances multiply without leaving the range of a float, and so share
// one logarithm.
class log_sum
{
public:
    HWY_INLINE log_sum() : d_sum(hn::Zero(df)), d_product(hn::Set(df, 1.0F)) {}

    HWY_INLINE void add(floats variance)
    {
        if (d_factors == 4) {
            d_sum = total();
            d_product = hn::Set(df, 1.0F);
            d_factors = 0;
        }
        d_product *= variance;
        ++d_factors;
    }

    HWY_INLINE floats total() const { return d_sum + hn::Log(df, d_product); }

private:
    floats d_sum;
    floats d_product;
    int d_factors = 0;
};

template <int Tx>
class fused_filter final : public kalman_filter
{
public:
    fused_filter(int n_tx, int n_rx) : d_n_tx(n_tx), d_n_rx(n_rx) {}

    void start(const kalman_settings& settings) override
    {
        d_settings = settings;
        d_model = load_models(&settings.model, 0);
        d_now->start(d_model, d_n_rx);
    }

    kalman_choice decide(const kalman_block& block, float* metrics) override
    {
        int listed[most_unscreened_inputs];
        const int count = block.screen == nullptr
                              ? 0
                              : codeword_screen<Tx, Tx>(*d_now, block, d_n_rx)
                                    .shortlist(block, d_settings, listed, most_unscreened_inputs);
        if (count == 0 || count > most_unscreened_inputs) {
            return try_all(block, metrics);
        }
        if (count == 1) {
            return take(block, listed[0]);
        }
        for (int slot = 0; slot < count; ++slot) {
            const float* const from = block.codewords + kalman_offset(listed[slot], 0, 0, Tx, Tx);
            float* const to = d_listed + kalman_offset(slot, 0, 0, Tx, Tx);
            for (int part = 0; part < 2 * Tx * Tx; ++part) {
                to[part * kalman_lanes] = from[part * kalman_lanes];
            }
        }
        kalman_block shortened = block;
        shortened.codewords = d_listed;
        shortened.inputs = count;
        float own_metrics[most_unscreened_inputs];
        kalman_choice choice = try_all(shortened, own_metrics);
        choice.input = listed[choice.input];
        if (choice.is_close) {
            std::fill_n(metrics, block.inputs, std::numeric_limits<float>::infinity());
            for (int slot = 0; slot < count; ++slot) {
                metrics[listed[slot]] = own_metrics[slot];
            }
        }
        return choice;
    }

    kalman_choice take(const kalman_block& block, int input) override
    {
        // With the codeword in every lane, no lane has to be copied to the others afterwards.
        const float* const from = block.codewords + kalman_offset(input, 0, 0, block.periods, Tx);
        const int parts = 2 * Tx * block.periods;
        d_taken.resize(parts * kalman_lanes);
        for (int part = 0; part < parts; ++part) {
            hn::StoreU(hn::Set(df, from[part * kalman_lanes]), df, &d_taken[part * kalman_lanes]);
        }
        const floats metric =
            try_codewords(block, d_taken.data(), *d_previous, d_energies[0], true);
        std::swap(d_now, d_previous);
        return {input, hn::GetLane(metric), d_energies[0][0], false};
    }

    void mark_previous() override { d_marked.follow(*d_previous, 0, d_n_rx); }
    void rewind() override { d_now->follow(d_marked, 0, d_n_rx); }

    // The error is to first order: it leaves out the pull, and noise yet to come.
    double predict(int periods, gr_complex* gains) const override
    {
        const kalman_model& model = d_settings.model;
        const auto& parts = d_now->covariance.parts;
        float doubt = 0;
        for (int tx = 0; tx < d_n_tx; ++tx) {
            for (int rx = 0; rx < d_n_rx; ++rx) {
                gr_complex level = first_lane(d_now->mean[rx][tx]);
                gr_complex slope = first_lane(d_now->mean[rx][Tx + tx]);
                for (int period = 0; period < periods; ++period) {
                    gains[(period * d_n_tx + tx) * d_n_rx + rx] = level;
                    slope = model.damping * slope - model.pull * level;
                    level += slope;
                }
            }
            for (int period = 0; period < periods; ++period) {
                doubt += hn::GetLane(parts[tx][tx]) + 2 * period * hn::GetLane(parts[tx][Tx + tx]) +
                         period * period * hn::GetLane(parts[Tx + tx][Tx + tx]);
            }
        }
        return doubt / d_n_tx;
    }

private:
    // With more vectors of codewords than this, it is cheaper to run the winner's again.
    static constexpr int most_kept = 4;

    kalman_choice try_all(const kalman_block& block, float* metrics)
    {
        const int vectors = (block.inputs + lanes - 1) / lanes;
        const bool keep = vectors <= most_kept;
        const floats worst = hn::Set(df, std::numeric_limits<float>::max());
        floats best = worst;
        for (int vector = 0; vector < vectors; ++vector) {
            const int slot = keep ? vector : 0;
            const float* const codewords =
                block.codewords + kalman_offset(vector * lanes, 0, 0, block.periods, Tx);
            const floats metric = hn::IfThenElse(
                hn::FirstN(df, block.inputs - vector * lanes),
                try_codewords(block, codewords, d_tried[slot], d_energies[slot], keep), worst);
            hn::StoreU(metric, df, metrics + vector * lanes);
            best = hn::Min(metric, best);
        }
        best = hn::MinOfLanes(df, best);

        int input = 0;
        std::size_t close = 0;
        for (int first = (vectors - 1) * lanes; first >= 0; first -= lanes) {
            const floats metric = hn::LoadU(df, metrics + first);
            const auto lane = static_cast<int>(hn::FindFirstTrue(df, metric == best));
            input = lane >= 0 ? first + lane : input;
            close += hn::CountTrue(df, metric < best + hn::Set(df, block.margin));
        }
        const float energy = keep ? adopt(vectors == 1 ? 0 : input / lanes, input % lanes)
                                  : take(block, input).energy;
        return {input, hn::GetLane(best), energy, close > 1};
    }

    //! Carries on from one lane of a trial, and returns that lane's energy.
    HWY_INLINE float adopt(int slot, int lane)
    {
        std::swap(d_now, d_previous);
        d_now->follow(d_tried[slot], lane, d_n_rx);
        return d_energies[slot][lane];
    }

    //! The metrics of one vector of codewords. Their filters are left complete only if `keep`.
    HWY_NOINLINE floats try_codewords(const kalman_block& block, const float* codewords,
                                      lane_filters<Tx>& to, float* energies, bool keep)
    {
        const lane_filters<Tx>* from = d_now;
        const lane_models model = d_model;
        const int n_rx = d_n_rx;
        const int periods = block.periods;
        const gr_complex* samples = block.samples;
        floats energy = hn::Zero(df);
        log_sum log_det;
        for (int period = 0; period < periods; ++period, samples += n_rx, from = &to) {
            complexes sent[Tx];
            UNROLLED
            for (int tx = 0; tx < Tx; ++tx) {
                sent[tx] = {hn::LoadU(df, codewords), hn::LoadU(df, codewords + kalman_lanes)};
                codewords += 2 * kalman_lanes;
                if (tx > 0 && block.turn != nullptr) {
                    sent[tx] = times(sent[tx], broadcast(block.turn[tx]));
                }
            }
            const lane_innovation innovation =
                keep || period + 1 < periods
                    ? to.template observe<true>(*from, model, sent, samples, n_rx)
                    : to.template observe<false>(*from, model, sent, samples, n_rx);
            energy += innovation.normalised_energy;
            log_det.add(innovation.variance);
        }
        energy *= hn::Set(df, d_settings.energy_weight);
        hn::Store(energy, df, energies);
        return d_settings.log_det_weight == 0
                   ? energy
                   : hn::MulAdd(log_det.total(), hn::Set(df, d_settings.log_det_weight), energy);
    }

    lane_models d_model{};
    lane_filters<Tx> d_decided[2]{}; // every lane alike
    lane_filters<Tx> d_marked{};
    lane_filters<Tx> d_tried[most_kept]{};
    HWY_ALIGN float d_energies[most_kept][lanes]{};
    float d_listed[most_unscreened_inputs * 2 * Tx * Tx]{}; // the codewords that passed the screen
    std::vector<float> d_taken;
    lane_filters<Tx>* d_now = &d_decided[0];
    lane_filters<Tx>* d_previous = &d_decided[1];
    kalman_settings d_settings{};
    int d_n_tx;
    int d_n_rx;
};

template <int Tx>
std::unique_ptr<kalman_filter> make_filter(int n_tx, int n_rx)
{
    return std::make_unique<fused_filter<Tx>>(n_tx, n_rx);
}

template <int Tx>
void score(const kalman_model* models, const gr_complex* sent, const gr_complex* samples,
           int symbols, int n_tx, int n_rx, kalman_score* scores)
{
    for (int first = 0; first < kalman_lanes; first += lanes) {
        const lane_models model = load_models(models + first, 1);
        lane_filters<Tx> filters;
        filters.start(model, n_rx);
        floats energy = hn::Zero(df);
        log_sum log_variance;
        for (int symbol = 0; symbol < symbols; ++symbol) {
            complexes row[Tx];
            UNROLLED
            for (int tx = 0; tx < Tx; ++tx) {
                row[tx] = broadcast(tx < n_tx ? sent[symbol * n_tx + tx] : gr_complex());
            }
            const lane_innovation innovation =
                filters.template observe<true>(filters, model, row, samples + symbol * n_rx, n_rx);
            energy += innovation.normalised_energy;
            log_variance.add(innovation.variance);
        }
        HWY_ALIGN float sums[2][lanes];
        hn::Store(energy, df, sums[0]);
        hn::Store(log_variance.total(), df, sums[1]);
        for (int lane = 0; lane < lanes; ++lane) {
            scores[first + lane] = {sums[0][lane], sums[1][lane]};
        }
    }
}

kalman_kernels kernels_of(int n_tx)
{
    return kalman_antennas(n_tx) == 2 ? kalman_kernels{make_filter<2>, score<2>}
                                      : kalman_kernels{make_filter<4>, score<4>};
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE::kalman
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

kalman_kernels kalman_kernels_for(const std::string& kernel, int n_tx)
{
    static kalman_kernels (*const table[])(int) = SPACETIME_TARGET_TABLE(kalman::kernels_of);
    return select_target(table, kernel)(n_tx);
}

} // namespace gr::spacetime
#endif
