// The header's own coding, the same for every frame format and some 5 dB sturdier than the
// sturdiest: a rate-1/3 convolutional code, interleaved and whitened, as QPSK in Alamouti blocks.
#pragma once

#include "waveforms/header_bits.h"
#include "waveforms/single_carrier/burst_layout.h"

namespace gr::spacetime::single_carrier
{

//! Writes the header's symbols after the preamble's.
void write_header(const header_bytes& bytes, symbol_streams& burst);

/*!
 * \param received  [rx][training_symbols]
 * \param gains     as they are at the header's start
 * \param weights   each antenna's inverse noise power
 * \param agility   how far the gains follow each block's own decisions, from 0 to 1
 */
soft_header combine_header(const symbol_streams& received, int n_tx, link_gains gains,
                           const per_rx<float>& weights, float agility);

} // namespace gr::spacetime::single_carrier
