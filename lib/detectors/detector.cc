#include <gnuradio/spacetime/detector.h>

#include "detectors/batch_cursor.h"
#include "support/arguments.h"

namespace gr::spacetime
{

void detector::detect_batch(const received_frame& received, int frames, const detection& result,
                            bool* sound)
{
    batch_cursor batch(*this, received, result);
    for (int index = 0; index < frames; ++index) {
        const bool usable = detect(batch.received(index), batch.result(index));
        if (sound != nullptr) {
            sound[index] = usable;
        }
    }
}

void detector::unset_option(const std::string& name)
{
    refuse("this decoder cannot unset its option '", name, "'");
}

} // namespace gr::spacetime
