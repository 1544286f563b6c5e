#include "virtual_usrp/device/property_tree.h"

#include <uhd/exception.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

#include <algorithm>

namespace gr::spacetime::virtual_usrp
{
namespace
{

using uhd::meta_range_t;
using uhd::property_tree;
using uhd::time_spec_t;
using uhd::usrp::subdev_spec_t;
using names = std::vector<std::string>;

std::string prefix(direction way) { return way == tx ? "tx_" : "rx_"; }

//! A node whose value lives in the board.
template <typename Value, typename Getter, typename Setter>
void add_live(property_tree& tree, const std::string& path, Getter get, Setter set)
{
    tree.create<Value>(path).set_publisher(get).add_coerced_subscriber(set);
}

void add_choice(property_tree& tree, const std::string& what, const names& options)
{
    tree.create<names>(what + "/options").set(options);
    tree.create<std::string>(what + "/value")
        .set_coercer([=](const std::string& name) {
            if (std::count(options.begin(), options.end(), name) == 0) {
                throw uhd::value_error("unknown " + what + " option: " + name);
            }
            return name;
        })
        .set(options.front());
}

void add_lock_sensor(property_tree& tree, const std::string& name)
{
    tree.create<uhd::sensor_value_t>("sensors/" + name)
        .set(uhd::sensor_value_t(name, true, "locked", "unlocked"));
}

void add_clocks(property_tree& tree, const std::shared_ptr<board>& radio)
{
    add_live<double>(
        tree, "tick_rate", [=] { return radio->clock_rate(); },
        [=](double hertz) { radio->set_clock_rate(hertz); });
    tree.create<meta_range_t>("tick_rate/range")
        .set(meta_range_t(board::slowest_clock, board::fastest_clock));
    tree.create<bool>("auto_tick_rate")
        .add_coerced_subscriber([=](bool automatic) { radio->set_automatic_clock(automatic); })
        .set(radio->wanted.master_clock_rate == 0);

    const auto clock = [=]() -> radio_clock& {
        radio->check_plugged_in();
        return radio->clock;
    };
    add_live<time_spec_t>(
        tree, "time/now", [=] { return clock().at(host_now()); },
        [=](const time_spec_t& time) { clock().set_now(time); });
    add_live<time_spec_t>(
        tree, "time/pps", [=] { return clock().last_pps(); },
        [=](const time_spec_t& time) { clock().set_at_next_pps(time); });
    tree.create<time_spec_t>("time/cmd").set(0.0);
    add_choice(tree, "clock_source", {"internal", "external"});
    add_choice(tree, "time_source", {"internal", "external", "none"});
    add_lock_sensor(tree, "ref_locked");
}

void add_dsp(property_tree& tree, const std::shared_ptr<board>& radio, direction way, int chain)
{
    add_live<double>(
        tree, "rate/value", [=] { return radio->sample_rate(way, chain); },
        [=](double hertz) { radio->set_sample_rate(way, chain, hertz); });
    tree.create<meta_range_t>("rate/range").set_publisher([=] { return radio->sample_rates(); });
    add_live<double>(
        tree, "freq/value", [=] { return radio->dsp_shift(way, chain); },
        [=](double hertz) { radio->set_dsp_shift(way, chain, hertz); });
    tree.create<meta_range_t>("freq/range").set_publisher([=] {
        return meta_range_t(-radio->clock_rate() / 2, radio->clock_rate() / 2);
    });
}

void add_front_end(property_tree& tree, const std::shared_ptr<board>& radio, direction way,
                   int chain)
{
    tree.create<std::string>("name").set((way == tx ? "FE-TX" : "FE-RX") + std::to_string(chain));
    tree.create<std::string>("connection").set("IQ");
    tree.create<bool>("use_lo_offset").set(false);
    add_choice(tree, "antenna", way == tx ? names{"TX/RX"} : names{"RX2", "TX/RX"});
    add_lock_sensor(tree, "lo_locked");

    const meta_range_t frequencies(50e6, 6e9);
    tree.create<meta_range_t>("freq/range").set(frequencies);
    add_live<double>(
        tree, "freq/value", [=] { return radio->oscillator(way); },
        [=](double hertz) { radio->set_oscillator(way, frequencies.clip(hertz)); });

    const meta_range_t bandwidths(200e3, 56e6);
    tree.create<meta_range_t>("bandwidth/range").set(bandwidths);
    tree.create<double>("bandwidth/value")
        .set_coercer([=](double hertz) { return bandwidths.clip(hertz); })
        .set(bandwidths.stop());

    const meta_range_t gains = way == tx ? meta_range_t(0, 89.75, 0.25) : meta_range_t(0, 76, 1);
    tree.create<meta_range_t>("gains/PGA/range").set(gains);
    tree.create<double>("gains/PGA/value")
        .set_coercer([=](double decibels) { return gains.clip(decibels, true); })
        .add_coerced_subscriber([=](double decibels) { radio->set_gain(way, chain, decibels); })
        .set(0);
    if (way == rx) {
        tree.create<bool>("dc_offset/enable").set(true);
        tree.create<bool>("iq_balance/enable").set(true);
        tree.create<bool>("gain/agc/enable").set(false);
    }
}

void add_subdevices(property_tree& tree, direction way)
{
    auto& mapping = tree.create<std::vector<size_t>>(prefix(way) + "chan_dsp_mapping");
    tree.create<subdev_spec_t>(prefix(way) + "subdev_spec")
        .set_coercer([&mapping](const subdev_spec_t& specification) {
            std::vector<size_t> chains;
            for (const auto& pair : specification) {
                if (pair.db_name != "A" || (pair.sd_name != "A" && pair.sd_name != "B")) {
                    throw uhd::value_error("the subdevices are A:A and A:B, not " +
                                           specification.to_string());
                }
                chains.push_back(pair.sd_name == "A" ? 0 : 1);
            }
            mapping.set(chains);
            return specification;
        })
        .set(subdev_spec_t("A:A A:B"));
}

} // namespace

property_tree::sptr make_property_tree(const std::shared_ptr<board>& radio)
{
    auto root = property_tree::make();
    root->create<std::string>("/name").set("Virtual USRP");
    const auto tree = root->subtree("/mboards/0");
    tree->create<std::string>("name").set("virtual B210");
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = "virtual";
    tree->create<uhd::usrp::mboard_eeprom_t>("eeprom").set(eeprom);
    add_clocks(*tree, radio);
    for (const direction way : {tx, rx}) {
        tree->create<std::string>(prefix(way) + "codecs/A/name").set("virtual AD9361");
        tree->create<int>(prefix(way) + "codecs/A/gains");
        for (int chain = 0; chain < antennas; ++chain) {
            add_dsp(*tree->subtree(prefix(way) + "dsps/" + std::to_string(chain)), radio, way,
                    chain);
            const std::string front_end = prefix(way) + "frontends/" + "AB"[chain];
            add_front_end(*tree->subtree("dboards/A/" + front_end), radio, way, chain);
        }
        add_subdevices(*tree, way);
    }
    return root;
}

int chain_of(const property_tree& tree, direction way, std::size_t channel)
{
    const auto mapping = tree.subtree("/mboards/0");
    const auto chains =
        mapping->access<std::vector<size_t>>(prefix(way) + "chan_dsp_mapping").get();
    if (channel >= chains.size()) {
        throw uhd::index_error("channel " + std::to_string(channel) + " is out of range");
    }
    return static_cast<int>(chains[channel]);
}

} // namespace gr::spacetime::virtual_usrp
