// Random frames through TVST and a fading channel, for tests of the detectors that follow fading.
#pragma once

#include "simd/dispatch.h"
#include <gnuradio/spacetime/detector.h>
#include <gnuradio/spacetime/mimo_channel.h>

#include <bitset>
#include <cstdlib>
#include <random>

namespace gr::spacetime::fading_tests
{

using bytes = std::vector<std::uint8_t>;
using exact = std::complex<double>;
using exact_vector = std::vector<exact>;

class fading_link
{
public:
    fading_link(const frame_format& format, int receivers, double snr_db, double doppler,
                double rotation = 0, std::uint64_t seed = 1)
        : frame(format), n_rx(receivers), omega0(rotation), payload(format.payload_bytes()),
          sent(format.n_tx(), std::vector<gr_complex>(format.symbols())),
          received(receivers, sent[0]), gains(format.symbols() * format.n_tx() * receivers),
          d_channel({format.n_tx(), receivers, snr_db, doppler, 0, seed}), d_random(seed)
    {
    }

    //! Entry `tx` of Psi(k), for a step of the latest frame.
    exact psi(int step, int tx) const
    {
        const double k = (d_frames - 1) * static_cast<double>(frame.steps().size()) + step;
        return std::polar(1.0, tx * omega0 * k);
    }

    void send()
    {
        ++d_frames;
        for (auto& byte : payload) {
            byte = static_cast<std::uint8_t>(d_random());
        }
        frame.encode(payload.data(), rows(sent).data());
        for (int step = 0; omega0 != 0 && step < static_cast<int>(frame.steps().size()); ++step) {
            const frame_step& block = frame.steps()[step];
            for (int tx = 1; tx < frame.n_tx(); ++tx) {
                for (int period = 0; period < block.section->periods; ++period) {
                    sent[tx][block.first_symbol + period] *= gr_complex(psi(step, tx));
                }
            }
        }
        d_channel.apply(rows(sent).data(), rows(received).data(), frame.symbols(), gains.data());
    }

    bytes decode(detector& decoder, detection wanted = {})
    {
        bytes decoded(payload.size());
        wanted.payload = decoded.data();
        decoder.detect({rows(received).data(), gains.data()}, wanted);
        return decoded;
    }

    int bit_errors(const bytes& decoded) const
    {
        std::size_t errors = 0;
        for (std::size_t i = 0; i < payload.size(); ++i) {
            errors += std::bitset<8>(payload[i] ^ decoded[i]).count();
        }
        return static_cast<int>(errors);
    }

    frame_format frame;
    int n_rx;
    double omega0;
    bytes payload;
    std::vector<std::vector<gr_complex>> sent;     //!< [n_tx][symbol]
    std::vector<std::vector<gr_complex>> received; //!< [n_rx][symbol]
    std::vector<gr_complex> gains;                 //!< [symbol][n_tx][n_rx]

private:
    static std::vector<gr_complex*> rows(std::vector<std::vector<gr_complex>>& antennas)
    {
        std::vector<gr_complex*> pointers;
        pointers.reserve(antennas.size());
        for (auto& antenna : antennas) {
            pointers.push_back(antenna.data());
        }
        return pointers;
    }

    mimo_channel d_channel;
    std::mt19937 d_random;
    int d_frames = 0;
};

//! One detector for VOLK and one for each Highway target that this CPU runs.
inline std::vector<detector::uptr> on_every_kernel(const std::string& name, const fading_link& link,
                                                   detector_options options)
{
    const char* forced = std::getenv("SPACETIME_KERNEL");
    const std::string before = forced != nullptr ? forced : "";
    options["omega0"] = link.omega0;
    std::vector<detector::uptr> detectors;
    for (const std::string& kernel : available_kernels()) {
        setenv("SPACETIME_KERNEL", kernel.c_str(), 1);
        detectors.push_back(detector::make(name, link.frame, link.n_rx, options));
    }
    setenv("SPACETIME_KERNEL", before.c_str(), 1);
    return detectors;
}

} // namespace gr::spacetime::fading_tests
