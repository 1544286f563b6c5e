#include <gnuradio/spacetime/prbs_source.h>

#include "measurement/prbs.h"
#include "support/arguments.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/spacetime/limits.h>

namespace gr::spacetime
{
namespace
{

class prbs_source_block : public prbs_source
{
public:
    prbs_source_block(std::int64_t bytes, std::uint64_t seed)
        : gr::sync_block("prbs_source", gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, 1)),
          d_pattern(seed), d_bytes_left(bytes > 0 ? bytes : INT64_MAX)
    {
    }

    int work(int room, gr_vector_const_void_star& /*inputs*/, gr_vector_void_star& outputs) override
    {
        const int count = std::min<std::int64_t>(room, d_bytes_left);
        d_pattern.generate(static_cast<std::uint8_t*>(outputs[0]), count);
        d_bytes_left -= count;
        return count > 0 ? count : WORK_DONE;
    }

private:
    prbs d_pattern;
    std::int64_t d_bytes_left;
};

} // namespace

prbs_source::sptr prbs_source::make(int payload_bytes, std::int64_t frames, std::uint64_t seed)
{
    in_range("payload_bytes", payload_bytes, 1, limits::payload_bytes);
    in_range("frames", frames, 0, INT64_MAX / limits::payload_bytes);
    return gnuradio::make_block_sptr<prbs_source_block>(frames * payload_bytes, seed);
}

} // namespace gr::spacetime
