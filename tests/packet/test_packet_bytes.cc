#include "packet/packet_bytes.h"
#include "support/testing.h"

namespace gr::spacetime
{
namespace
{

TEST(a_header_comes_back_and_any_two_wrong_bits_are_noticed)
{
    const header_bytes bytes = pack_header({4096, 0xABCD, 0x5A, fec::scheme::ldpc_3_4});
    const parsed_header parsed = parse_header(bytes);
    CPPUNIT_ASSERT(parsed.status == header_status::sound);
    CPPUNIT_ASSERT(pack_header(parsed.header) == bytes);
    for (int first = 0; first < 64; ++first) {
        for (int second = 0; second <= first; ++second) {
            header_bytes spoilt = bytes;
            spoilt[first / 8] ^= 1 << first % 8;
            spoilt[second / 8] ^= second < first ? 1 << second % 8 : 0;
            CPPUNIT_ASSERT(parse_header(spoilt).status == header_status::damaged);
        }
    }
}

TEST(a_body_opens_only_under_its_own_header)
{
    const std::vector<std::uint8_t> packet = {1, 2, 3};
    std::vector<std::uint8_t> body(16);
    std::vector<std::uint8_t> opened;
    seal_body({3, 9, 0}, packet.data(), body);
    CPPUNIT_ASSERT(open_body({3, 9, 0}, body, opened) && opened == packet);
    for (const packet_header& other : {packet_header{3, 9, 1},
                                       {3, 10, 0},
                                       {2, 9, 0},
                                       {13, 9, 0},
                                       {3, 9, 0, fec::scheme::conv_1_2}}) {
        CPPUNIT_ASSERT(!open_body(other, body, opened));
    }
}

} // namespace
} // namespace gr::spacetime
