// The detector that docs/architecture.md shows is compiled from that page into this test.
#include "detectors/fading_link.h"
#include "support/testing.h"

namespace gr::spacetime::fading_tests
{

TEST(the_documented_detector_decodes)
{
    for (const char* name : {"alamouti-16qam", "tsc-qpsk-8", "ostbc4-qpsk"}) {
        fading_link link(frame_format(code(name)), 3, 40, 0);
        link.send();
        CPPUNIT_ASSERT(link.decode(*detector::make("greedy", link.frame, 3)) == link.payload);
    }
    testing::expect_refusal(
        [] { detector::make("greedy", frame_format(code("tsc-qpsk-8"), 16, 0), 1); },
        "needs a pilot block");
}

} // namespace gr::spacetime::fading_tests
