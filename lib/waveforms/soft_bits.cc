#include "waveforms/soft_bits.h"

#include "waveforms/decision_feedback.h"

#include <optional>
#include <strings.h>

namespace gr::spacetime
{
namespace
{

// A track is fitted to the noise and to wrong decisions too, so it makes them look surer than they
// are. This scale gave the outer decoder the most information, for GLRT, Kalman, TVST and pilots
// alone, around the SNR at which rates 1/2 and 3/4 begin to decode.
constexpr float trust_in_track = 0.65F;

class soft_bit_detector final : public detector
{
public:
    soft_bit_detector(detector::uptr decider, bool predicts, double omega0)
        : d_decider(std::move(decider))
    {
        if (predicts) {
            d_feedback.emplace(frame(), n_rx(), omega0);
        } else {
            d_coherent = detector::make("coherent", frame(), n_rx(), {{"omega0", omega0}});
        }
    }

    const frame_format& frame() const override { return d_decider->frame(); }
    int n_rx() const override { return d_decider->n_rx(); }
    bool gives_llrs() const override { return true; }
    std::string kernel() const override { return d_decider->kernel(); }

    bool detect(const received_frame& received, const detection& result) override
    {
        bool sound = false;
        detect_batch(received, 1, result, &sound);
        return sound;
    }

    void detect_batch(const received_frame& received, int frames, const detection& result,
                      bool* sound) override
    {
        detection decided = result;
        decided.llrs = nullptr;
        if (result.llrs != nullptr && result.channel_track == nullptr) {
            d_track.resize(frames * frame().symbols() * frame().n_tx() * n_rx());
            decided.channel_track = d_track.data();
        }
        d_decider->detect_batch(received, frames, decided, sound);
        if (result.llrs == nullptr) {
            return;
        }
        const received_frame tracked{received.antennas, decided.channel_track};
        if (d_feedback) {
            d_feedback->weigh(tracked, frames, result.payload, result.llrs);
            return;
        }
        d_payload.resize(frames * frame().payload_bytes());
        detection weighed;
        weighed.payload = d_payload.data();
        weighed.llrs = result.llrs;
        d_coherent->detect_batch(tracked, frames, weighed, nullptr);
        for (std::size_t bit = 0; bit < 8 * d_payload.size(); ++bit) {
            result.llrs[bit] *= trust_in_track;
        }
    }

    void reset() override
    {
        d_decider->reset();
        if (d_feedback) {
            d_feedback->reset();
        } else {
            d_coherent->reset();
        }
    }

    void set_option(const std::string& name, double value) override
    {
        d_decider->set_option(name, value);
        if (name == "omega0" && d_feedback) {
            d_feedback->set_omega0(value);
        } else if (name == "omega0") {
            d_coherent->set_option(name, value);
        }
    }

private:
    detector::uptr d_decider;
    // One of these two gives the soft bits.
    std::optional<decision_feedback> d_feedback;
    detector::uptr d_coherent;
    std::vector<gr_complex> d_track;
    std::vector<std::uint8_t> d_payload;
};

} // namespace

detector::uptr with_soft_bits(detector::uptr decider, const std::string& name, double omega0)
{
    return std::make_unique<soft_bit_detector>(std::move(decider),
                                               strcasecmp(name.c_str(), "blp") == 0, omega0);
}

} // namespace gr::spacetime
