#pragma once

#include "blocks/radio_stream.h"
#include "support/arguments.h"
#include <gnuradio/spacetime/packet_tx.h>

#include <deque>

namespace gr::spacetime
{

struct waiting_packet {
    //! Throws std::invalid_argument for a message that cannot be sent.
    static waiting_packet from_pdu(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
            refuse("it is not a PDU of bytes");
        }
        const auto entry = [metadata = pmt::car(message)](const char* key) {
            return pmt::is_dict(metadata) ? pmt::dict_ref(metadata, pmt::intern(key), pmt::PMT_NIL)
                                          : pmt::PMT_NIL;
        };
        waiting_packet packet{pmt::cdr(message)};
        in_range("its length in bytes", static_cast<long>(pmt::length(packet.bytes)), 1,
                 packet_format::most_bytes);
        if (const auto sequence = entry("sequence"); pmt::is_integer(sequence)) {
            packet.sequence = pmt::to_long(sequence);
        } else if (pmt::is_uint64(sequence)) {
            packet.sequence = pmt::to_uint64(sequence);
        } else if (!pmt::is_null(sequence)) {
            refuse("its sequence is not an integer");
        }
        if (const auto time = entry("tx_time"); !pmt::is_null(time)) {
            packet.time = radio_time::from_pmt(time);
            if (!packet.time) {
                refuse("its tx_time is not a tuple of whole seconds and a fraction");
            }
        }
        return packet;
    }

    int length() const { return static_cast<int>(pmt::length(bytes)); }

    pmt::pmt_t bytes;
    std::optional<std::uint16_t> sequence = {};
    std::optional<radio_time> time = {};
    int samples = 0; //!< in its burst
};

//! Packets that wait for the air, bounded by their time on it and by the memory that they take.
class packet_queue
{
public:
    explicit packet_queue(double most_samples) : d_most_samples(most_samples) {}

    bool empty() const { return d_packets.empty(); }

    //! An empty queue takes any packet, or a long one could never be sent.
    bool has_room_for(const waiting_packet& packet) const
    {
        constexpr long most_memory =
            long{packet_tx::most_queued} * (packet_format::most_bytes + bookkeeping_bytes);
        return empty() || (d_samples + packet.samples <= d_most_samples &&
                           d_memory + packet.length() + bookkeeping_bytes <= most_memory);
    }

    void push_back(const waiting_packet& packet) { count(d_packets.emplace_back(packet), 1); }
    void push_front(const waiting_packet& packet) { count(d_packets.emplace_front(packet), 1); }

    waiting_packet pop()
    {
        waiting_packet packet = std::move(d_packets.front());
        d_packets.pop_front();
        count(packet, -1);
        return packet;
    }

private:
    //! About what a PMT and its place in the queue take.
    static constexpr int bookkeeping_bytes = 256;

    void count(const waiting_packet& packet, int sign)
    {
        d_samples += sign * packet.samples;
        d_memory += sign * (packet.length() + bookkeeping_bytes);
    }

    double d_most_samples;
    std::deque<waiting_packet> d_packets;
    std::int64_t d_samples = 0;
    long d_memory = 0;
};

} // namespace gr::spacetime
