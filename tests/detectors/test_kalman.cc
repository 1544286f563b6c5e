#include "detectors/fading_link.h"
#include "detectors/kalman/kalman_search.h"
#include "detectors/literal_kalman.h"
#include "support/testing.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>

using namespace gr::spacetime;
using namespace gr::spacetime::fading_tests;

namespace
{

constexpr double lam_doppler = 0.00637;

detector_options kalman_told(double doppler, double snr_db)
{
    return {{"doppler", doppler}, {"snr_db", snr_db}};
}

// The literal filter, walking through the latest frame of a link.
struct kalman_walk {
    kalman_walk(const fading_link& frames, double doppler, double snr_db, bool log_det)
        : link(&frames),
          filter(doppler, std::pow(10, -snr_db / 10), frames.frame.n_tx(), frames.n_rx),
          log_det_weight(log_det ? 1 : 0)
    {
        // The detector cannot know the input's scale, so it takes the frame's power to be the mean.
        double energy = 0;
        for (const auto& antenna : frames.received) {
            for (const gr_complex sample : antenna) {
                energy += std::norm(sample);
            }
        }
        energy_weight =
            (1 + std::pow(10, -snr_db / 10)) * frames.n_rx * frames.frame.symbols() / energy;
        filter.predict(section().periods);
    }

    bool at_end() const { return index == static_cast<int>(link->frame.steps().size()); }
    const frame_step& step() const { return link->frame.steps()[index]; }
    const trellis& section() const { return *step().section; }

    literal_kalman::innovation innovation_of(int input) const
    {
        literal_kalman::matrix block(section().periods, section().n_tx);
        literal_kalman::matrix samples(section().periods, link->n_rx);
        const gr_complex* entry = section().codeword(section().branch(state, input));
        for (int period = 0; period < section().periods; ++period) {
            for (int tx = 0; tx < section().n_tx; ++tx) {
                block(period, tx) = exact(*entry++) * link->psi(index, tx);
            }
            for (int rx = 0; rx < link->n_rx; ++rx) {
                samples(period, rx) = link->received[rx][step().first_symbol + period];
            }
        }
        return filter.innovation_of(block, samples);
    }

    double metric(int input) const
    {
        const auto found = innovation_of(input);
        return energy_weight * found.energy + log_det_weight * found.log_det;
    }

    int best_input() const
    {
        std::vector<double> metrics(section().inputs());
        for (int input = 0; input < section().inputs(); ++input) {
            metrics[input] = metric(input);
        }
        return static_cast<int>(std::min_element(metrics.begin(), metrics.end()) - metrics.begin());
    }

    void take(int input)
    {
        path_metric += metric(input);
        filter.update(innovation_of(input));
        state = section().next_state[section().branch(state, input)];
        ++index;
        if (!at_end()) {
            filter.predict(section().periods);
        }
    }

    //! Each close input gets a filter of its own for `blocks` more, while any are `spare`.
    int best_input_ahead(int blocks, int& spare) const
    {
        const bool is_first = index == link->frame.pilot_blocks();
        int best = best_input();
        if (blocks == 0 || spare <= 0) {
            return best;
        }
        const double limit =
            metric(best) + (is_first ? kalman_search::first_margin : kalman_search::margin);
        std::vector<int> close;
        for (int input = 0; input < section().inputs(); ++input) {
            if (metric(input) < limit) {
                close.push_back(input);
            }
        }
        double least_metric = INFINITY;
        for (std::size_t i = 0; close.size() > 1 && i < close.size(); ++i) {
            kalman_walk rival = *this;
            rival.take(close[i]);
            for (int block = 0; block < blocks && !rival.at_end(); ++block) {
                rival.take(rival.best_input());
            }
            best = rival.path_metric < least_metric ? close[i] : best;
            least_metric = std::min(least_metric, rival.path_metric);
            spare -= is_first ? 0 : 1 + blocks;
        }
        return best;
    }

    const fading_link* link;
    literal_kalman filter;
    double log_det_weight;
    double energy_weight;
    double path_metric = 0;
    int index = 0;
    int state = 0;
};

struct literal_result {
    bytes payload;
    exact_vector track; //!< without the first block, which nothing predicts
};

literal_result decode_literally(kalman_walk walk, int parallel_blocks)
{
    const frame_format& frame = walk.link->frame;
    literal_result result{bytes(frame.payload_bytes()), {}};
    const int n_rx = walk.link->n_rx;
    const int links = frame.n_tx() * n_rx;
    std::vector<int> inputs;
    int spare = kalman_search::allowance * static_cast<int>(frame.steps().size());
    while (!walk.at_end()) {
        for (int i = 0; walk.index > 0 && i < walk.section().periods * links; ++i) {
            result.track.push_back(walk.filter.gain(i / links, i % links / n_rx, i % n_rx));
        }
        inputs.push_back(walk.best_input_ahead(parallel_blocks, spare));
        walk.take(inputs.back());
    }
    frame.pack(inputs.data(), result.payload.data());
    return result;
}

struct kalman_case {
    frame_format frame;
    int n_rx;
    double snr_db;
    double doppler = lam_doppler;
    double omega0 = 0;
    bool log_det = false;
    int parallel_blocks = 0;
};

// Returns the number of bit errors, on which every path agrees.
int compare_with_literal_kalman(const kalman_case& given, int frames)
{
    fading_link link(given.frame, given.n_rx, given.snr_db, given.doppler, given.omega0);
    auto options = kalman_told(given.doppler, given.snr_db);
    options["log_det"] = given.log_det ? 1.0 : 0.0;
    options["parallel_blocks"] = static_cast<double>(given.parallel_blocks);
    const auto detectors = on_every_kernel("kalman", link, options);
    std::vector<gr_complex> track(link.gains.size());
    detection wanted;
    wanted.channel_track = track.data();
    int errors = 0;
    for (int i = 0; i < frames; ++i) {
        link.send();
        const auto literal = decode_literally({link, given.doppler, given.snr_db, given.log_det},
                                              given.parallel_blocks);
        for (const auto& path : detectors) {
            const std::string name = given.frame.code().name() + " on " + path->kernel();
            CPPUNIT_ASSERT_MESSAGE(name, link.decode(*path, wanted) == literal.payload);
            const gr_complex* gain = &track[track.size() - literal.track.size()];
            for (const exact& expected : literal.track) {
                CPPUNIT_ASSERT_MESSAGE(name, std::abs(expected - exact(*gain++)) < 1e-3);
            }
        }
        errors += link.bit_errors(literal.payload);
    }
    return errors;
}

struct kalman_rate {
    double mean;
    double deviation; //!< of the mean, from the spread between frames
};

kalman_rate kalman_bit_error_rate(fading_link link, const detector_options& options, int frames)
{
    const auto decoder = detector::make("kalman", link.frame, link.n_rx, options);
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < frames; ++i) {
        link.send();
        const double rate = link.bit_errors(link.decode(*decoder)) / (8.0 * link.payload.size());
        sum += rate;
        squares += rate * rate;
    }
    return {sum / frames, std::sqrt(squares - sum * sum / frames) / frames};
}

fading_link lam_link(const char* name, int pilot_blocks, double snr_db)
{
    const code used(name);
    return {frame_format(used, static_cast<int>(20 * used.rate()), pilot_blocks, 0, false, 0,
                         lam_doppler, snr_db),
            2, snr_db, lam_doppler};
}

} // namespace

TEST(kalman_paths_match_the_literal_filter)
{
    const auto frame = [](const char* name, int bytes, int pilot_blocks = 1) {
        return frame_format(code(name), bytes, pilot_blocks);
    };
    const code three_antennas = code::from_cyclic_group(8, {1, 1, 3});
    const kalman_case noisy[] = {
        {frame("alamouti-qpsk", 20), 2, 5},
        {frame("alamouti-bpsk", 8, 2), 1, 3, 0},
        {frame("alamouti-8psk", 6), 3, 6, 0.03, 0.3},
        {frame("alamouti-16qam", 8), 1, 12},
        {frame("alamouti-16qam", 8), 2, 8, 0.01, 0, true},
        {frame("alamouti-16qam", 24), 2, 11, lam_doppler, 0.3, false, 3},
        {frame("ostbc4-qpsk", 3), 2, 1, 0.01, -0.2},
        {frame("sm-alamouti-qpsk", 6, 0), 2, 0},
        {frame("sm-asym-alamouti-qpsk", 6), 1, 8},
        {frame("sm-ostbc4-qpsk", 3, 0), 1, 0, 0.002, 0, true},
        {frame("diff-alamouti-qpsk", 8), 1, 8, 0.02},
        {frame_format(three_antennas, 6), 1, 2},
        {frame_format(code("alamouti-qpsk"), 8, 1, 0, true), 2, 5, 0.002, 0.3},
        {frame("alamouti-qpsk", 12), 2, 7, lam_doppler, 0.3, false, 3},
        {frame("diff-alamouti-bpsk", 4), 1, 6, 0.02, 0, false, 2},
        {frame("asym-alamouti-qpsk", 8, 0), 2, 6, lam_doppler, 0, false, 4},
        {frame("asym-cyclic-16", 4, 0), 1, 4, lam_doppler, 0, false, 8},
    };
    for (const kalman_case& given : noisy) {
        CPPUNIT_ASSERT_MESSAGE(given.frame.code().name(),
                               compare_with_literal_kalman(given, 4) > 0);
    }
    const frame_format periodic(code("alamouti-qpsk"), 8, 1, 0, false, 4);
    CPPUNIT_ASSERT_EQUAL(0, compare_with_literal_kalman({periodic, 8, 30}, 1));
}

// The VOLK path runs a filter for every codeword, and the fused kernels only for those near.
LONG_TEST(screening_codewords_keeps_the_kalman_decisions)
{
    constexpr int frames = 30;
    for (const char* name : {"alamouti-16qam", "alamouti-8psk"}) {
        for (const double snr_db : {0, 10, 15, 25, 40}) {
            fading_link link(frame_format(code(name), 24), snr_db == 25 ? 1 : 2, snr_db, 0.02);
            const auto paths = on_every_kernel("kalman", link, kalman_told(0.02, snr_db));
            int differing = 0;
            for (int i = 0; i < frames; ++i) {
                link.send();
                differing += link.decode(*paths[0]) != link.decode(*paths[1]) ? 1 : 0;
            }
            CPPUNIT_ASSERT_MESSAGE(name + (" at " + std::to_string(snr_db)), differing <= 1);
        }
    }
}

LONG_TEST(kalman_error_rates_are_those_of_table_v_or_better)
{
    const std::tuple<const char*, double, double> published[] = {{"alamouti-qpsk", 10, 2e-2},
                                                                 {"alamouti-qpsk", 15, 6e-4},
                                                                 {"alamouti-16qam", 15, 1e-1},
                                                                 {"ostbc4-qpsk", 10, 6e-3}};
    for (const auto& [name, snr_db, rate] : published) {
        const auto found =
            kalman_bit_error_rate(lam_link(name, 1, snr_db), kalman_told(lam_doppler, snr_db),
                                  rate < 1e-3 ? 10000 : 1000);
        CPPUNIT_ASSERT_MESSAGE(name, found.mean < rate + 2 * found.deviation);
    }
}

LONG_TEST(parallel_kalman_filters_prevent_slips)
{
    auto options = kalman_told(lam_doppler, 10);
    const auto parallel = kalman_bit_error_rate(lam_link("alamouti-qpsk", 1, 10), options, 3000);
    options["parallel_blocks"] = 0.0;
    const auto single = kalman_bit_error_rate(lam_link("alamouti-qpsk", 1, 10), options, 3000);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2e-2, single.mean, 4 * single.deviation); // Table V
    CPPUNIT_ASSERT(parallel.mean < single.mean - 4 * single.deviation);
}

LONG_TEST(kalman_errs_half_the_time_unless_something_breaks_the_ambiguity)
{
    const auto rate = [](const char* name, int pilot_blocks) {
        return kalman_bit_error_rate(lam_link(name, pilot_blocks, 25), kalman_told(lam_doppler, 25),
                                     400);
    };
    const kalman_rate floor = rate("alamouti-qpsk", 0);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.5, floor.mean, 4 * floor.deviation);
    CPPUNIT_ASSERT_EQUAL(0.0, rate("alamouti-qpsk", 1).mean);
    for (const char* name :
         {"asym-alamouti-bpsk", "asym-alamouti-qpsk", "asym-ostbc4-qpsk", "asym-cyclic-4",
          "asym-cyclic-16", "sm-alamouti-qpsk", "sm-ostbc4-qpsk"}) {
        CPPUNIT_ASSERT_EQUAL_MESSAGE(name, 0.0, rate(name, 0).mean);
    }
    const frame_format equal_parts(code("sm-asym-alamouti-qpsk"), 30, 0, 0, false, 0, 0, 0, 1);
    CPPUNIT_ASSERT_EQUAL(0.0, kalman_bit_error_rate({equal_parts, 2, 25, lam_doppler},
                                                    kalman_told(lam_doppler, 25), 400)
                                  .mean);
}

TEST(a_later_pilot_ends_a_kalman_slip)
{
    // Turning the channel over in the first of four groups looks just like other data.
    fading_link link(frame_format(code("alamouti-qpsk"), 32, 1, 0, false, 16), 2, 25, 0.002);
    link.send();
    for (auto& antenna : link.received) {
        std::transform(antenna.begin() + 18, antenna.end(), antenna.begin() + 18, std::negate());
    }
    for (const auto& path : on_every_kernel("kalman", link, kalman_told(0.002, 25))) {
        CPPUNIT_ASSERT_EQUAL_MESSAGE(path->kernel(), 32, link.bit_errors(link.decode(*path)));
    }
}

LONG_TEST(kalman_covariance_does_not_drift_in_the_longest_frame)
{
    // Each frame starts afresh, so nothing runs for longer than this. Rounding is at its worst in
    // single precision without noise; the double-precision VOLK path is the yardstick.
    const frame_format longest(code("alamouti-bpsk"), limits::payload_bytes);
    for (const double doppler : {0.0, 1e-6, 0.02}) {
        fading_link link(longest, 2, 60, doppler);
        link.send();
        std::vector<gr_complex> yardstick;
        std::vector<gr_complex> estimate(4);
        detection wanted;
        wanted.channel_estimate = estimate.data();
        auto paths = on_every_kernel("kalman", link, kalman_told(doppler, 60));
        paths.resize(2);
        for (const auto& path : paths) {
            CPPUNIT_ASSERT_EQUAL(0, link.bit_errors(link.decode(*path, wanted)));
            yardstick = yardstick.empty() ? estimate : yardstick;
            for (int i = 0; i < 4; ++i) {
                CPPUNIT_ASSERT(std::abs(estimate[i] - yardstick[i]) < 1e-3);
            }
        }
    }
}

TEST(kalman_refuses_what_it_cannot_do)
{
    const frame_format frame(code("alamouti-qpsk"));
    const auto refuses = [&](const char* option, double value, const char* cause) {
        testing::expect_refusal(
            [&] {
                detector::make("kalman", frame, 2, {{option, value}});
            },
            cause);
        testing::expect_refusal(
            [&] { detector::make("kalman", frame, 2)->set_option(option, value); }, option);
    };
    refuses("doppler", -0.01, "doppler is -0.01");
    refuses("doppler", 0.2, "doppler is 0.2");
    refuses("snr_db", NAN, "snr_db is nan");
    refuses("parallel_blocks", 1.5, "parallel_blocks is 1.5");
    refuses("log_det", 2, "log_det is 2");
    testing::expect_refusal([] { detector::make("kalman", frame_format(code("tsc-qpsk-4")), 2); },
                            "glrt");
}
