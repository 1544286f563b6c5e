// The named blocks of the two decoders that rely on differential coding.
#include <gnuradio/spacetime/blp_decoder.h>
#include <gnuradio/spacetime/tvst_decoder.h>

namespace gr::spacetime
{
namespace
{

void warn_without_reference(const gr::logger_ptr& logger, const frame_format& frame)
{
    if (frame.pilot_blocks() == 0) {
        logger->warn("pilot_blocks is 0, so the first {:d} bits of every frame are a guess; one "
                     "pilot block would be their reference",
                     frame.code().block_bits());
    }
}

} // namespace

blp_decoder::sptr blp_decoder::make(const frame_format& frame, int n_rx, int order,
                                    std::optional<int> degree, const std::string& taps,
                                    std::optional<double> doppler, std::optional<double> snr_db,
                                    double forgetting, double omega0)
{
    detector_options options = {{"order", static_cast<double>(order)},
                                {"taps", taps},
                                {"forgetting", forgetting},
                                {"omega0", omega0}};
    const std::pair<const char*, std::optional<double>> optional[] = {
        {"degree", degree}, {"doppler", doppler}, {"snr_db", snr_db}};
    for (const auto& [name, value] : optional) {
        if (value) {
            options[name] = *value;
        }
    }
    auto block = gnuradio::make_block_sptr<blp_decoder>("blp", frame, n_rx, options);
    warn_without_reference(block->d_logger, frame);
    return block;
}

tvst_decoder::sptr tvst_decoder::make(const frame_format& frame, int n_rx, double omega0,
                                      double doppler, double snr_db, double mu, double eta,
                                      bool velocity, double velocity_eta, bool soft, bool carry,
                                      bool unswap)
{
    const detector_options options = {{"omega0", omega0},
                                      {"doppler", doppler},
                                      {"snr_db", snr_db},
                                      {"mu", mu},
                                      {"eta", eta},
                                      {"velocity", velocity ? 1.0 : 0.0},
                                      {"velocity_eta", velocity_eta},
                                      {"soft", soft ? 1.0 : 0.0},
                                      {"carry", carry ? 1.0 : 0.0},
                                      {"unswap", unswap ? 1.0 : 0.0}};
    auto block = gnuradio::make_block_sptr<tvst_decoder>("tvst", frame, n_rx, options);
    warn_without_reference(block->d_logger, frame);
    return block;
}

} // namespace gr::spacetime
