#include "detectors/coherent/block_kernels.h"
#include "simd/dispatch.h"
#include "simd/fixed_n_tx.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detectors/coherent/block_simd.cc"
#include <hwy/foreach_target.h>

#include "simd/complex_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE
{
namespace
{

using namespace complex_lanes;

// Plain loads beat the gather instructions, which most CPUs run as slow microcode.
HWY_INLINE complexes gather(const gr_complex* values, const std::int32_t* symbols, long stride)
{
    if (stride == 0) {
        return broadcast(*values);
    }
    HWY_ALIGN gr_complex picked[lanes];
    for (int lane = 0; lane < lanes; ++lane) {
        picked[lane] = values[symbols[lane] * stride];
    }
    complexes parts;
    hn::LoadInterleaved2(df, reinterpret_cast<const float*>(picked), parts.re, parts.im);
    return parts;
}

template <int Tx>
void sum_coefficients(const block_set& set, const block_search& search, const std::int32_t* symbols,
                      floats* columns)
{
    std::fill_n(columns, set.columns, hn::Zero(df));
    const block_set::share* share = set.shares.data();
    for (int period = 0; period < set.periods; ++period) {
        distance_form<Tx> form;
        std::fill_n(form.coefficients, form.terms, hn::Zero(df));
        const gr_complex* channel = search.channel + period * search.channel_stride;
        for (int rx = 0; rx < search.n_rx; ++rx) {
            complexes gains[Tx];
            for (int tx = 0; tx < Tx; ++tx) {
                gains[tx] = gather(channel + tx * search.n_rx + rx, symbols, search.channel_stride);
            }
            form.template add<false>(
                gather(search.samples + period * search.n_rx + rx, symbols, search.n_rx), gains);
        }
        for (const floats& coefficient : form.coefficients) {
            columns[share->column] =
                hn::MulAdd(coefficient, hn::Set(df, share->factor), columns[share->column]);
            ++share;
        }
    }
}

//! Leaves every codeword's distances in the scratch, for one vector of steps. Returns the least.
floats measure(const block_set& set, const block_search& search, int first, ints& nearest)
{
    floats columns[most_block_columns];
    with_fixed_n_tx(set.n_tx, [&](auto n_tx) {
        sum_coefficients<n_tx()>(set, search, &set.first_symbols[first], columns);
    });
    floats least = hn::Set(df, HUGE_VALF);
    ints winners = hn::Zero(di);
    const int count = set.columns;
    for (int codeword = 0; codeword < 1 << set.bits; codeword += codeword_batch) {
        const float* terms = &set.table[codeword * count];
        floats sums[codeword_batch];
        std::fill_n(sums, codeword_batch, columns[0]);
        for (int column = 1; column < count; ++column) {
            for (int i = 0; i < codeword_batch; ++i) {
                sums[i] =
                    hn::MulAdd(columns[column], hn::Set(df, terms[i * count + column]), sums[i]);
            }
        }
        for (int i = 0; i < codeword_batch; ++i) {
            hn::Store(sums[i], df, search.scratch + (codeword + i) * lanes);
            winners = hn::IfThenElse(hn::RebindMask(di, sums[i] < least), hn::Set(di, codeword + i),
                                     winners);
            least = hn::Min(least, sums[i]);
        }
    }
    nearest = hn::And(winners, hn::Set(di, (1 << set.bits) - 1));
    return least;
}

int lanes_in_use(const block_places& places, int first)
{
    return std::min(lanes, static_cast<int>(places.steps.size()) - first);
}

void write_inputs(const block_places& places, int first, ints decided, int* inputs)
{
    HWY_ALIGN std::int32_t values[lanes];
    hn::Store(decided, di, values);
    for (int lane = 0; lane < lanes_in_use(places, first); ++lane) {
        inputs[places.steps[first + lane]] = values[lane];
    }
}

//! Turns tables of distances, for one vector of steps, into soft bits.
struct soft_bit_writer {
    const block_places& places;
    float* table; //!< [label][lane]
    float noise_power;
    int payload_bits;
    float* llrs;

    float* slot(int label) const { return table + label * lanes; }

    //! The table's labels are `bits` of each step from `first_bit` on. Returns its mean distance.
    floats weigh(int first, int first_bit, int bits, floats least) const
    {
        // The likeliest label weighs e^headroom, so that a float spans more than largest_llr.
        const floats headroom = hn::Set(df, 40);
        const floats faintest = hn::Set(df, -75);
        const floats precision = hn::Set(df, 1 / noise_power);
        floats weighted_distance = hn::Zero(df);
        for (int label = 0; label < 1 << bits; ++label) {
            const floats distance = hn::Load(df, slot(label));
            const floats exponent = hn::MulAdd(least - distance, precision, headroom);
            const floats weight =
                hn::Exp(df, hn::IfThenElse(exponent > faintest, exponent, faintest));
            weighted_distance = hn::MulAdd(weight, distance, weighted_distance);
            hn::Store(weight, df, slot(label));
        }
        // Each bit, from the first, halves the table: the two halves are summed, then merged.
        for (int bit = 0; bit < bits; ++bit) {
            const int half = 1 << (bits - 1 - bit);
            floats zeros = hn::Zero(df);
            floats ones = hn::Zero(df);
            for (int label = 0; label < half; ++label) {
                const floats zero = hn::Load(df, slot(label));
                const floats one = hn::Load(df, slot(half + label));
                zeros += zero;
                ones += one;
                hn::Store(zero + one, df, slot(label));
            }
            write(first, first_bit + bit, hn::Log(df, ones) - hn::Log(df, zeros));
        }
        return weighted_distance / hn::Load(df, slot(0));
    }

    void write(int first, int bit, floats values) const
    {
        HWY_ALIGN float ratios[lanes];
        hn::Store(hn::Clamp(values, hn::Set(df, -largest_llr), hn::Set(df, largest_llr)), df,
                  ratios);
        const int* first_bits = &places.first_bits[first];
        const int used = lanes_in_use(places, first);
        for (int lane = 0; lane < used && first_bits[lane] + bit < payload_bits; ++lane) {
            llrs[first_bits[lane] + bit] = ratios[lane];
        }
    }

    float sum(int first, floats values) const
    {
        const auto used = hn::FirstN(df, lanes_in_use(places, first));
        return hn::GetLane(hn::SumOfLanes(df, hn::IfThenElseZero(used, values)));
    }
};

void decide(const block_set& set, const block_search& search, int* inputs)
{
    for (int first = 0; first < static_cast<int>(set.steps.size()); first += lanes) {
        ints nearest;
        measure(set, search, first, nearest);
        write_inputs(set, first, nearest, inputs);
    }
}

double weigh(const block_set& set, const block_search& search, float noise_power, int bits,
             float* llrs) // NOLINT(readability-non-const-parameter): the writer fills it
{
    const soft_bit_writer writer{set, search.scratch, noise_power, bits, llrs};
    double residual = 0;
    for (int first = 0; first < static_cast<int>(set.steps.size()); first += lanes) {
        ints nearest;
        const floats least = measure(set, search, first, nearest);
        residual += writer.sum(first, writer.weigh(first, 0, set.bits, least));
    }
    return residual;
}

//! An orthogonal code's matched filter, for one vector of steps.
class symbol_combiner
{
public:
    symbol_combiner(const real_form& form, const block_search& search, const std::int32_t* symbols)
        : d_form(form), d_table(search.scratch), d_energy(hn::Zero(df))
    {
        std::fill_n(d_link_energies, form.n_tx, hn::Zero(df));
        std::fill_n(d_matched, form.periods * form.n_tx, complexes{hn::Zero(df), hn::Zero(df)});
        for (int rx = 0; rx < search.n_rx; ++rx) {
            complexes gains[limits::transmit_antennas];
            for (int tx = 0; tx < form.n_tx; ++tx) {
                gains[tx] =
                    gather(search.channel + tx * search.n_rx + rx, symbols, search.channel_stride);
                d_link_energies[tx] += norm(gains[tx]);
            }
            for (int period = 0; period < form.periods; ++period) {
                const complexes sample =
                    gather(search.samples + period * search.n_rx + rx, symbols, search.n_rx);
                d_energy += norm(sample);
                for (int tx = 0; tx < form.n_tx; ++tx) {
                    add_conj_product(d_matched[period * form.n_tx + tx], sample, gains[tx]);
                }
            }
        }
    }

    //! Of the samples. A codeword's distance is this plus that of its label in each layer.
    floats energy() const { return d_energy; }

    //! Leaves each label's distance in the scratch, and returns the least.
    floats measure(int index, ints& nearest) const
    {
        floats pulls[2] = {hn::Zero(df), hn::Zero(df)};
        floats energies[2] = {hn::Zero(df), hn::Zero(df)};
        for (int part = 0; part < d_form.width; ++part) {
            for (const auto& entry : d_form.dimensions[index * d_form.width + part].entries) {
                const complexes& own = d_matched[entry.period * d_form.n_tx + entry.antenna];
                const complexes twice = broadcast(2.0F * entry.gain);
                pulls[part] =
                    hn::MulAdd(own.re, twice.re, hn::MulAdd(own.im, twice.im, pulls[part]));
                energies[part] = hn::MulAdd(d_link_energies[entry.antenna],
                                            hn::Set(df, std::norm(entry.gain)), energies[part]);
            }
        }
        const real_form::layer& layer = d_form.layers[index];
        floats least = hn::Set(df, HUGE_VALF);
        nearest = hn::Zero(di);
        for (int label = 0; label < 1 << layer.bits; ++label) {
            const complexes value = broadcast(layer.values[label]);
            const floats distance =
                hn::MulAdd(value.re, hn::MulSub(energies[0], value.re, pulls[0]),
                           value.im * hn::MulSub(energies[1], value.im, pulls[1]));
            hn::Store(distance, df, d_table + label * lanes);
            nearest = hn::IfThenElse(hn::RebindMask(di, distance < least),
                                     hn::Set(di, label << layer.shift), nearest);
            least = hn::Min(least, distance);
        }
        return least;
    }

private:
    const real_form& d_form;
    float* d_table;
    floats d_energy;
    floats d_link_energies[limits::transmit_antennas];
    complexes d_matched[limits::block_entries]; // Y H^H, [period][antenna]
};

void decide_symbols(const real_form& form, const block_places& places, const block_search& search,
                    int* inputs)
{
    for (int first = 0; first < static_cast<int>(places.steps.size()); first += lanes) {
        const symbol_combiner combiner(form, search, &places.first_symbols[first]);
        ints decided = hn::Zero(di);
        for (int index = 0; index < static_cast<int>(form.layers.size()); ++index) {
            ints nearest;
            combiner.measure(index, nearest);
            decided = hn::Or(decided, nearest);
        }
        write_inputs(places, first, decided, inputs);
    }
}

double weigh_symbols(const real_form& form, const block_places& places, const block_search& search,
                     float noise_power, int bits,
                     float* llrs) // NOLINT(readability-non-const-parameter): as above
{
    const soft_bit_writer writer{places, search.scratch, noise_power, bits, llrs};
    double residual = 0;
    for (int first = 0; first < static_cast<int>(places.steps.size()); first += lanes) {
        const symbol_combiner combiner(form, search, &places.first_symbols[first]);
        floats expected = combiner.energy();
        for (int index = 0; index < static_cast<int>(form.layers.size()); ++index) {
            const real_form::layer& layer = form.layers[index];
            ints nearest;
            const floats least = combiner.measure(index, nearest);
            expected +=
                writer.weigh(first, form.bits - layer.shift - layer.bits, layer.bits, least);
        }
        residual += writer.sum(first, expected);
    }
    return residual;
}

const block_kernels& all_block_kernels()
{
    static const block_kernels kernels = {decide, weigh, decide_symbols, weigh_symbols};
    return kernels;
}

} // namespace
} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime
{

const block_kernels& block_kernels_for(std::string_view kernel)
{
    static const block_kernels& (*const table[])() = SPACETIME_TARGET_TABLE(all_block_kernels);
    return select_target(table, kernel)();
}

} // namespace gr::spacetime
#endif
