#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <vector>

namespace gr::spacetime
{

//! The tags of several antennas, in order. Radios and the encoder put the same tag on every
//! antenna; it is kept once.
class antenna_tags
{
public:
    /*!
     * Those on the next `items` of the block's first `ports` inputs, with offsets that count from
     * the first of these. Tags with the key `marker` only leave their place in marks().
     */
    const std::vector<gr::tag_t>& collect(gr::block& owner, int ports, int items,
                                          const pmt::pmt_t& marker = {})
    {
        d_merged.clear();
        d_marks.clear();
        for (int port = 0; port < ports; ++port) {
            const auto known_tags = static_cast<long>(d_merged.size());
            const auto known_marks = static_cast<long>(d_marks.size());
            visit(*owner.detail()->input(port), items, [&](const gr::tag_t& tag, int place) {
                if (marker && tag.key == marker) {
                    d_marks.push_back(place);
                } else if (!is_among_first(known_tags, tag, place)) {
                    d_merged.emplace_back(tag).offset = place;
                }
            });
            std::inplace_merge(d_merged.begin(), d_merged.begin() + known_tags, d_merged.end(),
                               gr::tag_t::offset_compare);
            std::inplace_merge(d_marks.begin(), d_marks.begin() + known_marks, d_marks.end());
            d_marks.erase(std::unique(d_marks.begin(), d_marks.end()), d_marks.end());
        }
        return d_merged;
    }

    const std::vector<int>& marks() const { return d_marks; }

private:
    // get_tags_in_window would copy every tag twice, and each copy fights the upstream thread for
    // three reference counts. On short frames that is a twentieth of a decoder's time.
    template <typename Visitor>
    static void visit(gr::buffer_reader& input, int items, const Visitor& visitor)
    {
        const std::uint64_t first = input.nitems_read();
        const std::uint64_t delay = input.sample_delay();
        const gr::buffer_sptr buffer = input.buffer();
        const gr::thread::scoped_lock guard(*buffer->mutex());
        for (auto entry = buffer->get_tags_lower_bound(first - std::min(first, delay));
             entry != buffer->get_tags_end() && entry->first + delay < first + items; ++entry) {
            visitor(entry->second, static_cast<int>(entry->first + delay - first));
        }
    }

    bool is_among_first(long count, const gr::tag_t& tag, std::uint64_t place) const
    {
        const auto end = d_merged.begin() + count;
        const auto is_earlier = [&](const gr::tag_t& other) { return other.offset < place; };
        for (auto other = std::partition_point(d_merged.begin(), end, is_earlier);
             other != end && other->offset == place; ++other) {
            if (other->key == tag.key &&
                (other->value == tag.value || pmt::equal(other->value, tag.value))) {
                return true;
            }
        }
        return false;
    }

    std::vector<gr::tag_t> d_merged;
    std::vector<int> d_marks;
};

} // namespace gr::spacetime
