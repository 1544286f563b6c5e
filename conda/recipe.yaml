# For rattler-build. ./run conda recipe builds the package and tests it.
package:
  name: gnuradio-spacetime
  version: 0.2.0

source:
  path: ..

build:
  skip: not linux
  script:
  - cmake -B _build -G Ninja $CMAKE_ARGS -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib
    -DPython_EXECUTABLE="$PYTHON" -DGR_PYTHON_DIR="${SP_DIR#"$PREFIX"/}" -DCMAKE_UNITY_BUILD=ON
  - cmake --build _build --parallel "$CPU_COUNT" --target install

requirements:
  build:
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  host:
  - gnuradio-core 3.10.12.*
  - python
  - pybind11
  - volk
  - libhwy
  - eigen
  - libboost-devel
  - gmp
  - fmt
  - spdlog
  - uhd
  run:
  - ${{ pin_compatible('gnuradio-core', exact=True) }}
  - libgcc
  - libstdcxx
  - python
  - numpy
  - scipy
  - matplotlib-base
  - tqdm
  - pyyaml

tests:
- script:
  - spacetime ber --code alamouti-qpsk --rx 2 --decoder list --snr 10 --max-frames 2000 --workers 1
  - test -f "$PREFIX/share/gnuradio/grc/blocks/spacetime_packet_rx.block.yml"

about:
  summary: Space-time codes and decoders for unknown channels, for GNU Radio
  license: GPL-3.0-or-later
  license_file: COPYING
