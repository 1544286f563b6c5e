#include "channel/delay_profiles.h"

#include "support/arguments.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime
{
namespace
{

struct tabulated_profile {
    const char* name;
    bool scalable; //!< delays are in RMS delay spreads, and otherwise in nanoseconds
    std::vector<double> delays;
    std::vector<double> powers_db;
};

// TDL is from 3GPP TR 38.901, as Sionna tabulates it; the rest from TS 36.104, as srsRAN does.
const std::vector<tabulated_profile>& tabulated_profiles()
{
    static const std::vector<tabulated_profile> profiles = {
        {"tdl-a",
         true,
         {0,      0.3819, 0.4025, 0.5868, 0.461,  0.5375, 0.6708, 0.575,
          0.7618, 1.5375, 1.8978, 2.2242, 2.1718, 2.4942, 2.5119, 3.0582,
          4.081,  4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586},
         {-13.4, 0,     -2.2,  -4,    -6,    -8.2,  -9.9,  -10.5, -7.5,  -15.9, -6.6, -16.7,
          -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7}},
        {"tdl-b",
         true,
         {0,      0.1072, 0.2155, 0.2095, 0.287,  0.2986, 0.3752, 0.5055,
          0.3681, 0.3697, 0.57,   0.5283, 1.1021, 1.2756, 1.5474, 1.7842,
          2.0169, 2.8294, 3.0219, 3.6187, 4.1067, 4.279,  4.7834},
         {0,    -2.2, -4,   -3.2, -9.8, -1.2,  -3.4, -5.2,  -7.6,  -3,   -8.9, -9,
          -4.8, -5.7, -7.5, -1.9, -7.6, -12.2, -9.8, -11.4, -14.9, -9.2, -11.3}},
        {"tdl-c",
         true,
         {0,      0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.656,
          0.6584, 0.7935, 0.8213, 0.9336, 1.2285, 1.3083, 2.1704, 2.7105,
          4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427, 8.6523},
         {-4.4, -1.2, -3.5, -5.2,  -2.5,  0,     -2.2,  -3.9,  -7.4, -7.1,  -10.7, -11.1,
          -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16,  -15.7, -21.6, -22.8}},
        {"epa", false, {0, 30, 70, 90, 110, 190, 410}, {0, -1, -2, -3, -8, -17.2, -20.8}},
        {"eva",
         false,
         {0, 30, 150, 310, 370, 710, 1090, 1730, 2510},
         {0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9}},
        {"etu",
         false,
         {0, 50, 120, 200, 230, 500, 1600, 2300, 5000},
         {-1, -1, -1, 0, 0, 0, -3, -5, -7}},
    };
    return profiles;
}

std::vector<channel_path> scaled_paths(const std::vector<double>& delays,
                                       const std::vector<double>& powers_db, double unit)
{
    std::vector<channel_path> paths(delays.size());
    for (std::size_t i = 0; i < paths.size(); ++i) {
        paths[i] = {delays[i] * unit, std::pow(10, powers_db[i] / 10)};
    }
    return paths;
}

// A path every sample, or every half spread if that is closer, until the power is down by 43 dB.
std::vector<channel_path> exponential_paths(double spread, double sample_rate)
{
    constexpr double reach = 10;
    const double step = std::clamp(1 / (spread * sample_rate), reach / (most_paths - 1), 0.5);
    std::vector<channel_path> paths(std::lround(reach / step) + 1);
    for (std::size_t i = 0; i < paths.size(); ++i) {
        paths[i] = {i * step * spread, std::exp(-step * i)};
    }
    return paths;
}

std::vector<channel_path> own_paths(const multipath_settings& settings)
{
    if (settings.delays.size() != settings.powers_db.size()) {
        refuse("delays has ", settings.delays.size(), " values and powers_db has ",
               settings.powers_db.size(), "; give one of each for every path");
    }
    in_range("the number of delays", settings.delays.size(), 1U, unsigned{most_paths});
    for (std::size_t i = 0; i < settings.delays.size(); ++i) {
        in_range("a delay in seconds", settings.delays[i], 0, HUGE_VAL);
        in_range("a power in powers_db", settings.powers_db[i], -300, 300);
    }
    return scaled_paths(settings.delays, settings.powers_db, 1);
}

std::vector<channel_path> unnormalised_paths(const multipath_settings& settings)
{
    const std::size_t index = find_name("profile", settings.profile, profile_names());
    const double spread = in_range("delay_spread in seconds", settings.delay_spread, 0, 1e6);
    if (!settings.delays.empty() || !settings.powers_db.empty()) {
        return own_paths(settings);
    }
    if (index == tabulated_profiles().size()) {
        return exponential_paths(spread, settings.sample_rate);
    }
    const tabulated_profile& table = tabulated_profiles()[index];
    return scaled_paths(table.delays, table.powers_db, table.scalable ? spread : 1e-9);
}

} // namespace

std::vector<std::string> profile_names()
{
    std::vector<std::string> names;
    for (const auto& profile : tabulated_profiles()) {
        names.emplace_back(profile.name);
    }
    names.emplace_back("exponential");
    return names;
}

std::vector<channel_path> paths_of(const multipath_settings& settings)
{
    std::vector<channel_path> paths = unnormalised_paths(settings);
    double total = 0;
    double longest = 0;
    for (const channel_path& path : paths) {
        total += path.power;
        longest = std::max(longest, path.delay);
    }
    if (longest * settings.sample_rate > most_delay_samples) {
        refuse("the longest delay is ", longest, " s, or ", longest * settings.sample_rate,
               " samples, and the limit is ", most_delay_samples,
               "; delays and delay_spread are in seconds, as in 100e-9");
    }
    for (channel_path& path : paths) {
        path.power /= total;
    }
    return paths;
}

} // namespace gr::spacetime
