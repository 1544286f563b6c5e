#include "virtual_usrp/air/settings.h"

#include "support/arguments.h"

#include <unistd.h>

#include <cmath>
#include <set>

namespace gr::spacetime::virtual_usrp
{
namespace
{

//! Remembers which keys were asked for, so that a misspelt one is not passed over.
class argument_reader
{
public:
    explicit argument_reader(const std::map<std::string, std::string>& given) : d_given(given) {}

    std::string text(const std::string& key, const std::string& otherwise)
    {
        d_known.insert(key);
        const auto found = d_given.find(key);
        return found == d_given.end() ? otherwise : found->second;
    }

    //! For values whose range the channel or the impairments check.
    template <typename Value>
    void read(const std::string& key, Value& value)
    {
        if constexpr (std::is_integral_v<Value>) {
            read(key, value, 0, 2e9);
        } else {
            read(key, value, -1e12, 1e12);
        }
    }

    template <typename Value>
    void read(const std::string& key, Value& value, double low, double high)
    {
        d_known.insert(key);
        if (d_given.count(key) == 0) {
            return;
        }
        std::istringstream words(d_given.at(key));
        words.imbue(std::locale::classic());
        double number = 0;
        if (!(words >> number) || !words.eof() ||
            (std::is_integral_v<Value> && number != std::floor(number))) {
            refuse(key, " is '", d_given.at(key), "'; it must be a ",
                   std::is_integral_v<Value> ? "whole number" : "number");
        }
        value = static_cast<Value>(in_range(key, number, low, high));
    }

    void refuse_the_rest() const
    {
        for (const auto& [key, value] : d_given) {
            if (d_known.count(key) == 0) {
                std::string choices;
                for (const std::string& each : d_known) {
                    choices += (choices.empty() ? "" : ", ") + each;
                }
                refuse("unknown device argument '", key, "'. Choose from: ", choices);
            }
        }
    }

private:
    const std::map<std::string, std::string>& d_given;
    std::set<std::string> d_known;
};

} // namespace

settings::settings(const std::map<std::string, std::string>& arguments)
{
    argument_reader reader(arguments);
    // A hardware command line may hold these, and should work unchanged.
    for (const char* key : {"type", "serial", "name", "num_recv_frames", "num_send_frames",
                            "recv_frame_size", "send_frame_size"}) {
        reader.text(key, "");
    }
    air = std::filesystem::path("/dev/shm") /
          ("spacetime-air-" + std::to_string(getuid()) + "-default");
    air = reader.text("air", air);

    channel.snr_db = 35;
    reader.read("snr_db", channel.snr_db);
    reader.read("doppler_hz", doppler_hz, 0, 1e4);
    reader.read("k_factor", channel.k_factor);
    reader.read("tx_correlation", channel.tx_correlation);
    reader.read("rx_correlation", channel.rx_correlation);
    reader.read("hold", channel.hold);
    reader.read("seed", channel.seed);
    channel.file = reader.text("channel_file", "");
    profile = reader.text("profile", "");
    reader.read("delay_spread", delay_spread);
    if (profile.empty() && arguments.count("delay_spread") > 0) {
        refuse("delay_spread needs a profile, such as profile=tdl-a");
    }
    if (!profile.empty() && (channel.k_factor != 0 || !channel.file.empty())) {
        refuse("k_factor and channel_file are for flat fading, and do not go with a profile");
    }

    impairments.seed = channel.seed;
    impairments.gain_db = -15;
    impairments.bits = 12;
    reader.read("gain_db", impairments.gain_db, -100, 100);
    reader.read("frequency_offset", impairments.frequency_offset);
    reader.read("clock_offset_ppm", impairments.clock_offset_ppm);
    reader.read("skew", impairments.skew);
    reader.read("linewidth", impairments.linewidth);
    reader.read("iq_gain_db", impairments.iq_gain_db);
    reader.read("iq_phase_deg", impairments.iq_phase_deg);
    reader.read("dc", impairments.dc, -1, 1);
    reader.read("bits", impairments.bits, 1, 16);
    reader.read("interferer_amplitude", impairments.interferer_amplitude, 0, 100);
    reader.read("interferer_frequency", impairments.interferer_frequency);
    reader.read("interferer_bandwidth", impairments.interferer_bandwidth);
    reader.read("interferer_angle_deg", impairments.interferer_angle_deg);
    reader.read("click_rate", impairments.click_rate);
    reader.read("click_amplitude", impairments.click_amplitude, 0, 1e4);
    reader.read("click_length", impairments.click_length);
    reader.read("saturation", impairments.saturation);

    reader.read("master_clock_rate", master_clock_rate, 220e3, 61.44e6);
    reader.read("send_buffer", send_buffer, 2048, 1 << 21);
    reader.read("receive_buffer", receive_buffer, 2048, 1 << 22);
    reader.read("pps", has_pps, 0, 1);
    reader.read("open_time", open_time, 0, 3600);
    reader.read("unplug_after", unplug_after, 0, 1e9);
    reader.refuse_the_rest();
}

} // namespace gr::spacetime::virtual_usrp
