// Misuses the library in one named way, to show that a sanitizer would notice.
#include <gnuradio/spacetime/detector.h>

#include <climits>
#include <thread>

namespace st = gr::spacetime;

int main(int argc, char** argv)
{
    const std::string fault = argc > 1 ? argv[1] : "";
    const st::frame_format frame(st::code("alamouti-qpsk"));
    const auto detector = st::detector::make("glrt", frame, 1);
    const std::vector<gr_complex> samples(frame.symbols(), 1);
    const gr_complex* const antenna = samples.data();
    std::vector<std::uint8_t> payload(frame.payload_bytes() - (fault == "overflow" ? 1 : 0));

    // A bare detector, unlike a block, serves one thread at a time.
    std::thread setter([&] {
        if (fault == "race") {
            detector->set_option("omega0", 0.1);
        }
    });
    detector->detect({&antenna}, {payload.data()});
    setter.join();

    if (fault == "undefined") {
        frame.section().codeword(INT_MAX - argc);
    }
    return 0;
}
