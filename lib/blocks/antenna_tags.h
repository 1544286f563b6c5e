#pragma once

#include <gnuradio/tags.h>

#include <algorithm>
#include <vector>

namespace gr::spacetime
{

//! The tags of several antennas, in order. Radios and the encoder put the same tag on every
//! antenna; it is kept once.
class antenna_tags
{
public:
    //! `read(tags, port)` fills `tags` with one port's.
    template <typename Reader>
    const std::vector<gr::tag_t>& collect(int ports, Reader read)
    {
        read(d_merged, 0);
        sort_by_offset(d_merged);
        for (int port = 1; port < ports; ++port) {
            read(d_port, port);
            add_new_tags();
            sort_by_offset(d_merged);
        }
        return d_merged;
    }

private:
    static void sort_by_offset(std::vector<gr::tag_t>& tags)
    {
        if (!std::is_sorted(tags.begin(), tags.end(), gr::tag_t::offset_compare)) {
            std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
        }
    }

    void add_new_tags()
    {
        const std::size_t known = d_merged.size();
        for (const auto& tag : d_port) {
            const auto [first, last] = std::equal_range(d_merged.begin(), d_merged.begin() + known,
                                                        tag, gr::tag_t::offset_compare);
            const auto same = [&](const gr::tag_t& other) {
                return other.key == tag.key &&
                       (other.value == tag.value || pmt::equal(other.value, tag.value));
            };
            if (std::none_of(first, last, same)) {
                d_merged.push_back(tag);
            }
        }
    }

    std::vector<gr::tag_t> d_merged;
    std::vector<gr::tag_t> d_port;
};

} // namespace gr::spacetime
