#include "detectors/list/list_tuner.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

// These are tuned on simulated Rayleigh fading; `spacetime reproduce list-grid` shows what a change
// does. Noise and power are shares of a frame's power, and Doppler is fD Ts.

constexpr double most_noise = 2;
constexpr double first_noise_guess = 0.03;
//! The mean link power may lie far above a faded frame's, but not far below any frame's.
constexpr double least_link_power = 0.5;
constexpr double most_link_power = 30;
//! What is left of the link power's excess over the frame's, in decibels, a frame later.
constexpr float link_power_memory = 0.85F;
//! The noise is a mean over this many samples besides the frame's own: about ten short frames.
constexpr double noise_memory_samples = 1000;
//! The logarithm of a ratio of noise powers that is not worth another search.
constexpr double negligible_noise_change = 0.3;
//! Searches that may be spent on finding a frame's noise, from a guess and from an estimate.
constexpr int rounds_from_guess = 4;
constexpr int rounds_from_neighbour = 3;
constexpr int rounds_from_estimate = 2;
//! Frames in a row whose noise is outside the tolerance, and which then make a lasting change.
constexpr int lasting_surprises = 2;

constexpr double fastest_doppler = 0.06;
constexpr double doppler_step = 1.5;
//! Gains that move by fewer noise amplitudes than this, over an estimate's span, count as still.
constexpr double least_visible_motion = 3;
//! Where the channel carries over, an estimate spans so many frames.
constexpr double carried_frames = 4;

//! A turning antenna that is not allowed for looks like this much fading, or this much noise.
constexpr double doppler_that_hides_tvst = 0.002;
constexpr double noise_that_hides_tvst = 0.05;
constexpr int tvst_trial_rates = 24;
constexpr int tvst_refinements = 4;
//! The step between neighbouring TVST rates, as a share of the Doppler spread.
constexpr double tvst_step_share = 0.3;

constexpr int scan_symbols = 1024;
// In frames.
constexpr int longest_probe_interval = 64;
constexpr int settled_probe_interval = 4;
//! Probes cost far more than the first pass, and a short burst should get by without any.
constexpr int first_probe_after_fit = 16;
//! No frame with TVST gets through the first pass, so only a run of searched frames can hide it.
constexpr int searches_before_scan = 24;
//! Of Doppler in a frame. Beyond it the first pass saves less than its poor channels cost.
constexpr double most_cycles_for_first_pass = 0.08;
//! A first pass that leaves more of the frame unexplained may have misread all of it.
constexpr double most_trusted_noise = 0.05;
constexpr int longest_patience = 255;
constexpr int longest_scan_interval = 2048;
constexpr int scan_interval_growth = 3;

// In nats. One frame, which may simply have been misread, is never enough for a move.
constexpr double evidence_to_move = 5;
constexpr double most_evidence_per_frame = 3;
constexpr double evidence_for_motion = 3;
//! The best of many trial rates wins by chance more often, so its threshold is higher.
constexpr double evidence_for_tvst = 15;
//! Of the gains' slopes in frames that were not searched, before the channel is believed to move.
constexpr double evidence_for_drift = 20;
//! A scan of Doppler values stops once it has fallen this far behind its best.
constexpr double evidence_to_end_scan = 30;
//! What a move that could not be tried loses.
constexpr double evidence_decay = 1;

// In noise the search keeps few of the likely paths, and which it keeps is luck. This bounds what
// luck adds to a cost; from scans of simulated links without TVST between 0 and 6 dB.
double search_luck(double noise, int samples) { return 0.3 * std::min(noise, 0.5) * samples; }

bool may_hide_tvst(const link_belief& belief)
{
    return belief.doppler >= doppler_that_hides_tvst || belief.noise > noise_that_hides_tvst;
}

double usable_noise(double noise) { return std::clamp(noise, least_noise, most_noise); }

double usable_power(double power) { return std::clamp(power, least_link_power, most_link_power); }

// Four standard deviations of the logarithm of a mean of so many exponential variables.
double tolerance(int samples) { return std::max(4 / std::sqrt(samples), negligible_noise_change); }

//! 1 for clearly more noise than believed, -1 for clearly less.
int surprise(double believed, double found, int samples)
{
    const double change = std::log(found / believed);
    return std::abs(change) < tolerance(samples) ? 0 : change > 0 ? 1 : -1;
}

// A wide scan that is wanted again within a few of its waiting times has not helped.
int next_patience(int patience, long frames_since_scan)
{
    const bool soon = frames_since_scan < 4L * (patience + lasting_surprises);
    return soon ? std::min(2 * patience + 1, longest_patience) : 0;
}

int steps_to_scan(const frame_format& frame)
{
    const auto early = [](const frame_step& step) { return step.first_symbol < scan_symbols; };
    return static_cast<int>(std::count_if(frame.steps().begin(), frame.steps().end(), early));
}

} // namespace

double list_tuner::trial::own_noise() const { return usable_noise(belief.noise * score.misfit); }

list_tuner::list_tuner(const frame_format& frame, list_search& search, std::optional<double> omega0)
    : d_search(search), d_steps(static_cast<int>(frame.steps().size())), d_symbols(frame.symbols()),
      d_scan_steps(steps_to_scan(frame)), d_periods(frame.section().periods), d_n_tx(frame.n_tx()),
      d_given_omega0(omega0)
{
}

void list_tuner::give_omega0(std::optional<double> omega0)
{
    d_given_omega0 = omega0;
    d_known.belief.omega0 = omega0.value_or(d_known.belief.omega0);
}

link_estimates list_tuner::estimates() const
{
    if (!d_known.acquired) {
        return {std::nullopt, std::nullopt, d_given_omega0};
    }
    return {d_known.belief.noise, d_known.belief.doppler, d_known.belief.omega0};
}

void list_tuner::forget() { d_known = {}; }

std::optional<link_belief> list_tuner::belief_for(const observation& seen) const
{
    if (!d_known.acquired) {
        return std::nullopt;
    }
    const double scale = seen.amplitude * seen.amplitude;
    const link_belief& known = d_known.belief;
    return link_belief{usable_noise(known.noise / scale), usable_power(known.power / scale),
                       known.doppler, known.omega0};
}

bool list_tuner::needs_search() const
{
    if (!d_known.acquired) {
        return d_given_omega0.value_or(0) != 0;
    }
    const link_belief& known = d_known.belief;
    // The first pass can show that the channel moves, but not that it has stopped.
    const bool probes = known.doppler > 0 && d_known.frames_to_probe <= 1;
    return probes || known.omega0 != 0 || known.doppler * d_symbols > most_cycles_for_first_pass;
}

bool list_tuner::is_settled() const
{
    return d_known.surprises == 0 && !d_known.rival &&
           d_known.probe_interval >= settled_probe_interval;
}

void list_tuner::take_up(const observation& seen, const channel_memory& memory)
{
    d_seen = &seen;
    d_memory = &memory;
    const double scale = seen.amplitude * seen.amplitude;
    d_known.belief.noise /= scale;
    // The power follows in decibels, so that it falls as quickly as it rises.
    d_known.belief.power =
        std::pow(static_cast<float>(d_known.belief.power / scale), link_power_memory);
}

void list_tuner::put_down()
{
    const double scale = d_seen->amplitude * d_seen->amplitude;
    d_known.belief.noise *= scale;
    d_known.belief.power *= scale;
}

void list_tuner::skip_first_scan(const observation& seen, const constant_fit& fit)
{
    if (!d_known.acquired && fit.settled && fit.noise < most_trusted_noise && !fit.shows_drift()) {
        start_from(fit, seen.amplitude * seen.amplitude);
    }
}

void list_tuner::start_from(const constant_fit& fit, double scale)
{
    d_known = {true, {(fit.shows_drift() ? fit.residual : fit.noise) * scale, scale, 0, 0}};
    d_known.noise_samples = fit.samples;
    d_known.probe_interval = d_known.frames_to_probe = first_probe_after_fit;
}

link_belief list_tuner::accept(const observation& seen, const channel_memory& memory,
                               const constant_fit& fit)
{
    take_up(seen, memory);
    if (!d_known.acquired) {
        start_from(fit, 1);
    }
    ++d_known.frames_since_acquiring;
    link_belief& known = d_known.belief;
    const double believed = usable_noise(known.noise);
    const int direction = surprise(believed, fit.noise, fit.samples);
    // A straight line fits a moving channel too roughly to tell the noise.
    if (!fit.shows_drift()) {
        learn_noise(believed, fit.noise, fit.samples, direction);
    }
    d_known.frames_to_scan = std::max(d_known.frames_to_scan, searches_before_scan);
    if (!fit.shows_drift() && std::abs(d_known.surprises) >= lasting_surprises) {
        known.noise = fit.noise;
        known.power = 1;
        d_known.noise_samples = fit.samples;
        d_known.surprises = 0;
    }
    if (known.doppler > 0) {
        --d_known.frames_to_probe;
    } else {
        watch_drift(fit);
    }
    d_frame_noise = fit.noise;
    const link_belief used{direction == 0 && !fit.shows_drift() ? usable_noise(known.noise)
                                                                : fit.residual,
                           usable_power(known.power), known.doppler, 0};
    put_down();
    return used;
}

// Page's cumulative sum again, on the energy in the gains' slopes.
void list_tuner::watch_drift(const constant_fit& fit)
{
    const double excess = fit.drift / fit.noise - fit.links;
    auto& drift = d_known.drift;
    drift.evidence += excess - std::sqrt(fit.links);
    drift.energy += excess * fit.noise;
    ++drift.frames;
    if (drift.evidence <= 0) {
        drift = {};
    } else if (drift.evidence > evidence_for_drift + fit.links) {
        // Under Clarke fading a unit gain's slope has the mean square (2 pi fD Ts)^2 / 2.
        const double lever = static_cast<double>(fit.links) / d_n_tx * std::pow(d_symbols, 3) / 12;
        const double doppler = std::sqrt(2 * drift.energy / (drift.frames * lever)) / (2 * M_PI);
        d_known.belief.doppler = std::min(doppler, fastest_doppler);
        d_known.probe_interval = d_known.frames_to_probe = first_probe_after_fit;
        drift = {};
    }
}

link_belief list_tuner::decode(const observation& seen, const channel_memory& memory)
{
    take_up(seen, memory);
    const link_belief& known = d_known.belief;
    trial result{};
    if (d_known.acquired) {
        result = follow(
            {usable_noise(known.noise), usable_power(known.power), known.doppler, known.omega0});
    }
    // A lasting rise in noise may really be faster fading, which only a wide scan can show.
    ++d_known.frames_since_acquiring;
    if (!d_known.acquired || (d_known.surprises >= lasting_surprises &&
                              d_known.frames_since_acquiring > d_known.patience)) {
        const int patience = next_patience(d_known.patience, d_known.frames_since_acquiring);
        result = fit_noise(acquire(), d_steps, rounds_from_estimate);
        d_known = {true, result.belief, patience};
        start_from(result);
    } else if (std::abs(d_known.surprises) >= lasting_surprises) {
        start_from(result);
    }
    put_down();
    d_frame_noise = result.belief.noise * result.score.misfit;
    return result.belief;
}

void list_tuner::start_from(const trial& result)
{
    d_known.belief.noise = result.own_noise();
    d_known.belief.power = 1;
    d_known.noise_samples = result.score.samples;
    d_known.surprises = 0;
    d_known.probe_interval = d_known.frames_to_probe = 1;
}

list_tuner::trial list_tuner::run(const link_belief& belief, int steps) const
{
    return {belief, d_search.run(*d_seen, belief, *d_memory, steps)};
}

list_tuner::trial list_tuner::fit_noise(link_belief belief, int steps, int rounds) const
{
    trial result = run(belief, steps);
    while (--rounds > 0 &&
           std::abs(std::log(result.own_noise() / belief.noise)) > negligible_noise_change) {
        belief.noise = result.own_noise();
        result = run(belief, steps);
    }
    return result;
}

// Any slower, and the gains move by less than the noise over the symbols that an estimate spans:
// a frame's, or those of several where the channel carries over.
double list_tuner::slowest_doppler(const link_belief& belief) const
{
    const double span = d_symbols * (d_memory->carries_over() ? carried_frames : 1);
    const double doppler =
        least_visible_motion * std::sqrt(belief.noise / belief.power) / (2 * M_PI * span);
    return std::min(doppler, fastest_doppler);
}

link_belief list_tuner::acquire()
{
    trial best = scan_doppler({first_noise_guess, 1, 0, d_given_omega0.value_or(0)});
    if (finds_omega0() && may_hide_tvst(best.belief)) {
        const trial turning = scan_omega0(best.own_noise());
        if (turning.score.fitted_cost() + evidence_for_tvst +
                search_luck(turning.own_noise(), turning.score.samples) <
            best.score.fitted_cost()) {
            best = turning;
        }
    }
    best.belief.noise = best.own_noise();
    return best.belief;
}

list_tuner::trial list_tuner::scan_doppler(link_belief belief) const
{
    belief.doppler = 0;
    const trial still = fit_noise(belief, d_scan_steps, rounds_from_guess);
    // What holds still over the scan may move over a longer frame.
    const double handicap = d_scan_steps < d_steps ? 0 : evidence_for_motion;
    std::optional<trial> best;
    for (belief.doppler = fastest_doppler / 2; !best || belief.doppler > slowest_doppler(belief);
         belief.doppler /= doppler_step * doppler_step) {
        const trial moving = fit_noise(belief, d_scan_steps, rounds_from_neighbour);
        if (!best || moving.score.fitted_cost() < best->score.fitted_cost()) {
            best = moving;
        } else if (moving.score.fitted_cost() > best->score.fitted_cost() + evidence_to_end_scan) {
            break;
        }
        belief.noise = best->own_noise();
    }
    const bool moves = best->score.fitted_cost() + handicap < still.score.fitted_cost();
    return moves || handicap == 0 ? *best : still;
}

list_tuner::trial list_tuner::scan_omega0(double noise) const
{
    // A filter whose Doppler spread is half the grid's spacing follows any rate between two points.
    double spacing = 2 * M_PI / tvst_trial_rates;
    const double doppler = spacing / (2 * M_PI * 2 * d_periods);
    std::optional<trial> best;
    const auto offer = [&](const trial& candidate) {
        if (!best || candidate.score.fitted_cost() < best->score.fitted_cost()) {
            best = candidate;
        }
    };
    for (int point = 1 - tvst_trial_rates / 2; point <= tvst_trial_rates / 2; ++point) {
        offer(run({noise, 1, doppler, point * spacing}, d_scan_steps));
    }
    for (int round = 0; round < tvst_refinements && best->belief.omega0 != 0; ++round) {
        const trial centre = *best;
        best.reset();
        for (const double offset : {0.0, -spacing / 2, spacing / 2}) {
            const double omega0 = std::remainder(centre.belief.omega0 + offset, 2 * M_PI);
            offer(run({centre.own_noise(), 1, doppler, omega0}, d_scan_steps));
        }
        spacing /= 2;
    }
    return best->belief.omega0 == 0 ? run(best->belief, d_scan_steps) : scan_doppler(best->belief);
}

// One frame may be too faded to show the TVST rate, so the scan is repeated, ever more rarely.
void list_tuner::look_for_tvst(const link_belief& belief)
{
    if (!finds_omega0() || !may_hide_tvst(belief) || --d_known.frames_to_scan > 0) {
        return;
    }
    d_known.scan_interval =
        std::min(scan_interval_growth * d_known.scan_interval, longest_scan_interval);
    d_known.frames_to_scan = d_known.scan_interval;
    const link_belief found = scan_omega0(belief.noise).belief;
    if (found.omega0 != belief.omega0) {
        d_known.rival = found;
        d_known.frames_to_probe = 0;
    }
}

list_tuner::trial list_tuner::follow(link_belief belief)
{
    look_for_tvst(belief);
    // Neighbouring beliefs are tried first, so that the last search is that of the one in force.
    std::array<std::optional<trial>, moves> tried;
    const bool probing = --d_known.frames_to_probe <= 0;
    for (int way = 0; probing && way < moves; ++way) {
        if (const auto neighbour = moved(belief, static_cast<move>(way))) {
            tried[way] = run(*neighbour, d_steps);
        }
    }
    trial result = run(belief, d_steps);
    const auto direction = [&] {
        return surprise(belief.noise, result.own_noise(), result.score.samples);
    };
    if (probing) {
        weigh_moves(result, tried);
    }
    if (direction() != 0) {
        link_belief own = belief;
        own.noise = result.own_noise();
        // A search that assumed too much noise overestimates it, so a fall takes several rounds.
        // A rise may come from wrong decisions, which further rounds would only confirm.
        result = fit_noise(own, d_steps, direction() < 0 ? rounds_from_guess : 1);
    }
    learn_noise(belief.noise, result.own_noise(), result.score.samples, direction());
    return result;
}

void list_tuner::learn_noise(double believed, double found, int samples, int direction)
{
    const bool lasting = direction * d_known.surprises > 0 || d_scan_steps < d_steps;
    d_known.surprises = lasting ? lasting_surprises * direction : direction;
    d_known.noise_samples =
        std::min(d_known.noise_samples + samples, samples + noise_memory_samples);
    const double noise =
        direction == 0 ? found : believed * std::exp(direction * tolerance(samples));
    if (noise > least_noise || noise < d_known.belief.noise) {
        d_known.belief.noise += (noise - d_known.belief.noise) * samples / d_known.noise_samples;
    }
}

std::optional<link_belief> list_tuner::moved(link_belief belief, move way) const
{
    const double slowest = slowest_doppler(belief);
    if (way == faster && belief.doppler < fastest_doppler) {
        belief.doppler = std::clamp(belief.doppler * doppler_step, slowest, fastest_doppler);
    } else if (way == slower && belief.doppler > 0) {
        belief.doppler =
            belief.doppler < slowest * doppler_step ? 0 : belief.doppler / doppler_step;
    } else if ((way == turn_more || way == turn_less) && finds_omega0() && belief.omega0 != 0) {
        const double step =
            tvst_step_share * 2 * M_PI * std::max(belief.doppler, slowest) * d_periods;
        belief.omega0 = std::remainder(belief.omega0 + (way == turn_more ? step : -step), 2 * M_PI);
    } else if (way == jump && finds_omega0() && d_known.rival) {
        belief.omega0 = d_known.rival->omega0;
        belief.doppler = d_known.rival->doppler;
    } else if (way == jump && finds_omega0() && belief.omega0 != 0) {
        belief.omega0 = 0;
    } else {
        return std::nullopt;
    }
    return belief;
}

// Page's cumulative sum for each move. While none gains ground, trials grow rarer.
void list_tuner::weigh_moves(const trial& held,
                             const std::array<std::optional<trial>, moves>& tried)
{
    auto& evidence = d_known.evidence;
    for (int way = 0; way < moves; ++way) {
        double gain = tried[way] ? held.score.fitted_cost() - tried[way]->score.fitted_cost()
                                 : -evidence_decay;
        if (way == jump && d_known.rival && d_known.rival->omega0 != 0) {
            // Luck does not last, so a run of frames needs less of a margin than one frame.
            gain -= search_luck(held.own_noise(), held.score.samples) / 4;
        }
        evidence[way] = std::max(evidence[way] + std::min(gain, most_evidence_per_frame), 0.0);
    }
    if (evidence[jump] == 0) {
        d_known.rival.reset();
    }
    const auto leader = std::max_element(evidence.begin(), evidence.end()) - evidence.begin();
    const bool promising = evidence[leader] > evidence_to_move / 2 || d_known.rival;
    d_known.probe_interval =
        promising ? 1 : std::min(2 * d_known.probe_interval, longest_probe_interval);
    d_known.frames_to_probe = d_known.probe_interval;
    const bool is_rival = leader == jump && d_known.rival;
    if (evidence[leader] > (is_rival ? evidence_for_tvst : evidence_to_move) && tried[leader]) {
        d_known.belief.doppler = tried[leader]->belief.doppler;
        d_known.belief.omega0 = tried[leader]->belief.omega0;
        evidence = {};
        d_known.rival.reset();
    }
}

} // namespace gr::spacetime
