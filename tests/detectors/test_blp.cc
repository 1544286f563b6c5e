#include "literal_blp.h"
#include "support/testing.h"
#include <gnuradio/spacetime/predictor_taps.h>

#include <cmath>

namespace gr::spacetime::fading_tests
{
namespace
{

void expect_taps(const std::vector<double>& expected, const std::vector<double>& found)
{
    CPPUNIT_ASSERT_EQUAL(expected.size(), found.size());
    for (std::size_t i = 0; i < expected.size(); ++i) {
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected[i], found[i], 1e-8);
    }
}

exact_vector as_exact(const std::vector<double>& taps) { return {taps.begin(), taps.end()}; }

// Metrics are compared, not paths, because a tie may fall either way in single precision.
void expect_least_metric(fading_link& link, const literal_blp& literal,
                         const detector_options& options, int frames)
{
    const auto detectors = on_every_kernel("blp", link, options);
    int errors = 0;
    for (int frame = 0; frame < frames; ++frame) {
        link.send();
        const double least = literal.least_metric();
        for (const auto& decoder : detectors) {
            const bytes decoded = link.decode(*decoder);
            errors += link.bit_errors(decoded);
            CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(
                link.frame.code().name() + " on " + decoder->kernel(), least,
                literal.least_metric(&decoded), 1e-4 * least);
        }
    }
    CPPUNIT_ASSERT_MESSAGE("the noise must be strong enough to matter", errors > 0);
}

void expect_blind_search(fading_link link, int order, int degree, int frames)
{
    const literal_blp literal(link, order, [&](int /*first_step*/, int earlier) {
        return as_exact(blp_taps(earlier, std::min(degree, earlier - 1)));
    });
    expect_least_metric(link, literal, {{"order", 1.0 * order}, {"degree", 1.0 * degree}}, frames);
}

// The textbook recursion, one link at a time.
exact_vector recursive_least_squares(const literal_blp& literal, int first, int blocks, int order)
{
    exact_vector taps(order);
    std::vector<exact_vector> inverse(order, taps);
    for (int i = 0; i < order; ++i) {
        inverse[i][i] = 1e6;
    }
    for (int step = first + order; step < first + blocks; ++step) {
        const exact_vector now = literal.unwound(step, 0);
        for (std::size_t link = 0; link < now.size(); ++link) {
            exact_vector past(order);
            exact_vector gain(order);
            exact error = now[link];
            exact scale = 1;
            for (int i = 0; i < order; ++i) {
                past[i] = literal.unwound(step - 1 - i, 0)[link];
                error -= taps[i] * past[i];
            }
            for (int i = 0; i < order; ++i) {
                for (int j = 0; j < order; ++j) {
                    gain[i] += inverse[i][j] * std::conj(past[j]);
                }
                scale += past[i] * gain[i];
            }
            for (int i = 0; i < order; ++i) {
                taps[i] += gain[i] * error / scale;
                for (int j = 0; j < order; ++j) {
                    inverse[i][j] -= gain[i] * std::conj(gain[j]) / scale;
                }
            }
        }
    }
    return taps;
}

} // namespace

TEST(blp_taps_are_the_known_ones)
{
    expect_taps({1}, blp_taps(1, 0));
    expect_taps({2, -1}, blp_taps(2, 1));
    expect_taps({1. / 3, 1. / 3, 1. / 3}, blp_taps(3, 0));
    expect_taps({4. / 3, 1. / 3, -2. / 3}, blp_taps(3, 1));
    expect_taps({3, -3, 1}, blp_taps(3, 2));
    expect_taps({1, 0.5, 0, -0.5}, blp_taps(4, 1));
    expect_taps({2.25, -0.75, -1.25, 0.75}, blp_taps(4, 2));
    expect_taps({4, -6, 4, -1}, blp_taps(4, 3));
}

TEST(yule_walker_taps_match_their_closed_forms)
{
    // Without Doppler every block counts alike.
    expect_taps(std::vector<double>(4, 1 / 4.1), yule_walker_taps(4, 0, 10));
    const double near = j0(2 * M_PI * 0.04);
    const double far = j0(2 * M_PI * 0.08);
    const double determinant = 1.01 * 1.01 - near * near;
    expect_taps(
        {(1.01 * near - near * far) / determinant, (1.01 * far - near * near) / determinant},
        yule_walker_taps(2, 0.02, 20));
}

TEST(blp_finds_the_literal_metric_at_every_order_and_degree)
{
    const frame_format frame(code("diff-alamouti-bpsk"), 6);
    for (int order = 1; order <= 4; ++order) {
        for (int degree = 0; degree < order; ++degree) {
            expect_blind_search({frame, 1 + degree % 3, 0, 0.02}, order, degree, 4);
        }
    }
}

TEST(blp_finds_the_literal_metric_for_every_code)
{
    const code qpsk("diff-alamouti-qpsk");
    for (int n_rx = 1; n_rx <= 3; ++n_rx) {
        expect_blind_search({frame_format(qpsk, 16), n_rx, 2, 0.02}, 1, 0, 3);
        expect_blind_search({frame_format(qpsk, 12), n_rx, 4, 0.02}, 2, 1, 3);
    }
    expect_blind_search({frame_format(qpsk, 4), 1, 2, 0.02}, 3, 1, 2);
    expect_blind_search({frame_format(qpsk, 2), 2, 0, 0.02}, 4, 2, 1);
    for (const code& cyclic :
         {code("cyclic-4"), code("cyclic-8"), code("cyclic-16"), code("cyclic-32"),
          code::from_cyclic_group(2, {1, 1}), code::from_cyclic_group(4, {1}),
          code::from_cyclic_group(8, {1, 1, 3}), code::from_cyclic_group(16, {1, 3, 5, 7})}) {
        const frame_format frame(cyclic, cyclic.block_bits());
        expect_blind_search({frame, 2, -3, 0.01}, 1, 0, 4);
        expect_blind_search({frame, 1, 0, 0.01}, 2, 1, 2);
    }
}

TEST(blp_finds_the_literal_metric_with_any_references_and_tvst)
{
    const code bpsk("diff-alamouti-bpsk");
    for (const double omega0 : {0.0, 0.4}) {
        for (const frame_format& frame :
             {frame_format(bpsk, 5, 0), frame_format(bpsk, 5, 1), frame_format(bpsk, 5, 4),
              frame_format(bpsk, 5, 2, 0, false, 7), frame_format(bpsk, 5, 1, 0, false, 1)}) {
            for (int order = 1; order <= 3; ++order) {
                expect_blind_search({frame, 1, 0, 0.02, omega0}, order, order / 2, 3);
            }
        }
    }
    expect_blind_search({frame_format(code("diff-alamouti-qpsk"), 5), 2, 2, 0.02, -0.7}, 2, 1, 3);
}

TEST(blp_baselines_find_their_literal_metrics)
{
    fading_link link(frame_format(code("diff-alamouti-bpsk"), 10, 8, 0, false, 25), 2, 0, 0.02);
    expect_least_metric(link, {link, 1, [](int, int) { return exact_vector{1}; }},
                        {{"taps", "two-block"}}, 5);
    const literal_blp trained(link, 3, [&](int first_step, int /*earlier*/) {
        return recursive_least_squares(trained, first_step, 8, 3);
    });
    expect_least_metric(link, trained, {{"taps", "rls"}, {"order", 3.0}}, 5);

    fading_link plain(frame_format(code("diff-alamouti-qpsk"), 8), 1, 5, 0.02);
    const literal_blp informed(plain, 2, [](int /*first_step*/, int earlier) {
        return as_exact(yule_walker_taps(earlier, 0.02, 5));
    });
    expect_least_metric(plain, informed,
                        {{"taps", "yule-walker"}, {"doppler", 0.02}, {"snr_db", 5.0}}, 5);
}

LONG_TEST(blp_keeps_its_precision_over_the_longest_frame)
{
    fading_link link(frame_format(code("diff-alamouti-qpsk"), 65536), 2, 50, 0.001);
    link.send();
    for (const auto& decoder : on_every_kernel("blp", link, {})) {
        CPPUNIT_ASSERT_EQUAL_MESSAGE(decoder->kernel(), 0, link.bit_errors(link.decode(*decoder)));
    }
}

TEST(blp_refuses_what_it_cannot_do)
{
    const auto refuses = [](const frame_format& frame, const detector_options& options,
                            const std::string& cause) {
        testing::expect_refusal([&] { detector::make("blp", frame, 1, options); }, cause);
    };
    const frame_format qpsk(code("diff-alamouti-qpsk"));
    refuses(frame_format(code("alamouti-qpsk")), {}, "needs a differential code");
    refuses(qpsk, {{"order", 5.0}}, "order is 5");
    refuses(qpsk, {{"degree", 2.0}}, "with order 2 it must be from 0 to 1");
    refuses(qpsk, {{"taps", "yule-walker"}, {"doppler", 0.01}}, "both doppler and snr_db");
    refuses(qpsk, {{"taps", "rls"}}, "pilot_blocks must be 3 or more");
    refuses(frame_format(code("cyclic-32")), {{"order", 4.0}}, "32768 states");
    refuses(qpsk, {{"order", 3.0}, {"omega0", 0.3}}, "6144 states");
    refuses(qpsk.with_payload(65536), {{"order", 4.0}}, "536875008 decisions");
}

} // namespace gr::spacetime::fading_tests
