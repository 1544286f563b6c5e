#pragma once

#include <gnuradio/spacetime/multipath_fading.h>

namespace gr::spacetime
{

constexpr int most_paths = 256;
constexpr int most_delay_samples = 4096;

std::vector<std::string> profile_names();

//! The paths of the settings' profile, or of their own delays and powers, which are checked.
std::vector<channel_path> paths_of(const multipath_settings& settings);

} // namespace gr::spacetime
