#include "support/testing.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/buffer.h>
#include <gnuradio/spacetime/decoder.h>
#include <gnuradio/spacetime/packet_tx.h>
#include <gnuradio/top_block.h>

namespace gr::spacetime
{
namespace
{

// Port 0 has a limit of the user's, and port 1 the size that the block asks for.
void expect_same_buffers_at_each_start(const gr::block_sptr& block, unsigned asked)
{
    constexpr unsigned limit = 4096;
    const auto graph = gr::make_top_block("restarted");
    if (block->input_signature()->min_streams() > 0) {
        graph->connect(gr::blocks::vector_source_c::make({1, -1, 1}, true), 0, block, 0);
    }
    for (int port = 0; port < 2; ++port) {
        const auto size = block->output_signature()->sizeof_stream_item(port);
        graph->connect(block, port, gr::blocks::null_sink::make(size), 0);
    }
    block->set_max_output_buffer(0, limit);
    for (int start = 0; start < 3; ++start) {
        graph->start();
        graph->stop();
        graph->wait();
        CPPUNIT_ASSERT_EQUAL(limit, block->detail()->output(0)->bufsize());
        CPPUNIT_ASSERT(block->detail()->output(1)->bufsize() >= asked);
    }
}

} // namespace

TEST(a_restarted_decoder_keeps_its_buffer_sizes)
{
    const frame_format frame(code("alamouti-qpsk"));
    expect_same_buffers_at_each_start(decoder::make("list", frame, 1), 65536);
}

TEST(a_restarted_transmitter_has_buffers_that_span_its_lead)
{
    const packet_format format(frame_format(code("alamouti-qpsk")));
    expect_same_buffers_at_each_start(packet_tx::make(format, false, 0.9, "burst_len", 1e6, 0.25),
                                      500'000);
}

} // namespace gr::spacetime
