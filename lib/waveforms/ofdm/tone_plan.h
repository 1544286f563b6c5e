// Which tones an OFDM symbol uses, and for what. docs/ofdm-air-format.md defines it.
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime::ofdm
{

//! Every 64 bins of the FFT give a group of tones. In a grid's row a group has 64 columns: its
//! data tones, its pilot tones, then zeros.
constexpr int group_columns = 64;
constexpr int group_tones = 56;
constexpr int group_data_tones = 52;

struct burst_format {
    spacetime::code code;
    int fft_size;
    int prefix;
    int training_period;
};

struct tone {
    int number; //!< in tone spacings from the carrier
    int column;
    gr_complex twist; //!< keeps symbols that are alike on all tones from adding up to a peak
};

struct sync_tone {
    int number; //!< in cycles per sync period
    int antenna;
    gr_complex value; //!< of magnitude 1
};

struct tone_plan : burst_format {
    explicit tone_plan(const burst_format& format);

    int n_tx() const { return code.n_tx(); }
    int groups() const { return fft_size / group_columns; }
    int data_tones() const { return groups() * group_data_tones; }
    int symbol_samples() const { return fft_size + prefix; }
    int header_symbols() const { return fft_size == 64 ? 4 : 2; }

    //! Not fft_size, at which every cyclic prefix repeats too.
    int sync_period() const { return 3 * fft_size / 4; }
    int sync_periods() const { return fft_size == 64 ? 7 : fft_size == 128 ? 5 : 4; }
    int sync_prefix() const { return fft_size / 4; }
    int sync_samples() const { return sync_prefix() + sync_periods() * sync_period(); }
    //! Zeros that push the last echo through a channel's and a radio's filters.
    int padding() const { return prefix + 32; }

    std::vector<tone> tones;  //!< rising
    std::vector<tone> pilots; //!< those of them that carry no data
    std::vector<sync_tone> sync;
};

inline int data_column(int data_tone)
{
    return data_tone / group_data_tones * group_columns + data_tone % group_data_tones;
}

//! What pilot tone number `pilot` carries in a symbol that is neither header nor training.
float pilot_sign(int symbol, int pilot);
inline int pilot_antenna(int symbol, int pilot, int n_tx) { return (symbol + pilot) % n_tx; }

} // namespace gr::spacetime::ofdm
