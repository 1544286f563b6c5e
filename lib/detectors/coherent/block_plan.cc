#include "detectors/coherent/block_plan.h"

#include "detectors/viterbi/quadratic_forms.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace gr::spacetime
{
namespace
{

using term_column = std::vector<float>; // [codeword]

block_set::share share_column(const term_column& terms, std::vector<term_column>& columns)
{
    const auto dot = [](const term_column& a, const term_column& b) {
        return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    for (int index = 0; index < static_cast<int>(columns.size()); ++index) {
        const term_column& known = columns[index];
        const float factor = dot(terms, known) / dot(known, known);
        const auto alike = [&](float own, float other) {
            return std::abs(own - factor * other) <= 1e-6F * std::max(std::abs(own), 0.1F);
        };
        if (std::equal(terms.begin(), terms.end(), known.begin(), alike)) {
            return {index, factor};
        }
    }
    columns.push_back(terms);
    return {static_cast<int>(columns.size()) - 1, 1};
}

block_set tabulate(const trellis& section)
{
    block_set set;
    set.n_tx = section.n_tx;
    set.periods = section.periods;
    set.bits = section.bits;
    const int codewords = std::max(section.inputs(), codeword_batch);
    std::vector<term_column> columns = {term_column(codewords, 1)};
    term_column terms(quadratic_forms::terms(section.n_tx) * codewords);
    for (int period = 0; period < section.periods; ++period) {
        for (int codeword = 0; codeword < codewords; ++codeword) {
            const gr_complex* row =
                section.codeword(codeword % section.inputs()) + period * section.n_tx;
            quadratic_forms::write_terms(row, section.n_tx, -1, &terms[codeword], codewords);
        }
        for (auto term = terms.begin(); term != terms.end(); term += codewords) {
            set.shares.push_back(share_column({term, term + codewords}, columns));
        }
    }
    set.columns = static_cast<int>(columns.size());
    for (int codeword = 0; codeword < codewords; ++codeword) {
        for (const term_column& column : columns) {
            set.table.push_back(column[codeword]);
        }
    }
    return set;
}

} // namespace

std::unique_ptr<block_plan> block_plan::make(const frame_format& frame, const std::string& kernel)
{
    if (kernel == "volk" || frame.section().states > 1 || frame.section().bits > most_block_bits) {
        return nullptr;
    }
    auto plan = std::make_unique<block_plan>(frame, kernel);
    const auto fits = [](const block_set& set) { return set.columns <= most_block_columns; };
    return std::all_of(plan->d_sets.begin(), plan->d_sets.end(), fits) ? std::move(plan) : nullptr;
}

block_plan::block_plan(const frame_format& frame, const std::string& kernel)
    : d_kernels(block_kernels_for(kernel)), d_bits(8 * frame.payload_bytes())
{
    std::map<const trellis*, std::size_t> known;
    for (int index = 0; index < static_cast<int>(frame.steps().size()); ++index) {
        const frame_step& step = frame.steps()[index];
        const auto [entry, is_new] = known.emplace(step.section, d_sets.size());
        block_set& set =
            is_new ? d_sets.emplace_back(tabulate(*step.section)) : d_sets[entry->second];
        set.add(index, step.first_bit, step.first_symbol);
    }
    int codewords = codeword_batch;
    for (block_set& set : d_sets) {
        set.pad();
        codewords = std::max(codewords, 1 << set.bits);
    }
    d_scratch.resize(codewords * most_block_lanes);
}

void block_plan::decide(block_search search, int* inputs)
{
    search.scratch = d_scratch.data();
    for (const block_set& set : d_sets) {
        if (set.bits > 0) {
            d_kernels.decide(set, search, inputs);
        }
    }
}

double block_plan::weigh(block_search search, float noise_power, float* llrs)
{
    search.scratch = d_scratch.data();
    double residual = 0;
    for (const block_set& set : d_sets) {
        residual += d_kernels.weigh(set, search, noise_power, d_bits, llrs);
    }
    return residual;
}

} // namespace gr::spacetime
