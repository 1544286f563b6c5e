#pragma once

#include "virtual_usrp/device/board.h"
#include <uhd/property_tree.hpp>

namespace gr::spacetime::virtual_usrp
{

//! The nodes through which UHD's multi_usrp drives a B210.
uhd::property_tree::sptr make_property_tree(const std::shared_ptr<board>& radio);

//! The chain that the tree's subdevice specification gives a channel.
int chain_of(const uhd::property_tree& tree, direction way, std::size_t channel);

} // namespace gr::spacetime::virtual_usrp
