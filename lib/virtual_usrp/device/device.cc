// Registers `type=virtual` with UHD when this module is loaded.
#include "virtual_usrp/device/property_tree.h"
#include "virtual_usrp/device/streams.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/utils/static.hpp>

namespace gr::spacetime::virtual_usrp
{
namespace
{

class device final : public uhd::device
{
public:
    explicit device(const settings& wanted) : d_board(std::make_shared<board>(wanted))
    {
        _type = USRP;
        _tree = make_property_tree(d_board);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& arguments) override
    {
        return make_rx_stream(d_board, layout_of(arguments, rx));
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& arguments) override
    {
        auto stream = make_tx_stream(d_board, layout_of(arguments, tx));
        const std::lock_guard<std::mutex> guard(d_mutex);
        d_tx_stream = stream;
        return stream;
    }

    bool recv_async_msg(uhd::async_metadata_t& metadata, double timeout) override
    {
        std::unique_lock<std::mutex> lock(d_mutex);
        const auto stream = d_tx_stream.lock();
        lock.unlock();
        if (!stream) {
            sleep_until(host_now() + timeout);
        }
        return stream && stream->recv_async_msg(metadata, timeout);
    }

private:
    stream_layout layout_of(const uhd::stream_args_t& arguments, direction way) const
    {
        if (arguments.cpu_format != "fc32" && arguments.cpu_format != "sc16") {
            throw uhd::value_error("the virtual USRP streams fc32 and sc16, not " +
                                   arguments.cpu_format);
        }
        stream_layout layout{{}, arguments.cpu_format == "sc16"};
        const auto& channels = arguments.channels;
        for (const size_t channel : channels.empty() ? std::vector<size_t>{0} : channels) {
            layout.chains.push_back(chain_of(*_tree, way, channel));
        }
        if (layout.chains.size() > antennas) {
            throw uhd::value_error("a stream has at most two channels");
        }
        return layout;
    }

    const std::shared_ptr<board> d_board;
    std::mutex d_mutex;
    std::weak_ptr<uhd::tx_streamer> d_tx_stream;
};

// UHD gives blocks with equal addresses the same device, so other arguments are another radio.
uhd::device_addrs_t find_device(const uhd::device_addr_t& hint)
{
    const bool present = hint.get("type", "") == "virtual" && hint.get("unplug_after", "") != "0";
    return present ? uhd::device_addrs_t{hint} : uhd::device_addrs_t{};
}

uhd::device::sptr make_device(const uhd::device_addr_t& address)
{
    std::map<std::string, std::string> arguments;
    for (const std::string& key : address.keys()) {
        arguments[key] = address[key];
    }
    const settings wanted(arguments);
    sleep_until(host_now() + wanted.open_time);
    return std::make_shared<device>(wanted);
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(find_device, make_device, uhd::device::USRP);
}

} // namespace gr::spacetime::virtual_usrp
