// The header's own coding, the same for every frame format and some 5 dB sturdier than the
// sturdiest: a rate-1/3 convolutional code, interleaved and whitened, as QPSK in Alamouti blocks.
#pragma once

#include "waveforms/header_bits.h"
#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

//! Writes the header's symbols after the preamble's.
void write_header(const header_bytes& bytes, symbol_streams& burst);

//! What each antenna sends in a block's two periods, as [period][tx].
using header_block = std::array<std::array<gr_complex, most_tx>, 2>;

//! `bits` are the block's four on the air, the first in the highest place.
header_block header_block_of(int block, int bits, int n_tx);

//! Adds one antenna's evidence on a block's four bits, from its two symbols and its gains.
void combine_block(int block, int n_tx, const gr_complex* received, const gr_complex* gains,
                   float* soft);

//! `received` is [rx][training_symbols], with equal noise, through gains that hold still.
soft_header combine_header(const symbol_streams& received, int n_tx, const link_gains& gains);

} // namespace gr::spacetime::single_carrier
