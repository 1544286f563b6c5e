#include <gnuradio/spacetime/kalman_decoder.h>

namespace gr::spacetime
{

kalman_decoder::sptr kalman_decoder::make(const frame_format& frame, int n_rx,
                                          std::optional<double> doppler,
                                          std::optional<double> snr_db, double omega0, bool log_det,
                                          int parallel_blocks)
{
    detector_options options = {{"omega0", omega0},
                                {"log_det", log_det ? 1.0 : 0.0},
                                {"parallel_blocks", static_cast<double>(parallel_blocks)}};
    const auto add_if_given = [&](const char* name, std::optional<double> value) {
        if (value) {
            options[name] = *value;
        }
    };
    add_if_given("doppler", doppler);
    add_if_given("snr_db", snr_db);
    auto block = gnuradio::make_block_sptr<kalman_decoder>("kalman", frame, n_rx, options);

    const code& used = frame.code();
    if (frame.pilot_blocks() == 0 && !frame.is_differential() && !used.is_self_matching() &&
        (used.opening() == nullptr || parallel_blocks == 0)) {
        block->d_logger->warn("nothing in this " + used.name() +
                              " frame fixes the channel's rotation, so up to half the bits will "
                              "be wrong; add a pilot block, or use an sm- code, or an asym- code "
                              "with parallel_blocks above 0");
    }
    return block;
}

void kalman_decoder::set_doppler(std::optional<double> doppler)
{
    set_option(doppler ? "doppler" : "estimate_doppler", doppler.value_or(1));
}

void kalman_decoder::set_snr_db(std::optional<double> snr_db)
{
    set_option(snr_db ? "snr_db" : "estimate_snr", snr_db.value_or(1));
}

} // namespace gr::spacetime
