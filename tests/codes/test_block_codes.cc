// Block codes against the tables and conditions of Lam, Plataniotis and Pasupathy.
#include "codes/asymmetric_codes.h"
#include "support/testing.h"
#include <gnuradio/spacetime/frame_format.h>

#include <Eigen/Core>

#include <set>

using namespace gr::spacetime;

namespace
{

using paper_block = Eigen::MatrixXcd;

// At the paper's scale, where each antenna sends unit power.
std::vector<paper_block> paper_blocks(const trellis& section)
{
    std::vector<paper_block> blocks(section.inputs(), paper_block(section.periods, section.n_tx));
    for (int input = 0; input < section.inputs(); ++input) {
        for (int entry = 0; entry < section.codeword_size(); ++entry) {
            blocks[input](entry / section.n_tx, entry % section.n_tx) =
                std::sqrt(section.n_tx) * std::complex<double>(section.codeword(input)[entry]);
        }
    }
    return blocks;
}

paper_block inner(const paper_block& left, const paper_block& right)
{
    return left.adjoint().lazyProduct(right);
}

struct table_iv_row {
    double determinant = INFINITY;
    double trace = INFINITY;
    double least_eigenvalue = INFINITY;
    double most_correlation = 0;
};

// For two antennas, where eigenvalues follow from the trace and the determinant.
table_iv_row table_iv_of(const trellis& section)
{
    const auto eigenvalues = [](const paper_block& gram) {
        const double middle = gram.trace().real() / 2;
        const double spread = std::hypot(gram(0, 0).real() - middle, std::abs(gram(0, 1)));
        return std::pair(middle - spread, middle + spread);
    };
    table_iv_row row;
    const auto blocks = paper_blocks(section);
    for (std::size_t a = 0; a < blocks.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) {
            const paper_block difference = blocks[a] - blocks[b];
            const paper_block correlation = inner(blocks[a], blocks[b]);
            const auto [low, high] = eigenvalues(inner(difference, difference));
            row = {std::min(row.determinant, low * high), std::min(row.trace, low + high),
                   std::min(row.least_eigenvalue, low),
                   std::max(row.most_correlation,
                            eigenvalues(inner(correlation, correlation)).second)};
        }
    }
    return row;
}

bool holds_block(const std::vector<paper_block>& blocks, const paper_block& wanted)
{
    return std::any_of(blocks.begin(), blocks.end(),
                       [&](const auto& block) { return (block - wanted).norm() < 1e-4; });
}

// Rotations other than I that turn a block of each set into another of it: (13) wants none.
// With `whole_code` they must keep all of the symmetric code, which is what (11) calls symmetry.
int surviving_rotations(const trellis& symmetric, const trellis& asymmetric, bool whole_code)
{
    const auto data = paper_blocks(symmetric);
    const auto opening = paper_blocks(asymmetric);
    int count = 0;
    for (std::size_t a = 0; a < opening.size(); ++a) {
        for (std::size_t b = 0; b < opening.size(); ++b) {
            const paper_block rotation = inner(opening[a], opening[b]) / symmetric.n_tx;
            const auto kept = std::count_if(data.begin(), data.end(), [&](const auto& block) {
                return holds_block(data, block.lazyProduct(rotation));
            });
            count += a != b && kept >= (whole_code ? symmetric.inputs() : 1) ? 1 : 0;
        }
    }
    return count;
}

double matched_mse(const frame_step& step)
{
    const trellis& section = *step.section;
    const double upper_power = section.n_tx * std::norm(section.codeword(0)[0]);
    return upper_power / (2 - upper_power);
}

} // namespace

TEST(codes_have_the_properties_of_lams_table_iv)
{
    const auto check = [](const frame_format& frame, table_iv_row published) {
        const table_iv_row found = table_iv_of(frame.section());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(published.determinant, found.determinant, 1e-4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(published.trace, found.trace, 1e-4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(published.least_eigenvalue, found.least_eigenvalue, 1e-4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(published.most_correlation, found.most_correlation, 1e-4);
        CPPUNIT_ASSERT_EQUAL(16, frame.section().inputs());
    };
    const auto matched = [](double mse) {
        return frame_format(code("sm-alamouti-qpsk"), 16, 0, 0, false, 0, 0, 0, mse);
    };
    check(frame_format(code("alamouti-qpsk")), {4, 4, 2, 4});
    check(frame_format(code("cyclic-16")), {1.3726, 2.3431, 0.3045, 4});
    check(matched(0.38), {8.4016, 5.7971, 2.8986, 12.8074});
    check(matched(0.04), {14.7929, 7.6923, 3.8462, 15.4083});
}

TEST(codes_have_the_rates_of_lams_table_v)
{
    const std::pair<const char*, double> rates[] = {{"alamouti-bpsk", 1},
                                                    {"alamouti-16qam", 4},
                                                    {"ostbc4-qpsk", 1.5},
                                                    {"sm-alamouti-qpsk", 1},
                                                    {"sm-asym-alamouti-qpsk", 1.5},
                                                    {"sm-alamouti-16qam", 2},
                                                    {"sm-asym-alamouti-16qam", 2.5},
                                                    {"sm-ostbc4-qpsk", 0.75},
                                                    {"sm-asym-ostbc4-qpsk", 1}};
    for (const auto& [name, rate] : rates) {
        CPPUNIT_ASSERT_EQUAL_MESSAGE(name, rate, code(name).rate());
    }
}

TEST(the_four_antenna_design_is_orthogonal_with_table_vs_distance)
{
    const auto blocks = paper_blocks(code("ostbc4-qpsk").section());
    double least = INFINITY;
    for (std::size_t a = 0; a < blocks.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) {
            const paper_block gram = inner(blocks[a] - blocks[b], blocks[a] - blocks[b]);
            CPPUNIT_ASSERT((gram - gram(0, 0) * paper_block::Identity(4, 4)).norm() < 1e-5);
            least = std::min(least, gram(0, 0).real());
        }
    }
    CPPUNIT_ASSERT_DOUBLES_EQUAL(2.6667, least, 1e-4);
}

TEST(no_exponent_beats_those_of_the_named_cyclic_codes)
{
    for (const int order : {4, 8, 16, 32}) {
        const double named =
            table_iv_of(code("cyclic-" + std::to_string(order)).section()).determinant;
        for (int exponent = 1; exponent < order; ++exponent) {
            const code other = code::from_cyclic_group(order, {1, exponent});
            CPPUNIT_ASSERT(table_iv_of(other.section()).determinant < named + 1e-4);
        }
    }
}

TEST(asymmetric_blocks_meet_condition_13)
{
    for (const code& value :
         {code("asym-alamouti-bpsk"), code("asym-alamouti-qpsk"), code("asym-alamouti-16qam"),
          code("asym-ostbc4-qpsk"), code("asym-cyclic-4"), code("asym-cyclic-16"),
          code::asymmetric_from_cyclic_group(64, {1, 11, 27})}) {
        // Any turn of one symbol pair is a rotation of the four-antenna design that keeps a few
        // blocks; a run of data rules it out.
        const bool whole_code = value.n_tx() == 4;
        CPPUNIT_ASSERT_EQUAL_MESSAGE(
            value.name(), 0, surviving_rotations(value.section(), *value.opening(), whole_code));
    }
}

TEST(the_papers_asymmetric_example_suits_bpsk_but_not_qpsk)
{
    const code bpsk("asym-alamouti-bpsk");
    const code qpsk("alamouti-qpsk");
    const trellis example = asymmetric_section(qpsk.section(), M_PI / 2);
    CPPUNIT_ASSERT(example.codewords == bpsk.opening()->codewords);
    // Each of its four blocks can pass for one other.
    CPPUNIT_ASSERT_EQUAL(4, surviving_rotations(qpsk.section(), example, true));
}

TEST(an_asymmetric_frame_opens_once)
{
    const code value("asym-alamouti-qpsk");
    const frame_format frame(value, 40, 0);
    CPPUNIT_ASSERT_EQUAL(162, frame.symbols());
    for (const frame_step& step : frame.steps()) {
        CPPUNIT_ASSERT(step.section == (step.first_bit == 0 ? value.opening() : &value.section()));
    }
}

TEST(a_self_matching_scale_follows_the_filter_and_settles)
{
    // On a still channel, blocks of energy 2 per antenna leave sigma^2 = 1 / (1 + 2 l SNR).
    const code value("sm-alamouti-qpsk");
    const frame_format still(value, 8, 0, 0, false, 0, 0, 10);
    for (std::size_t block = 0; block < still.steps().size(); ++block) {
        const double error = matched_mse(still.steps()[block]) * (1 + 20 * block);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, 10 * std::log10(error), 0.126);
    }

    const frame_format moving(value, 20, 1, 3, false, 0, 0.01, 12);
    const frame_format longer = moving.with_payload(4096);
    std::set<const trellis*> sections;
    for (std::size_t i = 0; i < longer.steps().size(); ++i) {
        const trellis* section = longer.steps()[i].section;
        sections.insert(section);
        CPPUNIT_ASSERT(i >= moving.steps().size() ||
                       section->codewords == moving.steps()[i].section->codewords);
    }
    CPPUNIT_ASSERT(sections.size() > 2 && sections.size() < 12);
}

TEST(wrong_block_codes_are_refused_by_name)
{
    using testing::expect_refusal;
    for (const char* name : {"asym-alamouti-qpsk", "sm-alamouti-qpsk", "asym-cyclic-16"}) {
        expect_refusal([&] { frame_format(code(name), 16, 1, 0, true); }, name);
    }
    const code matched("sm-alamouti-qpsk");
    expect_refusal([&] { frame_format(matched, 16, 0, 0, false, 0, -1); }, "design_doppler is -1");
    expect_refusal([&] { frame_format(matched, 16, 0, 0, false, 0, 0, NAN); }, "design_snr_db");
    expect_refusal([&] { frame_format(matched, 16, 0, 0, false, 0, 0, 0, 2); }, "design_mse is 2");
    expect_refusal([] { code::from_cyclic_group(12, {1, 5}); }, "order is 12");
    expect_refusal([] { code::from_cyclic_group(8, {}); }, "number of exponents is 0");
    expect_refusal([] { code::from_cyclic_group(8, {1, 8}); }, "an exponent is 8");
    expect_refusal([] { code::from_cyclic_group(8, {2, 4}); }, "every exponent is even");
    expect_refusal([] { code::asymmetric_from_cyclic_group(8, {1, 3}); }, "4, 16, 64, 256");
}
