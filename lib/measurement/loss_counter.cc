#include "measurement/loss_counter.h"

namespace gr::spacetime
{

int loss_counter::add(int sequence)
{
    constexpr std::size_t most_numberings = 32;
    // A step backwards, or a long one to 0, is a transmitter that started again.
    int least_gap = sequence == 0 ? 0x100 : 0x8000;
    auto continued = d_numberings.end();
    for (auto each = d_numberings.begin(); each != d_numberings.end(); ++each) {
        const int gap = (sequence - each->expected) & 0xFFFF;
        if (gap < least_gap && (each->counted_gap == 0 || gap < each->counted_gap)) {
            least_gap = gap;
            continued = each;
        }
    }
    int change = 0;
    if (continued != d_numberings.end()) {
        change = least_gap - continued->counted_gap;
        continued->counted_gap = least_gap;
        if (least_gap == 0) {
            d_numberings.erase(continued);
        }
    }
    d_numberings.push_front({(sequence + 1) & 0xFFFF, 0});
    if (d_numberings.size() > most_numberings) {
        d_numberings.pop_back();
    }
    return change;
}

} // namespace gr::spacetime
