id: spacetime_error_rate_monitor
label: Error Rate Monitor (MIMO, STBC, Alamouti)
category: '[Space-Time]/Measurement'
flags: [python, cpp]

parameters:
- id: payload_bytes
  label: Payload (bytes)
  dtype: int
  default: frame.payload_bytes
  hide: part
- id: reference
  label: Compare with
  dtype: enum
  options: ['False', 'True']
  option_labels: [Test pattern, Reference input]
  hide: part
- id: window
  label: Window (frames)
  dtype: int
  default: '0'
- id: interval
  label: Interval (frames)
  dtype: int
  default: '100'
  hide: part
- id: logarithmic
  label: Scale
  dtype: enum
  options: ['False', 'True']
  option_labels: [Linear, log10]
- id: search_frames
  label: Search (frames)
  dtype: int
  default: '256'
  hide: part
- id: seed
  label: Pattern seed
  dtype: int
  default: '1'
  hide: ${ 'all' if reference == 'True' else 'part' }

inputs:
- dtype: byte
- label: ref
  dtype: byte
  hide: ${ reference == 'False' }
- id: reset
  domain: message
  optional: true

outputs:
- label: ber
  dtype: float
  optional: true
- label: fer
  dtype: float
  optional: true
- id: rates
  domain: message
  optional: true

asserts:
- ${ spacetime.grc.check(locals()) }

templates:
  imports: from gnuradio import spacetime
  make: |-
    spacetime.error_rate_monitor(
        payload_bytes=${payload_bytes}, reference=${reference}, window=${window},
        interval=${interval}, logarithmic=${logarithmic}, search_frames=${search_frames},
        seed=${seed})

cpp_templates:
  includes: ['#include <gnuradio/spacetime/error_rate_monitor.h>']
  declarations: gr::spacetime::error_rate_monitor::sptr ${id};
  make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.make(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  Counts bit and frame errors. It finds its own place in what was sent, and finds it again after lost frames. A frame that matches nothing counts with all its errors.

  Payload: bytes per frame.
  Compare with: the pattern of the Test Pattern Source, which needs no wire and so works over the air, or the bytes on the ref input.
  Window: the rates cover so many of the latest frames; 0 for all since the start or the last reset.
  Interval: frames between reports.
  Scale: log10 suits a QT GUI Time Sink. It shows no error as half of one.
  Search: how many frames either way to look for a frame that matches badly.
  Pattern seed: that of the source. With another, the monitor has to search first.

  ber, fer: bit and frame error rate, one value per report. Lost frames count as frame errors. To use fer alone, end ber in a Null Sink. A QT GUI Number Sink shows 0 until the first report, so on a slow link shorten the Interval, or use log10 and a Time Sink.
  rates: per report, a dictionary of bit_error_rate, frame_error_rate, bits, bit_errors, frames, frame_errors, lost_frames and locked.
  reset: any message clears the counts.

file_format: 1
