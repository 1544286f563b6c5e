// The air is a folder. Each transmitter keeps a ring of timed frames in a file of its own there, so
// that no process waits for another, and any may be killed. Receivers map the files and add them
// up.
#pragma once

#include "virtual_usrp/air/settings.h"

#include <array>
#include <complex>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::spacetime::virtual_usrp
{

using antenna_samples = std::array<std::vector<gr_complex>, antennas>;

//! Where a radio's channels are tuned.
struct tuning {
    double rate = 0;
    std::array<double, antennas> frequency{};
    std::array<double, antennas> gain_db{};
};

//! A gain setting that neither amplifies nor attenuates.
constexpr double reference_gain_db = 40;

//! One USB packet's worth of a burst.
struct frame {
    static constexpr int most_samples = 2040;

    tuning tuned;
    double burst_start = 0;  //!< in host time
    std::int64_t offset = 0; //!< samples of the burst before this frame
    int count = 0;
    std::complex<std::int16_t> samples[antennas][most_samples];

    double start() const { return burst_start + offset / tuned.rate; }
    double end() const { return burst_start + (offset + count) / tuned.rate; }
    //! Rounds to 16 bits, as on the wire, and clips at 1.
    void store(int antenna, const gr_complex* values);
};

//! Membership of an air. The last member to leave removes the transmitters' files.
class air
{
public:
    explicit air(std::filesystem::path folder);
    air(const air&) = delete;
    air& operator=(const air&) = delete;
    ~air();

    const std::filesystem::path& folder() const { return d_folder; }

private:
    std::filesystem::path d_folder;
    int d_descriptor;
};

struct frame_ring;

class air_writer
{
public:
    //! Frames that may wait for their time. The rest of the ring is for receivers that lag.
    static constexpr std::size_t most_waiting = 1200;

    //! Nothing is heard after `silent_from`, or after the writer is gone.
    air_writer(const std::filesystem::path& folder, double silent_from);
    air_writer(const air_writer&) = delete;
    air_writer& operator=(const air_writer&) = delete;
    ~air_writer();

    //! The frame to fill in. Frames must be in order of time.
    frame& next();
    void publish();

private:
    air d_air;
    std::shared_ptr<frame_ring> d_ring;
};

//! The samples that a receiver takes: number n is at host time `origin + n / rate`.
struct sample_window {
    double origin;
    double rate;
    std::int64_t first;
    int count;
};

class air_reader
{
public:
    //! A window can be read this many seconds after it ends.
    static constexpr double latency = 2e-3;

    explicit air_reader(const std::filesystem::path& folder) : d_air(folder) {}

    //! What was sent within half the window's rate of `frequency`, by transmit antenna.
    void listen(const sample_window& window, double frequency, antenna_samples& sent);

private:
    void find_transmitters(double window_start);

    air d_air;
    std::map<std::filesystem::path, std::shared_ptr<frame_ring>> d_rings;
    double d_searched_at = 0;
};

} // namespace gr::spacetime::virtual_usrp
