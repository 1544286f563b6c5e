#include "virtual_usrp/air/air.h"

#include "virtual_usrp/air/downconversion.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <random>
#include <system_error>

namespace gr::spacetime::virtual_usrp
{

//! A transmitter's file. A new one is all zeros.
struct frame_ring {
    static constexpr std::uint64_t capacity = 3072;

    std::atomic<std::uint64_t> published;
    std::atomic<double> silent_from;
    frame frames[capacity];

    frame& at(std::uint64_t number) { return frames[number % capacity]; }

    //! The first frame still held that ends after `time`.
    std::uint64_t first_after(double time, std::uint64_t end)
    {
        constexpr std::uint64_t about_to_be_reused = 64;
        std::uint64_t first = end - std::min(end, capacity - about_to_be_reused);
        while (first < end) {
            const std::uint64_t middle = (first + end) / 2;
            if (at(middle).end() > time) {
                end = middle;
            } else {
                first = middle + 1;
            }
        }
        return first;
    }
};

namespace
{

namespace fs = std::filesystem;

// The number is the version of frame_ring's layout.
constexpr const char* ring_ending = ".spacetime-ring-1";

[[noreturn]] void fail(int error, const fs::path& path)
{
    throw std::system_error(error, std::generic_category(), "the air at " + path.string());
}

//! Closes the descriptor. Null if the file is not a ring.
std::shared_ptr<frame_ring> map_ring(int descriptor, int access)
{
    struct stat status = {};
    void* memory = MAP_FAILED;
    if (fstat(descriptor, &status) == 0 && status.st_size == sizeof(frame_ring)) {
        memory = mmap(nullptr, sizeof(frame_ring), access, MAP_SHARED, descriptor, 0);
    }
    close(descriptor);
    if (memory == MAP_FAILED) {
        return nullptr;
    }
    return {static_cast<frame_ring*>(memory),
            [](frame_ring* ring) { munmap(ring, sizeof(frame_ring)); }};
}

std::vector<fs::path> rings_in(const fs::path& folder)
{
    std::vector<fs::path> found;
    std::error_code gone;
    for (fs::directory_iterator entry(folder, gone), end; entry != end; entry.increment(gone)) {
        if (entry->path().extension() == ring_ending) {
            found.push_back(entry->path());
        }
    }
    return found;
}

} // namespace

void frame::store(int antenna, const gr_complex* values)
{
    const auto rounded = [](float part) {
        const float clipped = std::isnan(part) ? 0 : std::clamp(part, -1.0F, 1.0F);
        return static_cast<std::int16_t>(clipped * INT16_MAX + std::copysign(0.5F, clipped));
    };
    for (int i = 0; i < count; ++i) {
        samples[antenna][i] = {rounded(values[i].real()), rounded(values[i].imag())};
    }
}

air::air(fs::path folder) : d_folder(std::move(folder))
{
    if (mkdir(d_folder.c_str(), S_IRWXU) != 0 && errno != EEXIST) {
        fail(errno, d_folder);
    }
    d_descriptor = open(d_folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (d_descriptor < 0) {
        fail(errno, d_folder);
    }
    flock(d_descriptor, LOCK_SH);
}

air::~air()
{
    if (flock(d_descriptor, LOCK_EX | LOCK_NB) == 0) {
        for (const fs::path& ring : rings_in(d_folder)) {
            unlink(ring.c_str());
        }
    }
    close(d_descriptor);
}

air_writer::air_writer(const fs::path& folder, double silent_from) : d_air(folder)
{
    const std::string name =
        std::to_string(getpid()) + "-" + std::to_string(std::random_device()());
    const fs::path path = folder / (name + ring_ending);
    const int descriptor =
        open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (descriptor < 0) {
        fail(errno, folder);
    }
    // A sparse file would turn a full disk into SIGBUS in mid-burst.
    const int error = posix_fallocate(descriptor, 0, sizeof(frame_ring));
    d_ring = map_ring(descriptor, PROT_READ | PROT_WRITE);
    if (error != 0 || !d_ring) {
        unlink(path.c_str());
        fail(error != 0 ? error : ENOMEM, folder);
    }
    d_ring->silent_from = silent_from;
}

air_writer::~air_writer()
{
    d_ring->silent_from = std::min<double>(d_ring->silent_from, host_now());
}

frame& air_writer::next() { return d_ring->at(d_ring->published); }

void air_writer::publish() { ++d_ring->published; }

void air_reader::find_transmitters(double window_start)
{
    // Longer than any other receiver is likely to lag.
    constexpr double seconds_kept = 20;
    d_searched_at = host_now();
    decltype(d_rings) present;
    for (const fs::path& path : rings_in(d_air.folder())) {
        auto ring = d_rings[path];
        if (const int descriptor = ring ? -1 : open(path.c_str(), O_RDONLY | O_CLOEXEC);
            descriptor >= 0) {
            ring = map_ring(descriptor, PROT_READ);
        }
        if (!ring || ring->silent_from == 0) {
            continue; // still being made
        }
        if (ring->silent_from + seconds_kept < window_start) {
            unlink(path.c_str());
        } else {
            present[path] = ring;
        }
    }
    d_rings = std::move(present);
}

void air_reader::listen(const sample_window& window, double frequency, antenna_samples& sent)
{
    for (auto& samples : sent) {
        samples.assign(window.count, 0);
    }
    // A filter's tails reach beyond its frame.
    const double from = window.origin + window.first / window.rate - latency;
    const double to = window.origin + (window.first + window.count) / window.rate + latency;
    if (d_searched_at < to) {
        find_transmitters(from);
    }
    for (const auto& [path, ring] : d_rings) {
        const std::uint64_t end = ring->published;
        const double silent_from = ring->silent_from;
        for (auto number = ring->first_after(from, end); number < end; ++number) {
            const frame& each = ring->at(number);
            if (each.start() >= std::min(to, silent_from)) {
                break;
            }
            const auto count = static_cast<int>(
                std::min<double>(each.count, (silent_from - each.start()) * each.tuned.rate));
            for (int antenna = 0; antenna < antennas; ++antenna) {
                add_downconverted(each, antenna, count, window, frequency, sent[antenna].data());
            }
        }
    }
}

} // namespace gr::spacetime::virtual_usrp
