id: spacetime_frame_format
label: Frame Format (MIMO, STBC, Alamouti)
category: '[Space-Time]/Coding'
flags: [python, cpp, show_id, not_dsp, disable_bypass]

# A field that does not apply is hidden only while its value is harmless, so the cause of a
# refusal is always in sight.
parameters:
- id: source
  label: Code from
  dtype: enum
  options: [name, generators, table, dispersion, codewords, file, expression]
  option_labels: [Name, Generators, Table, Dispersion matrices, Codewords, Code file, Python expression]
  hide: part
- id: code_name
  label: Code
  dtype: enum
  default: alamouti-qpsk
  options: [tsc-qpsk-4, tsc-qpsk-8, tsc-qpsk-16, tsc-qpsk-32,
            tsc-8psk-8, tsc-8psk-16, tsc-8psk-32, tsc-16qam-16,
            alamouti-bpsk, alamouti-qpsk, alamouti-8psk, alamouti-16qam, alamouti-64qam,
            ostbc3-qpsk, ostbc4-bpsk, ostbc4-qpsk, ostbc4-16qam, qostbc4-qpsk,
            golden-qpsk, golden-16qam,
            blast2-qpsk, blast2-16qam, blast2-64qam, blast4-qpsk, blast4-16qam,
            siso-bpsk, siso-qpsk, siso-16qam, siso-64qam,
            diff-alamouti-bpsk, diff-alamouti-qpsk, cyclic-4, cyclic-8, cyclic-16, cyclic-32,
            asym-alamouti-bpsk, asym-alamouti-qpsk, asym-alamouti-16qam, asym-ostbc4-qpsk,
            asym-cyclic-4, asym-cyclic-16,
            sm-alamouti-bpsk, sm-alamouti-qpsk, sm-alamouti-16qam, sm-ostbc4-qpsk,
            sm-asym-alamouti-bpsk, sm-asym-alamouti-qpsk, sm-asym-alamouti-16qam,
            sm-asym-ostbc4-qpsk]
  hide: ${ 'none' if source == 'name' else 'all' }
- id: generators
  label: Generators
  dtype: string
  default: 02 20 | 01 10
  hide: ${ 'none' if source == 'generators' else 'all' }
- id: psk_order
  label: PSK order
  dtype: int
  default: '4'
  hide: ${ 'none' if source == 'generators' else 'all' }
- id: constellation
  label: Constellation
  dtype: complex_vector
  default: '[1, -1]'
  hide: ${ 'none' if source == 'table' else 'all' }
- id: next_state
  label: Next state
  dtype: raw
  default: '[[0, 1], [0, 1]]'
  hide: ${ 'none' if source == 'table' else 'all' }
- id: outputs
  label: Outputs
  dtype: raw
  default: '[[[0, 0], [0, 1]], [[1, 0], [1, 1]]]'
  hide: ${ 'none' if source == 'table' else 'all' }
- id: dispersion_a
  label: Matrices a
  dtype: raw
  default: '[[[1, 0], [0, 1]], [[0, 1], [-1, 0]]]'
  hide: ${ 'none' if source == 'dispersion' else 'all' }
- id: dispersion_b
  label: Matrices b
  dtype: raw
  default: '[[[1, 0], [0, -1]], [[0, 1], [1, 0]]]'
  hide: ${ 'none' if source == 'dispersion' else 'all' }
- id: points
  label: Constellation
  dtype: raw
  default: "'qpsk'"
  hide: ${ 'none' if source == 'dispersion' else 'all' }
- id: codewords
  label: Codewords
  dtype: raw
  default: '[[[1, 1], [-1, 1]], [[-1, -1], [1, -1]]]'
  hide: ${ 'none' if source == 'codewords' else 'all' }
- id: code_file
  label: Code file
  dtype: file_open
  hide: ${ 'none' if source == 'file' else 'all' }
- id: expression
  label: Code
  dtype: raw
  default: spacetime.code.from_cyclic_group(16, [1, 7])
  hide: ${ 'none' if source == 'expression' else 'all' }
- id: payload_bytes
  label: Payload (bytes)
  dtype: int
  default: '16'
- id: pilot_blocks
  label: Pilot blocks
  dtype: int
  default: '1'
- id: pilot_gain_db
  label: Pilot gain (dB)
  dtype: real
  default: '0.0'
  hide: >-
    ${ 'none' if pilot_gain_db else
    'all' if not pilot_blocks or differential
    or source == 'name' and code_name.startswith(('diff-', 'cyclic-')) else 'part' }
- id: pilot_period
  label: Pilot period (blocks)
  dtype: int
  default: '0'
  hide: ${ 'none' if pilot_period else 'part' if pilot_blocks else 'all' }
- id: differential
  label: Differential
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: >-
    ${ 'none' if differential else
    'part' if source in ('file', 'expression') or source == 'name'
    and code_name.startswith(('alamouti-', 'ostbc', 'siso-')) and code_name.endswith('psk') else 'all' }
- id: design_doppler
  label: Design doppler (fD·Ts)
  dtype: real
  default: '0.00637'
  hide: &self_matching_only >-
    ${ 'none' if source == 'name' and code_name.startswith('sm-') else
    'all' if source not in ('file', 'expression')
    and (design_doppler, design_snr_db, design_mse) == (0.00637, 15, 0) else 'part' }
- id: design_snr_db
  label: Design SNR (dB)
  dtype: real
  default: '15.0'
  hide: *self_matching_only
- id: design_mse
  label: Design MSE
  dtype: real
  default: '0.0'
  hide: *self_matching_only
# GRC's C++ generator expects this field of every variable.
- id: value
  dtype: string
  hide: all

asserts:
- ${ spacetime.grc.check(locals()) }

value: ${ spacetime.grc.value(locals()) }

templates:
  imports: from gnuradio import spacetime
  # No keywords: GRC would take them for variables that this one depends on.
  var_make: |-
    self.${id} = ${id} = spacetime.frame_format(
    % if source == 'name':
        spacetime.code('${code_name}'),
    % elif source == 'generators':
        spacetime.code.from_generators(${generators}, ${psk_order}),
    % elif source == 'table':
        spacetime.code.from_table(${constellation}, ${next_state}, ${outputs}),
    % elif source == 'dispersion':
        spacetime.code.from_dispersion(${dispersion_a}, ${dispersion_b}, ${points}),
    % elif source == 'codewords':
        spacetime.code.from_codewords(${codewords}),
    % elif source == 'file':
        spacetime.load_code(${code_file}),
    % else:
        ${expression},
    % endif
        ${payload_bytes}, ${pilot_blocks}, ${pilot_gain_db}, ${differential}, ${pilot_period},
        ${design_doppler}, ${design_snr_db}, ${design_mse})
    spacetime.grc.share(globals(), '${id}')

cpp_templates:
  includes: ['#include <gnuradio/spacetime/frame_format.h>']
  var_make: <%! from gnuradio.spacetime.grc import cpp %>${cpp.variable(id)}
  link: [gnuradio::gnuradio-spacetime]
  packages: [gnuradio-spacetime]

documentation: |-
  What both ends of a link agree on: the code, the payload size and the pilots. The first one in a flowgraph takes the ID "frame", which is what the encoder and the decoders ask for. Other fields can use frame.symbols (symbol periods per frame), frame.payload_bytes and frame.n_tx. All its fields are fixed when the flowgraph starts.

  Code from
    Name: tsc-* are trellis codes, alamouti-* and ostbc* orthogonal block codes, qostbc4-* quasi-orthogonal, golden-* the Golden code, blast* spatial multiplexing, siso-* one antenna, diff-* and cyclic-* differential codes, asym-* asymmetric codes that need no pilot, and sm-* self-matching codes (not spatial multiplexing). The command "spacetime codes" lists their properties.
    Generators: a PSK trellis code, as in 02 20 | 01 10. Bars separate the input bits, most significant first. Each group holds that bit's coefficients at delay 0, 1, 2..., one digit per antenna. An antenna sends the sum modulo PSK order.
    Table: any trellis code. Next state is [state][input]. Outputs is [state][input][antenna], as indices into Constellation, which may have any scale.
    Dispersion matrices: any linear code, the sum over k of Re(s[k]) a[k] + j Im(s[k]) b[k]. Matrices a and Matrices b are [symbol][period][antenna], at any scale; the default is Alamouti's. Constellation is a list of points by label, or 'bpsk', 'qpsk', '8psk', '16qam', '64qam' or '256qam'.
    Codewords: any block code, as a power of two of matrices, [input][period][antenna].
    Code file: a file that spacetime.load_code reads.
    Python expression: anything that gives a spacetime.code.

  Payload: bytes per frame.
  Pilot blocks: orthogonal blocks that open the frame, each one symbol period per transmit antenna. In a differential frame this is the reference block.
  Pilot gain: pilot power over the data's mean power, in dB. It must be 0 in a differential frame.
  Pilot period: repeat the pilots after so many data blocks; 0 for never.
  Differential: code each symbol stream of a PSK block code differentially. The TVST decoder needs this or pilots, and works best with both.
  Design doppler (cycles per symbol) and Design SNR (dB): the channel that a self-matching code is scaled for. A Design MSE above 0 (a power ratio, up to 1) sets one estimation error for every block instead.

file_format: 1
