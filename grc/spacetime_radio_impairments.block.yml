id: spacetime_radio_impairments
label: Radio Impairments (MIMO, STBC, Alamouti)
category: '[Space-Time]/Modem'
flags: [python, cpp]

parameters:
- id: channels
  label: Channels
  dtype: int
  default: '2'
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: samp_rate
- id: frequency_offset
  label: Carrier offset (Hz)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if frequency_offset else 'part' }
- id: clock_offset_ppm
  label: Clock offset (ppm)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if clock_offset_ppm else 'part' }
- id: delay
  label: Delay (samples)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if delay else 'part' }
- id: skew
  label: Skew (samples)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if skew else 'part' }
- id: linewidth
  label: Phase noise linewidth (Hz)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if linewidth else 'part' }
- id: iq_gain_db
  label: IQ gain error (dB)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if iq_gain_db else 'part' }
- id: iq_phase_deg
  label: IQ phase error (deg)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if iq_phase_deg else 'part' }
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if gain_db else 'part' }
- id: dc
  label: DC offset
  dtype: complex
  default: '0'
  hide: ${ 'none' if dc else 'part' }
- id: bits
  label: Converter bits
  dtype: int
  default: '0'
  hide: ${ 'none' if bits else 'part' }
- id: full_scale
  label: Full scale
  dtype: real
  default: '1.0'
  hide: ${ 'none' if full_scale != 1 else 'part' }
- id: drop_interval
  label: Drop interval (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if drop_interval else 'part' }
- id: drop_length
  label: Drop length (samples)
  dtype: int
  default: '0'
  hide: ${ 'none' if drop_length else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '1'
  hide: part
- id: interferer_amplitude
  label: Interferer amplitude
  dtype: real
  default: '0.0'
  hide: ${ 'none' if interferer_amplitude else 'part' }
- id: interferer_frequency
  label: Interferer frequency (Hz)
  dtype: real
  default: '0.0'
  hide: part
- id: interferer_bandwidth
  label: Interferer bandwidth (share)
  dtype: real
  default: '1.0'
  hide: part
- id: interferer_angle_deg
  label: Interferer angle (deg)
  dtype: real
  default: '30.0'
  hide: part
- id: click_rate
  label: Clicks per second
  dtype: real
  default: '0.0'
  hide: ${ 'none' if click_rate else 'part' }
- id: click_amplitude
  label: Click amplitude
  dtype: real
  default: '1.0'
  hide: part
- id: click_length
  label: Click length (samples)
  dtype: int
  default: '1'
  hide: part
- id: saturation
  label: Amplifier saturation
  dtype: real
  default: '0.0'
  hide: ${ 'none' if saturation else 'part' }

inputs:
- label: in
  dtype: complex
  multiplicity: ${ channels if channels in range(1, 9) else 8 }

outputs:
- label: out
  dtype: complex
  multiplicity: ${ channels if channels in range(1, 9) else 8 }

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.radio_impairments(
        channels=${channels},
        sample_rate=${sample_rate},
        frequency_offset=${frequency_offset},
        clock_offset_ppm=${clock_offset_ppm},
        delay=${delay},
        skew=${skew},
        linewidth=${linewidth},
        iq_gain_db=${iq_gain_db},
        iq_phase_deg=${iq_phase_deg},
        gain_db=${gain_db},
        dc=${dc},
        bits=${bits},
        full_scale=${full_scale},
        drop_interval=${drop_interval},
        drop_length=${drop_length},
        seed=${seed},
        interferer_amplitude=${interferer_amplitude},
        interferer_frequency=${interferer_frequency},
        interferer_bandwidth=${interferer_bandwidth},
        interferer_angle_deg=${interferer_angle_deg},
        click_rate=${click_rate},
        click_amplitude=${click_amplitude},
        click_length=${click_length},
        saturation=${saturation})
  callbacks:
  - spacetime.grc.follow(self.${id}.set_frequency_offset, ${frequency_offset})
  - spacetime.grc.follow(self.${id}.set_linewidth, ${linewidth})
  - spacetime.grc.follow(self.${id}.set_iq_imbalance, ${iq_gain_db}, ${iq_phase_deg})
  - spacetime.grc.follow(self.${id}.set_gain_db, ${gain_db})
  - spacetime.grc.follow(self.${id}.set_dc, ${dc})
  - spacetime.grc.follow(self.${id}.set_interferer, ${interferer_amplitude}, ${interferer_frequency}, ${interferer_angle_deg})
  - spacetime.grc.follow(self.${id}.set_clicks, ${click_rate}, ${click_amplitude})
  - spacetime.grc.follow(self.${id}.set_saturation, ${saturation})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/radio_impairments.h>', '#include <iostream>']
  declarations: gr::spacetime::radio_impairments::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make_from_settings(id, 'impairment_settings')}
  callbacks:
  - <%! from gnuradio.spacetime.grc import cpp %>${cpp.callbacks(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  What a radio with one clock and one oscillator does to its channels. Put it after the fading channel for a receiver's faults, or before it for a transmitter's. It adds no thermal noise.

  Channels: 1 to 8.
  Sample rate: in Hz; it scales the frequencies and the tags.
  Carrier offset: in Hz.
  Clock offset: in parts per million, positive if the transmitter's clock is the faster.
  Delay: in samples; it may be fractional.
  Skew: samples by which the last channel lags the first, or leads it if negative.
  Phase noise linewidth: the 3 dB width of the oscillator's line, in Hz.
  IQ gain error and IQ phase error: of Q against I, in dB and degrees.
  Gain: in dB, before the DC offset and the converter.
  DC offset: added to every channel, at the output's scale.
  Converter bits: 12 for a B210; 0 for no quantising or clipping. I and Q clip at Full scale.
  Drop interval and Drop length: after every so many samples put out, so many are lost, as in an overflow.
  Seed: decides the phase noise, the interferer and the clicks.
  Interferer amplitude: its root mean square on each channel, at the input's scale; 0 for none.
  Interferer frequency and Interferer bandwidth: its centre in Hz, and the share of the sample rate that its noise fills; 0 for a tone.
  Interferer angle: degrees from broadside, for antennas in a row and half a wavelength apart.
  Clicks per second, Click amplitude and Click length: bursts of noise at random times, on all channels at once.
  Amplifier saturation: the largest magnitude that it gives (Rapp's model, smoothness 2); 0 for a linear one. It compresses signal, interferer and clicks, before all the other faults.

  Carrier offset, phase noise, IQ errors, gain, DC, saturation, and all of the interferer and clicks but bandwidth and length can change while running. Like a UHD source, it tags every output with rx_time, rx_rate and rx_freq at the start and after each drop. It passes no tag on.

file_format: 1
