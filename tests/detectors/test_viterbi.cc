// The coherent, pilot, GLRT and EWD decoders against their literal versions, on every kernel.
#include "literal_viterbi.h"
#include "support/testing.h"

#include <algorithm>
#include <sstream>

namespace gr::spacetime::fading_tests
{
namespace
{

struct viterbi_case {
    frame_format frame;
    int n_rx;
    double snr_db; // low enough for errors, which are what tells two decoders apart
    double doppler = 0.002;
    double omega0 = 0;
};

frame_format irregular_frame()
{
    const std::vector<gr_complex> points = {{1, 0}, {0, 2}, {-1, 1}, {-2, -1}, {1, -2}};
    return frame_format(code::from_table(points, {{0, 1, 1, 2}, {2, 0, 1, 1}, {1, 0, 2, 2}},
                                         {{{0, 1}, {2, 3}, {4, 0}, {1, 1}},
                                          {{3, 4}, {1, 0}, {2, 2}, {0, 4}},
                                          {{4, 4}, {3, 1}, {0, 2}, {2, 0}}}),
                        4);
}

std::vector<viterbi_case> viterbi_cases()
{
    const auto named = [](const char* name, int bytes = 4, int pilot_period = 0) {
        return frame_format(code(name), bytes, 1, 0, false, pilot_period);
    };
    const auto generated = [](const char* generators) {
        return frame_format(code::from_generators(generators, 4), 3, 2);
    };
    return {{named("tsc-16qam-16", 8), 2, 10},
            {frame_format(code("tsc-16qam-16"), 4, 1, -7), 1, 16},
            {named("tsc-16qam-16", 6, 5), 2, 9, 0.004, 0.3},
            {named("tsc-qpsk-4"), 8, -4},
            {named("tsc-qpsk-32", 4, 6), 3, -1, 0.002, -1.1},
            {named("tsc-8psk-8"), 2, 5},
            {named("tsc-8psk-32"), 2, 4},
            {generated("2 1 2 | 1 2"), 2, 0},
            {generated("022 213 | 201 120"), 2, 1, 0.002, 0.7},
            {generated("0221 2130 | 2012 1203 3311"), 2, 1},
            {irregular_frame(), 2, 4},
            {named("alamouti-bpsk"), 1, 0, 0.01},
            {named("alamouti-16qam", 20, 7), 2, 9, 0.01, 0.3},
            {named("ostbc4-qpsk", 7), 2, 0, 0.004},
            {named("sm-alamouti-qpsk", 10), 2, 0},
            {named("asym-cyclic-16"), 2, -3}};
}

// Rounding may tip a near tie, about one frame in a thousand; a fault would tip most of them.
void expect_literal_decisions(const std::string& name, const viterbi_case& setting,
                              literal_rule rule, const detector_options& options = {})
{
    constexpr int frames = 24;
    fading_link link(setting.frame, setting.n_rx, setting.snr_db, setting.doppler, setting.omega0);
    const auto decoders = on_every_kernel(name, link, options);
    std::vector<int> differing(decoders.size());
    int wrong_frames = 0;
    for (int frame = 0; frame < frames; ++frame) {
        link.send();
        const bytes expected = literal_viterbi(link, rule).decode();
        wrong_frames += expected != link.payload ? 1 : 0;
        for (std::size_t i = 0; i < decoders.size(); ++i) {
            differing[i] += link.decode(*decoders[i]) != expected ? 1 : 0;
        }
    }
    std::ostringstream label;
    label << name << " on " << link.frame.code().name() << ", " << link.frame.n_tx() << "x"
          << link.n_rx << " at " << setting.snr_db << " dB: ";
    CPPUNIT_ASSERT_MESSAGE(label.str() + "too few errors to tell", wrong_frames >= 4);
    for (std::size_t i = 0; i < decoders.size(); ++i) {
        CPPUNIT_ASSERT_MESSAGE(label.str() + decoders[i]->kernel() + " differs in " +
                                   std::to_string(differing[i]),
                               differing[i] <= 1);
    }
}

//! The log-likelihood of every one-byte payload, given the true channel.
std::vector<double> every_payloads_likelihood(const fading_link& link, double noise_power)
{
    const int n_tx = link.frame.n_tx();
    auto sent = link.sent;
    std::vector<gr_complex*> antennas(n_tx);
    std::transform(sent.begin(), sent.end(), antennas.begin(),
                   [](auto& row) { return row.data(); });
    std::vector<double> likelihoods(256);
    for (int value = 0; value < 256; ++value) {
        const auto byte = static_cast<std::uint8_t>(value);
        link.frame.encode(&byte, antennas.data());
        for (int symbol = 0; symbol < link.frame.symbols(); ++symbol) {
            for (int rx = 0; rx < link.n_rx; ++rx) {
                exact error = link.received[rx][symbol];
                for (int tx = 0; tx < n_tx; ++tx) {
                    error -= exact(sent[tx][symbol]) *
                             exact(link.gains[(symbol * n_tx + tx) * link.n_rx + rx]);
                }
                likelihoods[value] -= std::norm(error) / noise_power;
            }
        }
    }
    return likelihoods;
}

void expect_exhaustive_result(const frame_format& frame, double snr_db)
{
    const double noise_power = std::pow(10, -snr_db / 10);
    fading_link link(frame, 2, snr_db, 0.02);
    const auto decoders = on_every_kernel("coherent", link, {{"noise_power", noise_power}});
    for (int trial = 0; trial < 30; ++trial) {
        link.send();
        const auto likelihoods = every_payloads_likelihood(link, noise_power);
        const auto best = std::max_element(likelihoods.begin(), likelihoods.end());
        for (const auto& decoder : decoders) {
            float llrs[8];
            detection wanted;
            wanted.llrs = llrs;
            const std::string label = frame.code().name() + " on " + decoder->kernel();
            CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(
                label, *best, likelihoods[link.decode(*decoder, wanted)[0]], 1e-3);
            for (int bit = 0; bit < 8; ++bit) {
                double sums[2] = {};
                for (int value = 0; value < 256; ++value) {
                    sums[(value >> (7 - bit)) & 1] += std::exp(likelihoods[value] - *best);
                }
                const double expected = std::clamp(std::log(sums[1] / sums[0]), -100.0, 100.0);
                CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(label, expected, llrs[bit], 2e-3);
            }
        }
    }
}

} // namespace

TEST(coherent_agrees_with_its_literal_version)
{
    auto settings = viterbi_cases();
    settings.push_back({frame_format(code("diff-alamouti-qpsk"), 4), 1, 6, 0.02});
    settings.push_back({frame_format(code("alamouti-qpsk"), 4, 1, 0, true), 1, 6, 0.02, 0.3});
    settings.push_back({frame_format(code("tsc-16qam-16"), 4, 0), 2, 8, 0.02});
    for (viterbi_case& setting : settings) {
        setting.snr_db -= 2;
        expect_literal_decisions("coherent", setting, {literal_rule::truth});
    }
}

TEST(pilot_agrees_with_its_literal_version)
{
    for (const viterbi_case& setting : viterbi_cases()) {
        if (setting.frame.pilot_period() == 0) {
            expect_literal_decisions("pilot", setting, {literal_rule::pilots});
        }
    }
}

TEST(glrt_agrees_with_its_literal_version)
{
    for (const viterbi_case& setting : viterbi_cases()) {
        expect_literal_decisions("glrt", setting, {literal_rule::survivors});
        expect_literal_decisions("glrt", setting, {literal_rule::survivors, false, true, 0.9},
                                 {{"exact", 1.0}, {"forgetting", 0.9}});
    }
}

TEST(ewd_agrees_with_its_literal_version)
{
    for (const viterbi_case& setting : viterbi_cases()) {
        expect_literal_decisions("ewd", setting, {literal_rule::survivors, true, false, 0.8},
                                 {{"forgetting", 0.8}});
    }
    expect_literal_decisions("ewd", viterbi_cases()[0], {literal_rule::survivors, true});
    expect_literal_decisions("ewd", viterbi_cases()[1], {literal_rule::survivors, true, true},
                             {{"exact", 1.0}});
}

TEST(coherent_decisions_and_llrs_agree_with_exhaustive_search)
{
    for (const double snr_db : {2.0, 15.0}) {
        for (const char* name : {"tsc-16qam-16", "tsc-qpsk-32", "alamouti-qpsk", "alamouti-16qam",
                                 "diff-alamouti-bpsk", "cyclic-16", "sm-alamouti-qpsk"}) {
            expect_exhaustive_result(frame_format(code(name), 1), snr_db);
        }
        expect_exhaustive_result(irregular_frame().with_payload(1), snr_db);
        expect_exhaustive_result(frame_format(code("alamouti-qpsk"), 1, 1, 0, true), snr_db);
    }
}

TEST(every_trellis_and_block_code_has_a_fused_path)
{
    const std::vector<std::string> kernels = available_kernels();
    for (const viterbi_case& setting : viterbi_cases()) {
        const fading_link link(setting.frame, setting.n_rx, 0, 0);
        const bool is_trellis = setting.frame.code().family() == code_family::trellis;
        const auto coherent = on_every_kernel("coherent", link, {});
        const auto glrt = on_every_kernel("glrt", link, {});
        for (std::size_t i = 0; i < kernels.size(); ++i) {
            CPPUNIT_ASSERT_EQUAL(kernels[i], coherent[i]->kernel());
            CPPUNIT_ASSERT_EQUAL(kernels[is_trellis ? i : 0], glrt[i]->kernel());
        }
    }
}

} // namespace gr::spacetime::fading_tests
