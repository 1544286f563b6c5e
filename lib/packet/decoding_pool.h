// Decodes bursts on several threads, and delivers their packets in the order of arrival.
#pragma once

#include "packet/packet_decoder.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::spacetime
{

/*!
 * The caller is one of the threads: it decodes whenever it would otherwise wait, so a pool of one
 * starts none. Packets, and any exception, reach the caller's thread alone.
 */
class decoding_pool
{
public:
    //! A thread for each decoder.
    explicit decoding_pool(std::vector<packet_decoder> decoders);
    ~decoding_pool();

    //! Also delivers the packets that are ready, and waits for some if too many are in hand.
    void add(std::unique_ptr<burst> found, bool soft_symbols,
             const packet_receiver::handler& deliver);
    //! Delivers every packet.
    void finish(const packet_receiver::handler& deliver);

private:
    struct job {
        std::unique_ptr<burst> found;
        bool soft_symbols = false;
        bool done = false;
        received_packet packet;
        std::exception_ptr failure;
    };

    void deliver_until(std::size_t most_unclaimed, std::size_t most_jobs,
                       const packet_receiver::handler& deliver);
    void deliver_first(const packet_receiver::handler& deliver, std::unique_lock<std::mutex>& lock);
    void help_or_wait(std::unique_lock<std::mutex>& lock);
    void decode_next(packet_decoder& decoder, std::unique_lock<std::mutex>& lock);
    void serve(packet_decoder& decoder);
    void stop();

    std::vector<packet_decoder> d_decoders; // the first is the caller's
    std::mutex d_mutex;
    std::condition_variable d_added;
    std::condition_variable d_decoded;
    std::deque<job> d_jobs;
    std::size_t d_unclaimed = 0; // at the end of d_jobs
    bool d_stopping = false;
    std::vector<std::thread> d_workers;
};

} // namespace gr::spacetime
