#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cstring>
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
 * One frame's items for one output port, handed to the scheduler in whatever pieces fit. So a
 * frame may be longer than any buffer, and each port may have its own rate.
 */
class staged_output
{
public:
    staged_output(int item_size, int items_per_frame)
        : d_item_size(item_size), d_items(items_per_frame), d_sent(items_per_frame),
          d_storage(static_cast<std::size_t>(item_size) * items_per_frame)
    {
    }

    int item_size() const { return d_item_size; }
    int items() const { return d_items; }
    bool empty() const { return d_sent == d_items; }

    //! Room for the next frame, which counts as staged from now on.
    template <typename Item>
    Item* stage()
    {
        d_sent = 0;
        return reinterpret_cast<Item*>(d_storage.data());
    }

    //! Starts a call of general_work, in which `room` items fit at `buffer`.
    void open(void* buffer, int room)
    {
        d_buffer = static_cast<char*>(buffer);
        d_room = room;
        d_produced = 0;
    }

    //! Moves out what fits; true if nothing is left.
    bool flush()
    {
        const int count = std::min(d_items - d_sent, d_room - d_produced);
        std::memcpy(d_buffer + static_cast<std::size_t>(d_produced) * d_item_size,
                    d_storage.data() + static_cast<std::size_t>(d_sent) * d_item_size,
                    static_cast<std::size_t>(count) * d_item_size);
        d_sent += count;
        d_produced += count;
        return empty();
    }

    //! Items moved out since open().
    int produced() const { return d_produced; }

private:
    int d_item_size;
    int d_items;
    int d_sent;
    std::vector<char> d_storage;
    char* d_buffer = nullptr;
    int d_room = 0;
    int d_produced = 0;
};

//! The connected output ports of a block that works a frame at a time.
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

    bool flush()
    {
        for (std::size_t port = 0; port < d_connected; ++port) {
            ports[port].flush();
        }
        return empty();
    }

    //! Tags item `item` of the frame that was staged last, before any of it is flushed.
    void tag(gr::block& owner, std::size_t port, int item, gr::tag_t tag) const
    {
        tag.offset = owner.nitems_written(port) + ports[port].produced() + item;
        owner.detail()->add_item_tag(port, tag);
    }

    //! Ends a call of general_work, and gives its return value.
    int close(gr::block& owner) const
    {
        for (std::size_t port = 0; port < d_connected; ++port) {
            owner.produce(port, ports[port].produced());
        }
        return gr::block::WORK_CALLED_PRODUCE;
    }

private:
    std::size_t d_connected = 0;
};

} // namespace gr::spacetime
