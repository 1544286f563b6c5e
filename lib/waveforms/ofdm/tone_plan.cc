#include "waveforms/ofdm/tone_plan.h"

#include "waveforms/whitening.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime::ofdm
{
namespace
{

constexpr int pilot_places[] = {7, 21, 34, 48};
// Places in the whitening sequence, whose start is too regular.
constexpr int first_sync_bit = 8000;
constexpr int first_pilot_bit = 16000;

float whitening_sign(int bit)
{
    bit %= whitening_period;
    return 1 - 2 * ((whitening_table()[bit / 8] >> (7 - bit % 8)) & 1);
}

//! The index-th of `count` tones that lie around the carrier and leave it out.
int tone_number(int index, int count) { return index - count / 2 + (index < count / 2 ? 0 : 1); }

} // namespace

tone_plan::tone_plan(const burst_format& format) : burst_format(format)
{
    const int used = groups() * group_tones;
    for (int index = 0, data = 0; index < used; ++index) {
        const int number = tone_number(index, used);
        const gr_complex twist(std::polar(1.0, M_PI * number * number / used));
        const auto* const place =
            std::find(std::begin(pilot_places), std::end(pilot_places), index % group_tones);
        if (place == std::end(pilot_places)) {
            tones.push_back({number, data_column(data++), twist});
        } else {
            const int column = index / group_tones * group_columns + group_data_tones +
                               static_cast<int>(place - pilot_places);
            pilots.push_back(tones.emplace_back(tone{number, column, twist}));
        }
    }
    const int sync_tones = 3 * used / 4;
    for (int index = 0; index < sync_tones; ++index) {
        const gr_complex signs(whitening_sign(first_sync_bit + 2 * index),
                               whitening_sign(first_sync_bit + 2 * index + 1));
        sync.push_back({tone_number(index, sync_tones), 2 * n_tx() * index / sync_tones % n_tx(),
                        signs * static_cast<float>(M_SQRT1_2)});
    }
}

float pilot_sign(int symbol, int pilot)
{
    return whitening_sign(first_pilot_bit + 64 * symbol + pilot);
}

} // namespace gr::spacetime::ofdm
