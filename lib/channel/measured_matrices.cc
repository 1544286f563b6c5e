#include "channel/measured_matrices.h"

#include "support/arguments.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>

namespace gr::spacetime
{
namespace
{

constexpr int most_file_antennas = 1024;
constexpr std::uintmax_t most_file_bytes = 1 << 30;

int file_antennas(const char* name, int in_file, int in_link)
{
    return in_file == 0 ? in_link : in_range(name, in_file, in_link, most_file_antennas);
}

std::vector<gr_complex> read_gains(const std::string& path, int n_tx, int n_rx)
{
    std::error_code error;
    const std::uintmax_t bytes = std::filesystem::file_size(path, error);
    if (error) {
        refuse("cannot read the channel file '", path, "': ", error.message());
    }
    const std::size_t matrix_bytes = n_tx * n_rx * sizeof(gr_complex);
    if (bytes == 0 || bytes % matrix_bytes != 0) {
        refuse("the channel file '", path, "' has ", bytes, " bytes; it must hold whole ", n_tx,
               "x", n_rx, " matrices of complex float32, ", matrix_bytes,
               " bytes each. Give its matrix size as file_tx and file_rx");
    }
    if (bytes > most_file_bytes) {
        refuse("the channel file '", path, "' has ", bytes, " bytes; the limit is ",
               most_file_bytes);
    }
    std::vector<gr_complex> gains(bytes / sizeof(gr_complex));
    if (!std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(gains.data()), bytes)) {
        refuse("cannot read the channel file '", path, "': check its permissions");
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

} // namespace

measured_matrices::measured_matrices(const channel_settings& settings)
    : d_n_rx(settings.n_rx), d_file_rx(file_antennas("file_rx", settings.file_rx, settings.n_rx)),
      d_matrix_size(file_antennas("file_tx", settings.file_tx, settings.n_tx) * d_file_rx),
      d_gains(read_gains(settings.file, d_matrix_size / d_file_rx, d_file_rx)),
      d_next(settings.file_start % size())
{
}

void measured_matrices::draw(const planes& out, int count)
{
    for (int column = 0; column < count; ++column) {
        const gr_complex* const matrix = &d_gains[d_next * d_matrix_size];
        for (int link = 0; 2 * link < out.count; ++link) {
            const gr_complex gain = matrix[link / d_n_rx * d_file_rx + link % d_n_rx];
            out[2 * link][column] = gain.real();
            out[2 * link + 1][column] = gain.imag();
        }
        d_next = (d_next + 1) % size();
    }
}

} // namespace gr::spacetime
