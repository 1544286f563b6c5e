// A Soapy device on the virtual USRP's air, so that tests can run the real gr-soapy blocks. As the
// driver `rtlsdr` it has one receive channel, and as `virtual` two transmit channels. It is found
// only by an `air` argument, and takes the virtual USRP's other arguments too.
#include "virtual_usrp/air/receive_chain.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

namespace gr::spacetime::virtual_usrp
{
namespace
{

class soapy_radio : public SoapySDR::Device
{
public:
    soapy_radio(const settings& wanted, int direction, size_t channels)
        : d_wanted(wanted), d_unplugged_at(host_now() + wanted.unplug_after),
          d_direction(direction), d_channels(channels)
    {
        d_tuned.gain_db.fill(reference_gain_db);
    }

    size_t getNumChannels(int direction) const override
    {
        return direction == d_direction ? d_channels : 0;
    }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    SoapySDR::Stream* setupStream(int, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{225001, 300e3}, {900001, 3.2e6}};
    }
    void setSampleRate(int, size_t, double rate) override { d_tuned.rate = rate; }
    double getSampleRate(int, size_t) const override { return d_tuned.rate; }
    void setFrequency(int, size_t, double hertz, const SoapySDR::Kwargs&) override
    {
        d_tuned.frequency.fill(hertz);
    }
    double getFrequency(int, size_t) const override { return d_tuned.frequency[0]; }
    bool hasFrequencyCorrection(int, size_t) const override { return true; }
    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t, bool automatic) override
    {
        if (automatic) {
            throw std::invalid_argument("the gain would move within a burst");
        }
    }
    std::vector<std::string> listGains(int, size_t) const override { return {"TUNER"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return {0, 49.6};
    }

protected:
    const settings d_wanted;
    const double d_unplugged_at;
    tuning d_tuned;

private:
    const int d_direction;
    const size_t d_channels;
};

class soapy_receiver final : public soapy_radio
{
public:
    explicit soapy_receiver(const settings& wanted) : soapy_radio(wanted, SOAPY_SDR_RX, 1) {}

    // The real driver has this argument, and GNU Radio 3.10.12's block insists on it.
    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        SoapySDR::ArgInfoList arguments(1);
        arguments[0].key = "bufflen";
        return arguments;
    }

    int activateStream(SoapySDR::Stream*, int, long long, size_t) override
    {
        d_chain = std::make_unique<receive_chain>(d_wanted, d_tuned.rate);
        d_window = {host_now(), d_tuned.rate, 0, 0};
        return 0;
    }

    // An RTL-SDR that is unplugged just falls silent.
    int readStream(SoapySDR::Stream*, void* const* buffers, size_t room, int& flags, long long&,
                   long timeout_us) override
    {
        if (host_now() >= d_unplugged_at) {
            sleep_until(host_now() + timeout_us * 1e-6);
            return SOAPY_SDR_TIMEOUT;
        }
        // A clock offset may give a sample more than was taken.
        d_window.count = static_cast<int>(std::min<size_t>(room - 1, frame::most_samples));
        sleep_until(d_window.origin + (d_window.first + d_window.count) / d_window.rate +
                    air_reader::latency);
        const auto& samples = d_chain->receive(d_window, d_tuned).front();
        d_window.first += d_window.count;
        std::copy(samples.begin(), samples.end(), static_cast<gr_complex*>(buffers[0]));
        flags = 0;
        return static_cast<int>(samples.size());
    }

private:
    std::unique_ptr<receive_chain> d_chain;
    sample_window d_window{};
};

class soapy_transmitter final : public soapy_radio
{
public:
    explicit soapy_transmitter(const settings& wanted) : soapy_radio(wanted, SOAPY_SDR_TX, 2) {}

    int activateStream(SoapySDR::Stream*, int, long long, size_t) override
    {
        d_air = std::make_unique<air_writer>(d_wanted.air, d_unplugged_at);
        return 0;
    }

    // What is still in the buffer is lost.
    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        d_air.reset();
        return 0;
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t samples, int&, long long,
                    long) override
    {
        sleep_until(d_start + (d_written - d_wanted.send_buffer) / d_tuned.rate);
        if (d_start + d_written / d_tuned.rate < host_now()) {
            d_start = host_now() + air_reader::latency;
            d_written = 0;
        }
        frame& next = d_air->next();
        next.tuned = d_tuned;
        next.burst_start = d_start;
        next.offset = d_written;
        next.count = static_cast<int>(std::min<size_t>(samples, frame::most_samples));
        for (int antenna = 0; antenna < antennas; ++antenna) {
            next.store(antenna, static_cast<const gr_complex*>(buffers[antenna]));
        }
        d_air->publish();
        d_written += next.count;
        return next.count;
    }

private:
    std::unique_ptr<air_writer> d_air;
    double d_start = 0;
    std::int64_t d_written = 0;
};

SoapySDR::KwargsList find_radio(const SoapySDR::Kwargs& hint)
{
    return hint.count("air") > 0 ? SoapySDR::KwargsList{hint} : SoapySDR::KwargsList{};
}

template <typename Radio>
SoapySDR::Device* make_radio(const SoapySDR::Kwargs& given)
{
    SoapySDR::Kwargs arguments = given;
    arguments.erase("driver");
    return new Radio(settings(arguments));
}

const SoapySDR::Registry receiver_entry("rtlsdr", find_radio, make_radio<soapy_receiver>,
                                        SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry transmitter_entry("virtual", find_radio, make_radio<soapy_transmitter>,
                                           SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace gr::spacetime::virtual_usrp
