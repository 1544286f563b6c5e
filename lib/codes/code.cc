// The catalogue of named codes.
#include "codes/asymmetric_codes.h"
#include "codes/block_codes.h"
#include "codes/constellations.h"
#include "codes/differential_codes.h"
#include "codes/linear_codes.h"
#include "codes/real_form.h"
#include "codes/trellis_codes.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/limits.h>

#include <algorithm>
#include <functional>

namespace gr::spacetime
{
namespace
{

struct catalogue_entry {
    std::string name;
    std::function<code_definition()> build;
};

std::vector<catalogue_entry> make_catalogue()
{
    std::vector<catalogue_entry> entries;
    const auto add_trellis = [&](const char* name, int order, const char* generators) {
        entries.push_back(
            {name, [=] { return code::from_generators(generators, order).definition(); }});
    };
    add_trellis("tsc-qpsk-4", 4, "02 20 | 01 10");
    add_trellis("tsc-qpsk-8", 4, "02 20 | 01 10 22");
    add_trellis("tsc-qpsk-16", 4, "02 20 02 | 01 12 20");
    add_trellis("tsc-qpsk-32", 4, "02 22 33 | 01 11 20 22");
    add_trellis("tsc-8psk-8", 8, "04 40 | 02 20 | 01 50");
    add_trellis("tsc-8psk-16", 8, "04 44 | 02 22 | 01 51 15");
    add_trellis("tsc-8psk-32", 8, "04 44 | 02 22 22 | 01 51 37");
    entries.push_back({"tsc-16qam-16", [] { return qam16_trellis_code().definition(); }});

    const auto add_blocks = [&](const std::string& prefix, auto build,
                                std::initializer_list<const char*> constellations) {
        for (const char* points : constellations) {
            entries.push_back({prefix + points, [=] { return build(gray_constellation(points)); }});
        }
    };
    const auto orthogonal = [](int n_tx) {
        return [=](const auto& points) { return linear_code(orthogonal_taps(n_tx), points); };
    };
    const auto multiplexing = [](int n_tx) {
        return [=](const auto& points) { return multiplexing_code(n_tx, points); };
    };
    add_blocks("alamouti-", orthogonal(2), {"bpsk", "qpsk", "8psk", "16qam", "64qam"});
    add_blocks("ostbc3-", orthogonal(3), {"qpsk"});
    add_blocks("ostbc4-", orthogonal(4), {"bpsk", "qpsk", "16qam"});
    add_blocks("qostbc4-", quasi_orthogonal_code, {"qpsk"});
    add_blocks("golden-", golden_code, {"qpsk", "16qam"});
    add_blocks("blast2-", multiplexing(2), {"qpsk", "16qam", "64qam"});
    add_blocks("blast4-", multiplexing(4), {"qpsk", "16qam"});
    add_blocks("siso-", multiplexing(1), {"bpsk", "qpsk", "16qam", "64qam"});
    add_blocks("diff-alamouti-", differential_alamouti_code, {"bpsk", "qpsk"});

    // For each order, the exponent with the largest minimum determinant.
    for (const auto& group : {std::pair(4, 1), {8, 3}, {16, 7}, {32, 7}}) {
        entries.push_back({"cyclic-" + std::to_string(group.first), [=] {
                               return cyclic_group_code(group.first, {1, group.second});
                           }});
    }

    const auto add_asymmetric = [&](const std::string& design, int n_tx,
                                    std::initializer_list<const char*> constellations) {
        const auto build = [=](const auto& points) { return listed_orthogonal_code(n_tx, points); };
        add_blocks(
            "asym-" + design, [=](const auto& points) { return asymmetric_code(build(points)); },
            constellations);
        for (const bool upper_carries_data : {false, true}) {
            add_blocks((upper_carries_data ? "sm-asym-" : "sm-") + design,
                       [=](const auto& points) {
                           return self_matching_code(build(points), upper_carries_data);
                       },
                       constellations);
        }
    };
    add_asymmetric("alamouti-", 2, {"bpsk", "qpsk", "16qam"});
    add_asymmetric("ostbc4-", 4, {"qpsk"});
    entries.push_back({"asym-cyclic-4", [] { return asymmetric_cyclic_code(4, {1, 1}); }});
    entries.push_back({"asym-cyclic-16", [] { return asymmetric_cyclic_code(16, {1, 7}); }});
    return entries;
}

const std::vector<catalogue_entry>& catalogue()
{
    static const auto entries = make_catalogue();
    return entries;
}

code_definition renamed(code_definition definition, const std::string& name)
{
    definition.name = name;
    return definition;
}

code_definition named_definition(const std::string& name)
{
    const auto& entry = catalogue()[find_name("code", name, code::names())];
    return renamed(entry.build(), entry.name);
}

void check_cyclic_group(int order, const std::vector<int>& exponents,
                        const std::vector<std::string>& orders)
{
    if (std::find(orders.begin(), orders.end(), std::to_string(order)) == orders.end()) {
        refuse("order is ", order, "; choose from: ", joined(orders));
    }
    in_range("the number of exponents", static_cast<int>(exponents.size()), 1,
             limits::transmit_antennas);
    for (const int exponent : exponents) {
        in_range("an exponent", exponent, 1, order - 1);
    }
    if (std::none_of(exponents.begin(), exponents.end(), [](int u) { return u % 2 == 1; })) {
        refuse("every exponent is even, so two inputs would give the same block; make one odd");
    }
}

} // namespace

code::code(const std::string& name) : code(named_definition(name)) {}

code::code(code_definition definition)
    : d_definition(std::make_shared<const code_definition>(std::move(definition)))
{
}

code code::from_cyclic_group(int order, const std::vector<int>& exponents, const std::string& name)
{
    check_cyclic_group(order, exponents, {"2", "4", "8", "16", "32", "64", "128", "256"});
    return code(renamed(cyclic_group_code(order, exponents), name));
}

code code::asymmetric_from_cyclic_group(int order, const std::vector<int>& exponents,
                                        const std::string& name)
{
    check_cyclic_group(order, exponents, {"4", "16", "64", "256"});
    return code(renamed(asymmetric_cyclic_code(order, exponents), name));
}

std::vector<std::string> code::names()
{
    std::vector<std::string> names;
    for (const auto& entry : catalogue()) {
        names.push_back(entry.name);
    }
    return names;
}

const std::string& code::name() const { return d_definition->name; }
code_family code::family() const { return d_definition->family; }
const std::vector<gr_complex>& code::constellation() const { return d_definition->constellation; }
const trellis& code::section() const { return d_definition->section; }
bool code::is_self_matching() const { return d_definition->self_matching.has_value(); }

bool code::is_orthogonal() const { return is_linear() && real_form(section()).is_orthogonal; }

std::vector<gr_complex> code::named_constellation(const std::string& name)
{
    return gray_constellation(name);
}

code::matrix code::codeword(int input, int state) const
{
    const int branch = section().branch(in_range("state", state, 0, states() - 1),
                                        in_range("input", input, 0, section().inputs() - 1));
    gr_complex room[limits::block_entries];
    const gr_complex* row = section().codeword(branch, room);
    matrix rows;
    for (int period = 0; period < block_symbols(); ++period, row += n_tx()) {
        rows.emplace_back(row, row + n_tx());
    }
    return rows;
}

const trellis* code::opening() const
{
    const auto& opening = d_definition->opening;
    return opening ? &*opening : nullptr;
}

} // namespace gr::spacetime
