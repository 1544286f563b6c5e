#include "packet/decoding_pool.h"

#include <algorithm>

namespace gr::spacetime
{

decoding_pool::decoding_pool(std::vector<packet_decoder> decoders) : d_decoders(std::move(decoders))
{
    try {
        for (std::size_t index = 1; index < d_decoders.size(); ++index) {
            d_workers.emplace_back([this, index] { serve(d_decoders[index]); });
        }
    } catch (...) {
        stop();
        throw;
    }
}

decoding_pool::~decoding_pool() { stop(); }

void decoding_pool::stop()
{
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_stopping = true;
    }
    d_added.notify_all();
    for (std::thread& worker : d_workers) {
        worker.join();
    }
}

void decoding_pool::add(std::unique_ptr<burst> found, bool soft_symbols,
                        const packet_receiver::handler& deliver)
{
    {
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_jobs.push_back({std::move(found), soft_symbols, false, {}, nullptr});
        ++d_unclaimed;
    }
    d_added.notify_one();
    // Enough that no worker runs dry while the caller decodes one burst and finds the next, and
    // that one hard packet does not hold the others up.
    constexpr std::size_t unclaimed_per_worker = 3;
    constexpr std::size_t jobs_per_worker = 16;
    deliver_until(unclaimed_per_worker * d_workers.size(), jobs_per_worker * d_workers.size(),
                  deliver);
}

void decoding_pool::finish(const packet_receiver::handler& deliver)
{
    deliver_until(0, 0, deliver);
}

void decoding_pool::deliver_until(std::size_t most_unclaimed, std::size_t most_jobs,
                                  const packet_receiver::handler& deliver)
{
    std::unique_lock<std::mutex> lock(d_mutex);
    while (!d_jobs.empty()) {
        if (d_jobs.front().done) {
            deliver_first(deliver, lock);
        } else if (d_unclaimed <= most_unclaimed && d_jobs.size() <= most_jobs) {
            return;
        } else {
            help_or_wait(lock);
        }
    }
}

void decoding_pool::deliver_first(const packet_receiver::handler& deliver,
                                  std::unique_lock<std::mutex>& lock)
{
    const job first = std::move(d_jobs.front());
    d_jobs.pop_front();
    lock.unlock();
    try {
        if (first.failure) {
            std::rethrow_exception(first.failure);
        }
        deliver(first.packet);
    } catch (...) {
        // No thread works on once the caller is back: a decoder in Python would wait for its lock.
        lock.lock();
        while (
            std::any_of(d_jobs.begin(), d_jobs.end(), [](const job& own) { return !own.done; })) {
            help_or_wait(lock);
        }
        throw;
    }
    lock.lock();
}

void decoding_pool::help_or_wait(std::unique_lock<std::mutex>& lock)
{
    if (d_unclaimed > 0) {
        decode_next(d_decoders.front(), lock);
    } else {
        d_decoded.wait(lock);
    }
}

void decoding_pool::decode_next(packet_decoder& decoder, std::unique_lock<std::mutex>& lock)
{
    job& own = d_jobs[d_jobs.size() - d_unclaimed--]; // a deque's items stay where they are
    lock.unlock();
    try {
        decoder.decode(*own.found, own.soft_symbols, own.packet);
    } catch (...) {
        own.failure = std::current_exception();
    }
    lock.lock();
    own.done = true;
}

void decoding_pool::serve(packet_decoder& decoder)
{
    std::unique_lock<std::mutex> lock(d_mutex);
    while (!d_stopping) {
        if (d_unclaimed == 0) {
            d_added.wait(lock);
        } else {
            decode_next(decoder, lock);
            d_decoded.notify_one();
        }
    }
}

} // namespace gr::spacetime
