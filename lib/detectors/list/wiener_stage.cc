#include "detectors/list/wiener_stage.h"

#include "codes/tvst_rotation.h"
#include "detectors/list/first_pass_plan.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// A stretch has a cosine for every two groups of pilots, so the pilots alone can fit them all.
constexpr int least_groups = 6;
constexpr int most_groups = 24;
constexpr int most_stretch_blocks = 2048;
// Where it overtakes the search, on simulated Clarke fading with QPSK and 16-QAM.
constexpr double most_cycles_between_pilots = 0.1;
constexpr double least_noise_share = 0.05;

constexpr int rounds = 5;
constexpr int remembered_stretches = 16;
//! Blocks on either side that tell a block's own noise.
constexpr int noise_reach = 3;
//! No bit is surer than this: real noise has outliers that a stretch is too short to show.
constexpr float least_doubt = 1e-4F;

// The gains separate only if every axis uses all antennas alike: A^H A = energy * I.
std::optional<float> common_axis_energy(const trellis& section)
{
    using matrix = Eigen::Matrix<gr_complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    const auto axis = [&](int index) {
        return Eigen::Map<const matrix>(&section.dispersion[index * section.codeword_size()],
                                        section.periods, section.n_tx);
    };
    const float energy = axis(0).col(0).squaredNorm();
    for (int index = 0; index < 2 * section.symbols; ++index) {
        if (!axis(index)
                 .adjoint()
                 .lazyProduct(axis(index))
                 .isApprox(energy * matrix::Identity(section.n_tx, section.n_tx), 1e-3F)) {
            return std::nullopt;
        }
    }
    return energy;
}

} // namespace

std::unique_ptr<wiener_stage> wiener_stage::make(const frame_format& frame, int n_rx)
{
    std::vector<int> groups;
    const auto& steps = frame.steps();
    for (int step = 0; step < static_cast<int>(steps.size()); ++step) {
        if (steps[step].role == step_role::pilot &&
            (step == 0 || steps[step - 1].role != step_role::pilot)) {
            groups.push_back(step);
        }
    }
    if (groups.size() < least_groups || groups[1] * most_groups > most_stretch_blocks ||
        !has_orthogonal_blocks(frame) || !common_axis_energy(frame.section())) {
        return nullptr;
    }
    return std::make_unique<wiener_stage>(frame, n_rx, std::move(groups));
}

wiener_stage::wiener_stage(const frame_format& frame, int n_rx, std::vector<int> groups)
    : d_frame(frame), d_n_tx(frame.n_tx()), d_n_rx(n_rx), d_groups(std::move(groups)),
      d_stretch_groups(std::min(static_cast<int>(d_groups.size()), most_groups)),
      d_pilot_spacing(frame.steps()[d_groups[1]].first_symbol),
      d_axis_energy(common_axis_energy(frame.section()).value_or(1)),
      d_basis(Eigen::MatrixXf::Zero(d_stretch_groups * d_groups[1], d_stretch_groups / 2)),
      d_turns(frame.steps().size() * d_n_tx), d_observed(d_basis.rows(), d_n_tx * n_rx),
      d_precision(d_basis.rows()), d_predicted(d_observed.rows(), d_observed.cols()),
      d_spread(d_basis.rows()), d_residual(d_basis.rows()), d_local_noise(d_basis.rows())
{
    for (int block = 0; block < d_basis.rows(); ++block) {
        const frame_step& like = frame.steps()[block % d_groups[1]];
        const int group = block / d_groups[1];
        const double time =
            group * d_pilot_spacing + like.first_symbol + like.section->periods / 2.0;
        for (int k = 0; k < d_basis.cols(); ++k) {
            const double angle = M_PI * k * time / (d_stretch_groups * d_pilot_spacing);
            d_basis(block, k) = static_cast<float>((k == 0 ? 1 : M_SQRT2) * std::cos(angle));
        }
    }
}

bool wiener_stage::suits(const link_belief& belief) const
{
    return belief.noise > least_noise_share &&
           belief.doppler * d_pilot_spacing < most_cycles_between_pilots;
}

// Flat up to the Doppler, then falling as the cosines of a smooth curve do.
void wiener_stage::start_traits(const link_belief& belief)
{
    const double corner = 2 * belief.doppler * d_stretch_groups * d_pilot_spacing + 0.5;
    Eigen::VectorXf shape(d_basis.cols());
    for (int k = 0; k < shape.size(); ++k) {
        shape(k) = static_cast<float>(1 / (1 + std::pow(k / corner, 4)));
    }
    d_known = {(shape / shape.sum()).replicate(1, d_n_tx)};
}

void wiener_stage::decide(const observation& seen, const link_belief& belief, float* llrs)
{
    if (d_stretches_seen == 0) {
        start_traits(belief);
    }
    const int steps = static_cast<int>(d_frame.steps().size());
    tvst_rotation rotation(d_n_tx, seen.tvst_phase, belief.omega0);
    for (int step = 0; step < steps; ++step, rotation.advance()) {
        for (int tx = 0; tx < d_n_tx; ++tx) {
            d_turns[step * d_n_tx + tx] = rotation[tx];
        }
    }
    d_samples = seen.samples;
    const int groups = static_cast<int>(d_groups.size());
    for (int first = 0; first < groups; first += d_stretch_groups) {
        // The last stretch reaches back, to be as long as the others.
        d_first_step = d_groups[std::min(first, groups - d_stretch_groups)];
        d_blocks = std::min(static_cast<int>(d_basis.rows()), steps - d_first_step);
        d_noise = static_cast<float>(belief.noise);
        decide_stretch(llrs);
    }
}

// Expectation maximisation. What was known before counts as the stretches that it came from.
void wiener_stage::decide_stretch(float* llrs)
{
    d_stretches_seen = std::min(d_stretches_seen + 1, remembered_stretches);
    const float rate = 1 / static_cast<float>(d_stretches_seen + 1);
    d_traits = d_known;
    d_observed.setZero();
    d_precision.setZero();
    d_local_noise.setOnes();
    for (int round = 0; round < rounds; ++round) {
        observe_pilots();
        smooth(rate);
        judge_blocks(round == rounds - 1 ? llrs : nullptr);
        follow_noise();
        refit_pilots(std::min(2 * rate, 0.8F));
    }
    d_known = d_traits;
}

const gr_complex* wiener_stage::samples_of(int block) const
{
    return d_samples + step_of(block).first_symbol * d_n_rx;
}

// Sets the block's observation to scale * X^H Y, with TVST undone.
void wiener_stage::correlate(int block, const gr_complex* codeword, float scale)
{
    const gr_complex* samples = samples_of(block);
    const int periods = step_of(block).section->periods;
    for (int tx = 0; tx < d_n_tx; ++tx) {
        const gr_complex back = scale * std::conj(d_turns[(d_first_step + block) * d_n_tx + tx]);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            gr_complex sum = 0;
            for (int period = 0; period < periods; ++period) {
                sum += std::conj(codeword[period * d_n_tx + tx]) * samples[period * d_n_rx + rx];
            }
            d_observed(block, tx * d_n_rx + rx) = back * sum;
        }
    }
}

void wiener_stage::observe_pilots()
{
    const trellis& pilot = *d_frame.steps()[0].section;
    const float energy = std::norm(pilot.codeword(0)[0]) * static_cast<float>(pilot.periods);
    const float gain = d_traits.pilot_gain;
    for (int block = 0; block < d_blocks; ++block) {
        if (is_pilot(block)) {
            correlate(block, pilot.codeword(0), 1 / (gain * energy));
            d_precision(block) =
                gain * gain * energy / (d_noise * d_traits.pilot_noise * d_local_noise(block));
        }
    }
}

void wiener_stage::smooth(float rate)
{
    const Eigen::MatrixXf weighted = d_basis.transpose() * d_precision.asDiagonal();
    const Eigen::MatrixXf information = weighted * d_basis;
    const auto identity = Eigen::MatrixXf::Identity(d_basis.cols(), d_basis.cols());
    d_spread.setZero();
    for (int tx = 0; tx < d_n_tx; ++tx) {
        Eigen::MatrixXf system = information;
        system.diagonal() += d_traits.spectrum.col(tx).cwiseInverse();
        const Eigen::MatrixXf covariance = system.llt().solve(identity);
        const Eigen::MatrixXf response = d_basis * covariance;
        const Eigen::ArrayXf variance = response.cwiseProduct(d_basis).rowwise().sum();
        // A block's own share of its estimate, which is then taken out.
        const Eigen::ArrayXf leverage = (variance * d_precision.array()).min(0.95F);
        d_spread.array() += variance / (1 - leverage) / static_cast<float>(d_n_tx);

        Eigen::VectorXf power = covariance.diagonal();
        for (int link = tx * d_n_rx; link < (tx + 1) * d_n_rx; ++link) {
            const Eigen::VectorXcf weights =
                covariance.lazyProduct(weighted.lazyProduct(d_observed.col(link)).eval());
            d_predicted.col(link) =
                (d_basis.lazyProduct(weights).array() - leverage * d_observed.col(link).array()) /
                (1 - leverage);
            power += weights.cwiseAbs2() / static_cast<float>(d_n_rx);
        }
        const auto before = d_known.spectrum.col(tx);
        d_traits.spectrum.col(tx) = (before + rate * (power - before)).cwiseMax(1e-5F);
    }
}

void wiener_stage::refit_pilots(float rate)
{
    float agreement = 0;
    float power = 1e-6F;
    float misfit = 0;
    int count = 0;
    for (int block = 0; block < d_blocks; ++block) {
        if (is_pilot(block)) {
            agreement += d_predicted.row(block).dot(d_observed.row(block)).real();
            power += d_predicted.row(block).squaredNorm();
            misfit += (d_observed.row(block) - d_predicted.row(block)).squaredNorm() /
                      (1 / d_precision(block) + d_spread(block));
            count += d_n_tx * d_n_rx;
        }
    }
    const auto towards = [&](float known, float found) {
        return std::clamp(known + rate * (found - known), 0.25F, 4.0F);
    };
    d_traits.pilot_gain = towards(d_known.pilot_gain, d_traits.pilot_gain * agreement / power);
    d_traits.pilot_noise =
        towards(d_known.pilot_noise, d_traits.pilot_noise * misfit / static_cast<float>(count));
}

void wiener_stage::judge_blocks(float* llrs)
{
    for (int block = 0; block < d_blocks; ++block) {
        if (!is_pilot(block)) {
            judge_block(block, llrs != nullptr ? llrs + step_of(block).first_bit : nullptr);
        }
    }
}

// Weighs every point of each symbol, and observes the gains through the expected codeword.
void wiener_stage::judge_block(int block, float* llrs)
{
    const trellis& section = d_frame.section();
    const int entries = section.codeword_size();
    const gr_complex* samples = samples_of(block);
    gr_complex matched[limits::block_entries] = {};
    float distance = 0;
    for (int period = 0; period < section.periods; ++period) {
        for (int rx = 0; rx < d_n_rx; ++rx) {
            const gr_complex sample = samples[period * d_n_rx + rx];
            distance += std::norm(sample);
            for (int tx = 0; tx < d_n_tx; ++tx) {
                const gr_complex turn = d_turns[(d_first_step + block) * d_n_tx + tx];
                matched[period * d_n_tx + tx] +=
                    sample * std::conj(turn * d_predicted(block, tx * d_n_rx + rx));
            }
        }
    }
    const float strength = d_axis_energy * d_predicted.row(block).squaredNorm();
    const float noise = d_noise * d_local_noise(block);
    const float sharpness = 1 / (noise + d_spread(block));
    const int label_bits = section.bits / section.symbols;
    const int points = static_cast<int>(section.points.size());

    gr_complex expected[limits::block_entries] = {};
    float sent_energy = 0;
    for (int symbol = 0; symbol < section.symbols; ++symbol) {
        const gr_complex* axes = &section.dispersion[2 * symbol * entries];
        gr_complex pull = 0;
        for (int i = 0; i < entries; ++i) {
            pull += gr_complex((std::conj(axes[i]) * matched[i]).real(),
                               (std::conj(axes[entries + i]) * matched[i]).real());
        }
        const auto cost_of = [&](gr_complex point) {
            return strength * std::norm(point) - 2 * (std::conj(point) * pull).real();
        };
        float lowest = cost_of(section.points[0]);
        for (const gr_complex point : section.points) {
            lowest = std::min(lowest, cost_of(point));
        }
        float chances[limits::constellation_points];
        float total = 0;
        for (int label = 0; label < points; ++label) {
            total += chances[label] =
                std::exp(std::max((lowest - cost_of(section.points[label])) * sharpness, -30.0F));
        }
        gr_complex mean = 0;
        for (int label = 0; label < points; ++label) {
            const float chance = chances[label] /= total;
            mean += chance * section.points[label];
            sent_energy += chance * d_axis_energy * std::norm(section.points[label]);
            distance += chance * cost_of(section.points[label]);
        }
        for (int i = 0; i < entries; ++i) {
            expected[i] += mean.real() * axes[i] + mean.imag() * axes[entries + i];
        }
        for (int bit = label_bits - 1; llrs != nullptr && bit >= 0; --bit) {
            float mass[2] = {least_doubt, least_doubt};
            for (int label = 0; label < points; ++label) {
                mass[label >> bit & 1] += chances[label];
            }
            *llrs++ = std::log(mass[1] / mass[0]);
        }
    }
    sent_energy = std::max(sent_energy, 1e-6F);
    correlate(block, expected, 1 / sent_energy);
    d_precision(block) = sent_energy / noise;
    d_residual(block) = std::max(distance, 0.0F) / static_cast<float>(section.periods * d_n_rx);
}

// Interference comes and goes. A neighbourhood's own noise is believed as far as neighbourhoods
// differ by more than chance would make them.
void wiener_stage::follow_noise()
{
    const auto mean_over = [&](const Eigen::VectorXf& values, int first, int end) {
        float sum = 0;
        float count = 0;
        for (int block = std::max(first, 0); block < std::min(end, d_blocks); ++block) {
            sum += is_pilot(block) ? 0 : values(block);
            count += is_pilot(block) ? 0 : 1;
        }
        return std::pair(sum / std::max(count, 1.0F), count);
    };
    const float residual = std::max(mean_over(d_residual, 0, d_blocks).first, 1e-4F);
    d_noise = std::max(residual - mean_over(d_spread, 0, d_blocks).first, residual / 4);

    const auto block_samples = static_cast<float>(d_frame.section().periods * d_n_rx);
    float scatter = 1e-6F;
    float by_chance = 0;
    for (int block = 0; block < d_blocks; ++block) {
        const auto [near, count] =
            mean_over(d_residual, block - noise_reach, block + noise_reach + 1);
        d_local_noise(block) = count > 0 ? near / residual - 1 : 0;
        scatter += d_local_noise(block) * d_local_noise(block);
        by_chance += count > 0 ? 1 / (count * block_samples) : 0;
    }
    const float trust = std::clamp(1 - by_chance / scatter, 0.0F, 0.9F);
    d_local_noise.head(d_blocks) = 1 + trust * d_local_noise.head(d_blocks).array();
}

} // namespace gr::spacetime
