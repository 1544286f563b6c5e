#pragma once

#include "channel/channel_kernels.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>

namespace gr::spacetime
{

//! Owns the planes of some complex signals, with the slack that the kernels need.
class plane_buffer : public planes
{
public:
    plane_buffer(int signals, int columns)
        : planes{nullptr, (columns + 2 * channel_lanes - 1) / channel_lanes * channel_lanes,
                 2 * signals},
          d_storage(hwy::AllocateAligned<float>(count * stride))
    {
        data = d_storage.get();
        std::fill_n(data, count * stride, 0.0F);
    }

    //! Moves `columns` columns, from `first` on, to the front.
    void keep(int first, int columns) const
    {
        for (int plane = 0; plane < count; ++plane) {
            std::copy_n((*this)[plane] + first, columns, (*this)[plane]);
        }
    }

private:
    hwy::AlignedFreeUniquePtr<float[]> d_storage;
};

} // namespace gr::spacetime
