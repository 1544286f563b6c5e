#pragma once

#include <ctime>

//! Items per CPU second, from repeating work(), which does `items` of them, for `seconds`.
template <typename Work>
double rate_of(int items, double seconds, const Work& work)
{
    const std::clock_t start = std::clock();
    double done = 0;
    double elapsed = 0;
    while (elapsed < seconds) {
        work();
        done += items;
        elapsed = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    }
    return done / elapsed;
}
