#include "virtual_usrp/air/downconversion.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime::virtual_usrp
{
namespace
{

constexpr int reach = 12;   // zero crossings on each side of the filter's peak
constexpr int phases = 512; // table entries between two of them

//! A sinc under a Blackman window, from its peak outwards.
const std::vector<float>& lowpass()
{
    static const auto table = [] {
        std::vector<float> values(reach * phases + 2);
        values[0] = 1;
        for (int i = 1; i < reach * phases; ++i) {
            const double angle = M_PI * i / phases;
            const double window =
                0.42 + 0.5 * std::cos(angle / reach) + 0.08 * std::cos(2 * angle / reach);
            values[i] = static_cast<float>(window * std::sin(angle) / angle);
        }
        return values;
    }();
    return table;
}

class oscillator
{
public:
    oscillator(double amplitude, double hertz, double time, double rate)
        : d_value(std::polar(amplitude, 2 * M_PI * std::fmod(hertz * time, 1.0))),
          d_step(std::polar(1.0, 2 * M_PI * hertz / rate))
    {
    }

    gr_complex next()
    {
        const gr_complex value(d_value);
        d_value *= d_step;
        return value;
    }

private:
    std::complex<double> d_value;
    std::complex<double> d_step;
};

gr_complex widened(std::complex<std::int16_t> sample)
{
    return {static_cast<float>(sample.real()), static_cast<float>(sample.imag())};
}

} // namespace

void add_downconverted(const frame& sent, int antenna, int count, const sample_window& window,
                       double frequency, gr_complex* heard)
{
    const double rate = sent.tuned.rate;
    const double shift = sent.tuned.frequency[antenna] - frequency;
    const double amplitude =
        std::pow(10, (sent.tuned.gain_db[antenna] - reference_gain_db) / 20) / INT16_MAX;
    const double burst_start = sent.burst_start - window.origin;
    const auto* const samples = sent.samples[antenna];

    // The usual case needs no filter: only the outermost 2% of the band can alias.
    if (rate == window.rate && std::abs(shift) < 0.02 * rate) {
        const std::int64_t place = std::llrint(burst_start * rate) + sent.offset - window.first;
        const std::int64_t first = std::max<std::int64_t>(0, -place);
        const std::int64_t end = std::min<std::int64_t>(count, window.count - place);
        oscillator mixer(amplitude, shift, (window.first + place + first) / rate, rate);
        for (std::int64_t i = first; i < end; ++i) {
            heard[place + i] += mixer.next() * widened(samples[i]);
        }
        return;
    }

    const double low = std::max(shift - rate / 2, -window.rate / 2);
    const double high = std::min(shift + rate / 2, window.rate / 2);
    const double width = high - low;
    // A sliver at the very edge of both bands would need a long filter, and holds next to nothing.
    if (width < std::min(rate, window.rate) / 8) {
        return;
    }
    // The common band is moved to 0 Hz, filtered there, and moved to its place.
    const double centre = (low + high) / 2;
    const double start = burst_start + sent.offset / rate;
    oscillator down(amplitude * width / rate, shift - centre, start, rate);
    gr_complex centred[frame::most_samples];
    for (int i = 0; i < count; ++i) {
        centred[i] = down.next() * widened(samples[i]);
    }
    const double tail = reach * rate / width; // in the transmitter's samples
    const auto place_of = [&](double position) {
        const double place = (start + position / rate) * window.rate - window.first;
        return static_cast<int>(std::clamp<double>(std::ceil(place), 0, window.count));
    };
    const std::vector<float>& filter = lowpass();
    const double entries_per_sample = phases * width / rate;
    const int first = place_of(-tail);
    oscillator up(1, centre, (window.first + first) / window.rate, window.rate);
    for (int place = first, end = place_of(count + tail); place < end; ++place) {
        const double position = ((window.first + place) / window.rate - start) * rate;
        const int last = std::min(count - 1, static_cast<int>(std::floor(position + tail)));
        gr_complex sum = 0;
        for (int i = std::max(0, static_cast<int>(std::ceil(position - tail))); i <= last; ++i) {
            sum += centred[i] * filter[std::lrint(std::abs(position - i) * entries_per_sample)];
        }
        heard[place] += up.next() * sum;
    }
}

} // namespace gr::spacetime::virtual_usrp
