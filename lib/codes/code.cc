// The catalogue of named codes.
#include "codes/block_codes.h"
#include "codes/constellations.h"
#include "codes/differential_codes.h"
#include "codes/trellis_codes.h"
#include "kernels/arguments.h"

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
    add_blocks("alamouti-", alamouti_code, {"bpsk", "qpsk", "8psk", "16qam"});
    add_blocks("ostbc4-", four_antenna_orthogonal_code, {"bpsk", "qpsk"});
    add_blocks("diff-alamouti-", differential_alamouti_code, {"bpsk", "qpsk"});

    // For each order, the exponent with the largest minimum determinant.
    for (const auto& group : {std::pair(4, 1), {8, 3}, {16, 7}, {32, 7}}) {
        entries.push_back({"cyclic-" + std::to_string(group.first), [=] {
                               return cyclic_group_code(group.first, {1, group.second});
                           }});
    }
    return entries;
}

const std::vector<catalogue_entry>& catalogue()
{
    static const auto entries = make_catalogue();
    return entries;
}

code_definition named_definition(const std::string& name)
{
    const auto& entry = catalogue()[find_name("code", name, code::names())];
    code_definition definition = entry.build();
    definition.name = entry.name;
    return definition;
}

} // namespace

code::code(const std::string& name) : code(named_definition(name)) {}

code::code(code_definition definition)
    : d_definition(std::make_shared<const code_definition>(std::move(definition)))
{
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

} // namespace gr::spacetime
