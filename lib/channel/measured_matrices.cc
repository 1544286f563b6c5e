#include "channel/measured_matrices.h"

#include "support/arguments.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string_view>

namespace gr::spacetime
{
namespace
{

constexpr int most_file_antennas = 1024;
constexpr std::uintmax_t most_file_bytes = 1 << 30;
constexpr double unremarkable_db = 1;
//! A gain's real part over its imaginary part, beyond anything that is measured.
constexpr float wildest_ratio = 1e9F;
constexpr const char* conversion =
    "Convert it in Python: spacetime.load_channels(NAME).gains.tofile('gains.cf32')";

int file_antennas(const char* name, int in_file, int in_link)
{
    return in_file == 0 ? in_link : in_range(name, in_file, in_link, most_file_antennas);
}

void check_whole(const std::string& path, std::uintmax_t bytes, int n_tx, int n_rx)
{
    const std::size_t matrix_bytes = n_tx * n_rx * sizeof(gr_complex);
    if (bytes == 0 || bytes % matrix_bytes != 0) {
        refuse("the channel file '", path, "' has ", bytes, " bytes; it must hold whole ", n_tx,
               "x", n_rx, " matrices of complex float32, ", matrix_bytes,
               " bytes each. Give its matrix size as file_tx and file_rx");
    }
}

void refuse_containers(const std::string& path)
{
    constexpr std::pair<std::string_view, const char*> containers[] = {
        {"\x93NUMPY", ".npy"}, {"PK\x03\x04", ".npz"}, {"MATLAB", ".mat"}};
    std::string start(8, '\0');
    std::ifstream(path, std::ios::binary).read(start.data(), start.size());
    for (const auto& [magic, kind] : containers) {
        if (start.compare(0, magic.size(), magic) == 0) {
            refuse("the channel file '", path, "' is a ", kind, " file, and C++ reads only raw ",
                   "complex float32. ", conversion);
        }
    }
}

// Read as two floats, a double gives a "real part" of mantissa bits, whose exponent is arbitrary.
bool looks_like_doubles(const std::vector<gr_complex>& gains)
{
    const auto wild = std::count_if(gains.begin(), gains.end(), [](gr_complex gain) {
        const float imag = std::abs(gain.imag());
        return imag >= 1 && !(std::abs(gain.real()) < wildest_ratio * imag);
    });
    return wild > static_cast<std::ptrdiff_t>(gains.size() / 16);
}

std::vector<gr_complex> read_gains(const std::string& path, int n_tx, int n_rx)
{
    std::error_code error;
    const std::uintmax_t bytes = std::filesystem::file_size(path, error);
    if (error) {
        refuse("cannot read the channel file '", path, "': ", error.message());
    }
    refuse_containers(path);
    check_whole(path, bytes, n_tx, n_rx);
    if (bytes > most_file_bytes) {
        refuse("the channel file '", path, "' has ", bytes, " bytes; the limit is ",
               most_file_bytes);
    }
    std::vector<gr_complex> gains(bytes / sizeof(gr_complex));
    if (!std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(gains.data()), bytes)) {
        refuse("cannot read the channel file '", path, "': check its permissions");
    }
    if (looks_like_doubles(gains)) {
        refuse("the channel file '", path, "' seems to hold doubles, not complex float32. ",
               conversion);
    }
    const auto wrong = std::find_if(gains.begin(), gains.end(), [](gr_complex gain) {
        return !std::isfinite(gain.real()) || !std::isfinite(gain.imag());
    });
    if (wrong != gains.end()) {
        refuse("matrix ", (wrong - gains.begin()) / (n_tx * n_rx), " of the channel file '", path,
               "' holds NaN or infinity; the file must be little-endian complex float32");
    }
    return gains;
}

std::shared_ptr<const std::vector<gr_complex>> gains_of(const channel_settings& settings, int n_tx,
                                                        int n_rx)
{
    if (!settings.file_gains) {
        return std::make_shared<const std::vector<gr_complex>>(
            read_gains(settings.file, n_tx, n_rx));
    }
    check_whole(settings.file, settings.file_gains->size() * sizeof(gr_complex), n_tx, n_rx);
    return settings.file_gains;
}

// A simulation opens its file again for each batch, so only a change of file is reported.
void report_power(const std::string& path, double power_db)
{
    static std::atomic<std::size_t> last_reported{0};
    const std::size_t file = std::hash<std::string>()(path);
    if (std::abs(power_db) > unremarkable_db && last_reported.exchange(file) != file) {
        std::cerr << "spacetime: the channel file '" << path << "' has a mean power of " << power_db
                  << " dB, which adds to the SNR; set normalise to remove it\n";
    }
}

float scale_of(const std::vector<gr_complex>& gains, const channel_settings& settings)
{
    if (settings.file_gains && !settings.normalise) {
        return 1;
    }
    double power = 0;
    for (const std::complex<double> gain : gains) {
        power += std::norm(gain) / gains.size();
    }
    if (!settings.normalise) {
        report_power(settings.file, 10 * std::log10(power));
        return 1;
    }
    const auto scale = static_cast<float>(1 / std::sqrt(power));
    if (!std::isfinite(scale)) {
        refuse("the channel file '", settings.file, "' has no power, so it cannot be normalised");
    }
    return scale;
}

} // namespace

measured_matrices::measured_matrices(const channel_settings& settings)
    : d_n_rx(settings.n_rx), d_file_rx(file_antennas("file_rx", settings.file_rx, settings.n_rx)),
      d_matrix_size(file_antennas("file_tx", settings.file_tx, settings.n_tx) * d_file_rx),
      d_gains(gains_of(settings, d_matrix_size / d_file_rx, d_file_rx)),
      d_scale(scale_of(*d_gains, settings)), d_next(settings.file_start % size())
{
}

void measured_matrices::draw(const planes& out, int count)
{
    for (int column = 0; column < count; ++column) {
        const gr_complex* const matrix = d_gains->data() + d_next * d_matrix_size;
        for (int link = 0; 2 * link < out.count; ++link) {
            const gr_complex gain = d_scale * matrix[link / d_n_rx * d_file_rx + link % d_n_rx];
            out[2 * link][column] = gain.real();
            out[2 * link + 1][column] = gain.imag();
        }
        d_next = (d_next + 1) % size();
    }
}

} // namespace gr::spacetime
