# All that is needed to build, test and use gr-spacetime with conda-forge's GNU Radio.
name: gr-spacetime
channels:
- conda-forge
dependencies:
- gnuradio 3.10.12
# With later builds every Qt sink aborts, GNU Radio's own too.
- qwt 6.3.0 *_0
- numpy
- scipy
- matplotlib-base
- tqdm
- pyyaml
# To build
- cxx-compiler
- c-compiler
- cmake
- ninja
- pkg-config
- pybind11
- eigen
- libhwy
- libboost-devel
- gmp
# To test
- cppunit
- pytest
- distributed
