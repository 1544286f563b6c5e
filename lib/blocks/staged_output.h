#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <utility>
#include <vector>

namespace gr::spacetime
{

//! The tag that marks a frame's first item, with the frame's length as its value.
inline const pmt::pmt_t& frame_tag_key()
{
    static const pmt::pmt_t key = pmt::intern("packet_len");
    return key;
}

/*!
 * Some frames' items for one output port, handed to the scheduler in whatever pieces fit. So a
 * frame may be longer than any buffer, and each port may have its own rate.
 */
class staged_output
{
public:
    staged_output(int item_size, int items_per_frame)
        : d_item_size(item_size), d_items(items_per_frame)
    {
    }

    int item_size() const { return d_item_size; }
    int items() const { return d_items; }
    bool empty() const { return d_sent == d_staged; }

    //! Room for the next frames, which count as staged from now on.
    template <typename Item>
    Item* stage(int frames = 1)
    {
        d_sent = 0;
        d_staged = frames * d_items;
        d_storage.resize(std::max(d_storage.size(), bytes(d_staged)));
        d_tags.clear();
        d_tags_due = true;
        return reinterpret_cast<Item*>(d_storage.data());
    }

    //! Tags one of the staged items, before any of them is flushed.
    void tag(int item, const gr::tag_t& tag) { d_tags.emplace_back(tag).offset = item; }

    //! Starts a call of general_work, in which `room` items fit at `buffer`.
    void open(void* buffer, int room)
    {
        d_buffer = static_cast<char*>(buffer);
        d_room = room;
        d_produced = 0;
    }

    //! Moves out what fits.
    void flush(gr::block& owner, int port)
    {
        if (empty()) {
            return;
        }
        if (std::exchange(d_tags_due, false)) {
            put_tags(owner, port);
        }
        const int count = std::min(d_staged - d_sent, d_room - d_produced);
        std::memcpy(d_buffer + bytes(d_produced), d_storage.data() + bytes(d_sent), bytes(count));
        d_sent += count;
        d_produced += count;
    }

    //! Items moved out since open().
    int produced() const { return d_produced; }

    //! The first staged frame that has not left whole.
    int unfinished_frame() const { return d_sent / d_items; }

    void resend_from(int frame)
    {
        d_sent = std::min(frame * d_items, d_staged);
        d_tags_due = true;
    }

private:
    std::size_t bytes(int items) const { return static_cast<std::size_t>(items) * d_item_size; }

    void put_tags(gr::block& owner, int port)
    {
        const std::uint64_t shift = owner.nitems_written(port) + d_produced - d_sent;
        for (gr::tag_t& tag : d_tags) {
            if (tag.offset >= static_cast<std::uint64_t>(d_sent)) {
                tag.offset += shift;
                owner.detail()->add_item_tag(port, tag);
                tag.offset -= shift;
            }
        }
    }

    int d_item_size;
    int d_items;
    int d_staged = 0;
    int d_sent = 0;
    std::vector<char> d_storage;
    std::vector<gr::tag_t> d_tags; // offsets count from the first staged item
    bool d_tags_due = false;
    char* d_buffer = nullptr;
    int d_room = 0;
    int d_produced = 0;
};

//! The connected output ports of a block that works in whole frames.
class staged_outputs
{
public:
    std::vector<staged_output> ports;

    void open(gr_vector_void_star& buffers, int room)
    {
        d_connected = buffers.size();
        for (std::size_t port = 0; port < d_connected; ++port) {
            ports[port].open(buffers[port], room);
        }
    }

    std::size_t connected() const { return d_connected; }

    bool empty() const
    {
        return std::all_of(ports.begin(), ports.begin() + d_connected,
                           [](const staged_output& port) { return port.empty(); });
    }

    //! True if nothing is left.
    bool flush(gr::block& owner)
    {
        for (std::size_t port = 0; port < d_connected; ++port) {
            ports[port].flush(owner, static_cast<int>(port));
        }
        return empty();
    }

    //! Ends a call of general_work, and gives its return value.
    int close(gr::block& owner) const
    {
        for (std::size_t port = 0; port < d_connected; ++port) {
            owner.produce(port, ports[port].produced());
        }
        return gr::block::WORK_CALLED_PRODUCE;
    }

    //! A restart and an unlock both empty the buffers, so a frame that was cut leaves again whole.
    void restart()
    {
        const auto connected_end = ports.begin() + d_connected;
        int frame = std::numeric_limits<int>::max();
        for (auto port = ports.begin(); port != connected_end; ++port) {
            frame = port->empty() ? frame : std::min(frame, port->unfinished_frame());
        }
        if (!empty()) {
            std::for_each(ports.begin(), connected_end,
                          [&](staged_output& port) { port.resend_from(frame); });
        }
    }

private:
    std::size_t d_connected = 0;
};

} // namespace gr::spacetime
