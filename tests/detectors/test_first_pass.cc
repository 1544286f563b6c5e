#include "detectors/list/first_pass.h"
#include "fading_link.h"
#include "support/testing.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime::fading_tests
{
namespace
{

constexpr int n_rx = 8; // so that a frame of one byte has samples to spare

std::vector<gr_complex> interleaved_samples(const fading_link& link)
{
    std::vector<gr_complex> samples(link.frame.symbols() * n_rx);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        samples[i] = link.received[i % n_rx][i / n_rx];
    }
    return samples;
}

double distance_of(const fading_link& link, std::uint8_t payload, const link_gains& gains)
{
    const int n_tx = link.frame.n_tx();
    auto sent = link.sent;
    std::vector<gr_complex*> antennas(n_tx);
    std::transform(sent.begin(), sent.end(), antennas.begin(),
                   [](auto& row) { return row.data(); });
    link.frame.encode(&payload, antennas.data());
    double distance = 0;
    for (int symbol = 0; symbol < link.frame.symbols(); ++symbol) {
        for (int rx = 0; rx < n_rx; ++rx) {
            exact error = link.received[rx][symbol];
            for (int tx = 0; tx < n_tx; ++tx) {
                error -= exact(sent[tx][symbol] * gains[rx * n_tx + tx]);
            }
            distance += std::norm(error);
        }
    }
    return distance;
}

void expect_exhaustive_search(const fading_link& link, first_pass& pass, const std::string& context)
{
    const auto samples = interleaved_samples(link);
    const observation seen{samples.data(), 1, nullptr, 0};
    pass.look_ahead(&seen, 1);
    const constant_fit fit = pass.fit(0);
    std::vector<int> inputs(link.frame.steps().size());
    pass.write_inputs(inputs.data());
    std::uint8_t decided = 0;
    link.frame.pack(inputs.data(), &decided);
    float llrs[8];
    pass.write_llrs(fit.noise, llrs);

    const double nearest = distance_of(link, decided, fit.gains);
    double least_gap = 1e9;
    for (int rival = 0; rival < 256; ++rival) {
        if (rival != decided) {
            least_gap = std::min(least_gap, distance_of(link, rival, fit.gains) - nearest);
        }
    }
    CPPUNIT_ASSERT_MESSAGE(context, fit.settled);
    CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(context, least_gap, fit.least_gap, 0.01);
    CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(context, nearest, fit.residual * (fit.samples + fit.links),
                                         1e-3 * nearest);
    for (int bit = 0; bit < 8; ++bit) {
        CPPUNIT_ASSERT_EQUAL_MESSAGE(context, (decided >> (7 - bit) & 1) == 1, llrs[bit] > 0);
    }
    // The gains are those of least squares.
    for (int link_index = 0; link_index < fit.links; ++link_index) {
        for (const gr_complex nudge : {gr_complex(0.01F, 0.01F), gr_complex(-0.01F, -0.01F)}) {
            link_gains moved = fit.gains;
            moved[link_index] += nudge;
            CPPUNIT_ASSERT_MESSAGE(context, distance_of(link, decided, moved) > nearest);
        }
    }
}

} // namespace

TEST(first_pass_finds_the_nearest_path_and_its_closest_rival)
{
    const auto kernels = available_kernels();
    for (const char* name : {"tsc-16qam-16", "tsc-qpsk-4", "tsc-qpsk-32", "tsc-8psk-8",
                             "alamouti-qpsk", "alamouti-16qam", "ostbc4-qpsk"}) {
        const frame_format frame(code(name), 1, 2);
        fading_link link(frame, n_rx, 5, 0);
        for (int count = 0; count < 3; ++count) {
            link.send();
            std::for_each(kernels.begin() + 1, kernels.end(), [&](const std::string& kernel) {
                const auto pass = first_pass::make(frame, n_rx, kernel);
                CPPUNIT_ASSERT_MESSAGE(name, pass != nullptr);
                expect_exhaustive_search(link, *pass, name + (" on " + kernel));
            });
        }
    }
}

} // namespace gr::spacetime::fading_tests
