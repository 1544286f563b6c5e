#include "literal_tvst.h"
#include "support/testing.h"

#include <cmath>

namespace gr::spacetime::fading_tests
{
namespace
{

using block_records = std::vector<literal_tvst::block_record>;

constexpr double test_doppler = 0.002;

int field_of(const bytes& payload, int first_bit, int bits)
{
    int value = 0;
    for (int bit = first_bit; bit < first_bit + bits; ++bit) {
        value = 2 * value + (payload.at(bit / 8) >> (7 - bit % 8) & 1);
    }
    return value;
}

void expect_same_track(const fading_link& link, const block_records& records,
                       const std::vector<gr_complex>& track, const std::string& context)
{
    for (std::size_t step = 0; step < records.size(); ++step) {
        const auto& expected = records[step].prediction;
        const gr_complex* found = &track[link.frame.steps()[step].first_symbol * expected.size()];
        for (std::size_t i = 0; !records[step].metrics.empty() && i < expected.size(); ++i) {
            CPPUNIT_ASSERT_MESSAGE(context, std::abs(expected[i] - exact(found[i])) < 1e-3);
        }
    }
}

void expect_same_words(const fading_link& link, const block_records& records, const bytes& decoded,
                       const std::string& context)
{
    int state = 0;
    for (std::size_t i = 0; i < records.size(); ++i) {
        const frame_step& step = link.frame.steps()[i];
        const int input = field_of(decoded, step.first_bit, step.section->bits);
        state = step.section->next_state[step.section->branch(state, input)];
        CPPUNIT_ASSERT_EQUAL_MESSAGE(context, records[i].word,
                                     link.frame.differential() ? state : input);
    }
}

void expect_literal_tracking(const frame_format& frame, int n_rx, double snr_db, double omega0,
                             double step = 1, bool velocity = false)
{
    fading_link link(frame, n_rx, snr_db, test_doppler, omega0);
    const double noise = std::pow(10, -snr_db / 10);
    const double omega_d = 2 * M_PI * test_doppler * frame.code().block_symbols();
    const literal_tvst::settings given{noise, step / noise, 0.01, velocity ? 1e-5 : 0,
                                       velocity ? omega_d * omega_d / 2 : 0};
    literal_tvst literal(link, given);
    const auto detectors = on_every_kernel("tvst", link,
                                           {{"doppler", test_doppler},
                                            {"snr_db", snr_db},
                                            {"mu", given.mu},
                                            {"eta", given.eta},
                                            {"velocity", velocity ? 1.0 : 0.0},
                                            {"velocity_eta", given.velocity_eta},
                                            {"soft", 0.0},
                                            {"unswap", 0.0}});
    std::vector<gr_complex> track(link.gains.size());
    detection wanted;
    wanted.channel_track = track.data();
    int errors = 0;
    for (int count = 0; count < 8; ++count) {
        link.send();
        const block_records records = literal.follow();
        for (const auto& decoder : detectors) {
            const std::string context = frame.code().name() + " on " + decoder->kernel();
            const bytes decoded = link.decode(*decoder, wanted);
            errors += link.bit_errors(decoded);
            expect_same_words(link, records, decoded, context);
            expect_same_track(link, records, track, context);
        }
    }
    CPPUNIT_ASSERT_MESSAGE("the noise must be strong enough to matter", errors > 0);
}

// The chance of each QPSK step in one stream, summed over all pairs of successive words.
std::vector<double> step_chances(const trellis& coded, const std::vector<double>& before,
                                 const std::vector<double>& now, int shift)
{
    const double peak =
        *std::max_element(before.begin(), before.end()) + *std::max_element(now.begin(), now.end());
    std::vector<double> chances(4);
    for (int last = 0; last < coded.states; ++last) {
        for (int input = 0; input < coded.inputs(); ++input) {
            const int word = coded.next_state[coded.branch(last, input)];
            chances[input >> shift & 3] += std::exp(before[last] + now[word] - peak);
        }
    }
    return chances;
}

} // namespace

TEST(tvst_follows_table_two_for_every_code)
{
    for (int n_rx = 1; n_rx <= 3; ++n_rx) {
        expect_literal_tracking(frame_format(code("alamouti-bpsk"), 12), n_rx, -1, 0.3);
        expect_literal_tracking(frame_format(code("alamouti-qpsk"), 24), n_rx, 3, 0.3);
        expect_literal_tracking(frame_format(code("alamouti-8psk"), 24), n_rx, 8, -0.5);
        expect_literal_tracking(frame_format(code("alamouti-16qam"), 24), n_rx, 10, 0.3);
        expect_literal_tracking(frame_format(code("ostbc4-qpsk"), 24), n_rx, 0, 0.3);
    }
    expect_literal_tracking(frame_format(code("ostbc4-bpsk"), 12), 8, -10, 0.2);
}

TEST(tvst_follows_table_two_with_every_option)
{
    const code qpsk("alamouti-qpsk");
    for (const frame_format& frame :
         {frame_format(qpsk, 24, 2, -3), frame_format(qpsk, 24, 1, 3, false, 10),
          frame_format(qpsk, 24, 1, 0, true), frame_format(qpsk, 24, 2, 0, true, 10)}) {
        expect_literal_tracking(frame, 1, 5, 0);
        expect_literal_tracking(frame, 1, 5, 0.3, 0.6);
        expect_literal_tracking(frame, 2, 0, 0.3, 1.1);
        expect_literal_tracking(frame, 1, 5, 0.3, 1, true);
    }
}

TEST(tvst_soft_detection_picks_the_likeliest_step)
{
    fading_link link(frame_format(code("alamouti-qpsk"), 200, 1, 0, true), 1, 3, 0.0008, 0.3);
    literal_tvst literal(link, {0.5, 2, 0.005, 0, 0});
    detector_options options = {{"snr_db", 10 * std::log10(2)}, {"eta", 0.005}, {"unswap", 0.0}};
    const auto detectors = on_every_kernel("tvst", link, options);
    options["soft"] = 0.0;
    const auto hard = on_every_kernel("tvst", link, options);
    link.send();
    const block_records records = literal.follow();
    for (std::size_t kernel = 0; kernel < detectors.size(); ++kernel) {
        const bytes decoded = link.decode(*detectors[kernel]);
        CPPUNIT_ASSERT(decoded != link.decode(*hard[kernel]));
        for (std::size_t step = 2; step < records.size(); ++step) {
            const int input = field_of(decoded, link.frame.steps()[step].first_bit, 4);
            for (const int shift : {0, 2}) {
                const auto chances = step_chances(link.frame.section(), records[step - 1].metrics,
                                                  records[step].metrics, shift);
                // The detector leaves out words more than 6 nats behind.
                CPPUNIT_ASSERT(chances[input >> shift & 3] >
                               0.99 * *std::max_element(chances.begin(), chances.end()));
            }
        }
    }
}

TEST(tvst_refuses_what_it_cannot_do)
{
    const auto refuses = [](const frame_format& frame, const detector_options& options,
                            const std::string& cause) {
        testing::expect_refusal([&] { detector::make("tvst", frame, 1, options); }, cause);
    };
    const frame_format qpsk(code("alamouti-qpsk"));
    for (const char* name : {"tsc-qpsk-4", "diff-alamouti-qpsk", "asym-alamouti-qpsk"}) {
        refuses(frame_format(code(name)), {}, "needs one orthogonal block code");
    }
    refuses(frame_format(qpsk.code(), 16, 0), {}, "needs pilots or differential=True");
    refuses(qpsk, {{"eta", -1.0}}, "eta is -1");

    // Inequality (4) at omega_d = 0.1.
    const double doppler = 0.1 / (4 * M_PI);
    refuses(qpsk, {{"omega0", 0.19}, {"doppler", doppler}}, "from 0.2 to 1.5208");
    refuses(qpsk, {{"omega0", -1.53}, {"doppler", doppler}}, "from 0.2 to 1.5208");
    refuses(frame_format(code("ostbc4-qpsk")), {{"omega0", 0.8}, {"doppler", doppler / 2}},
            "from 0.2 to 0.760398");
    refuses(qpsk, {{"omega0", 1.0}, {"doppler", 0.1}}, "it must be 0, because");
    const auto running = detector::make("tvst", qpsk, 1, {{"omega0", 0.21}, {"doppler", doppler}});
    testing::expect_refusal([&] { running->set_option("doppler", 2 * doppler); }, "from 0.4 to");
    running->set_option("omega0", 0.2001); // the refused Doppler was not kept
}

} // namespace gr::spacetime::fading_tests
