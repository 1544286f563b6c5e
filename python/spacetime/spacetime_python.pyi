# Written by ./run describe, from the built module.

from typing import Any, ClassVar, Optional, Sequence, Union, overload

import numpy as np
from gnuradio import gr  # type: ignore
from numpy.typing import ArrayLike, NDArray

__version__: str

# Within a format, `code` is a property.
_code = code
_buffer = Union[bytes, bytearray, memoryview, NDArray[np.uint8]]

def _code_from_state(arg0: Any) -> _code: ...

def _code_state(arg0: Union[_code, str]) -> Any: ...

class _detector:
    def __init__(self, arg0: str, arg1: frame_format, arg2: int, arg3: dict[str, Any]) -> None: ...
    def detect(self, arg0: ArrayLike, arg1: dict[str, Any]) -> None: ...
    def needs_channel(self) -> bool: ...
    def gives_llrs(self) -> bool: ...
    def kernel(self) -> str: ...
    def reset(self) -> None: ...
    def estimates(self) -> link_estimates: ...
    def caution(self) -> str: ...
    def set_option(self, arg0: str, arg1: Optional[float]) -> None: ...

def _encode(arg0: frame_format, arg1: ArrayLike, arg2: float) -> NDArray[np.complex64]: ...

def _exit_on_signal(arg0: int) -> None:
    """Until signal.signal() says otherwise, this signal ends the process at once."""

def _fade(arg0: ArrayLike, arg1: dict[str, Any]) -> tuple[Any, ...]: ...

def _hold_failed_threads() -> None:
    """Until released, another thread's fatal exception halts that thread alone."""

def _opening(arg0: Union[_code, str]) -> Any: ...

def _register_decoder(
    arg0: str,
    arg1: str,
    arg2: Sequence[option],
    arg3: Any,
    arg4: Any,
    arg5: bool,
) -> None: ...

def _release_failed_threads() -> None: ...

def _section(arg0: Union[_code, str]) -> tuple[Any, ...]: ...

class _simulator:
    def __init__(
        self,
        arg0: frame_format,
        arg1: dict[str, Any],
        arg2: Sequence[Any],
        arg3: float,
        arg4: bool,
    ) -> None: ...
    def run(self, arg0: Sequence[tuple[int, int]], arg1: int) -> list[Any]: ...
    def data_symbols(self) -> int: ...

def _symbol_gain(arg0: Union[_code, str]) -> float: ...

def _thread_failure() -> Optional[str]:
    """What a halted thread threw, or None."""

class blp_decoder(decoder):
    """Blind linear prediction, by Wanichpakdeedecha et al.: a Viterbi search over a diff- or
    cyclic- code that predicts the channel from the last few blocks. It follows fast fading
    without being told the Doppler or the SNR. TVST multiplies its states by those of the code.

    order=2: The blocks that a prediction rests on. Each one more multiplies the work by the
    number of codewords. From 1 to 4 blocks.

    degree=None: Of the polynomial that blind taps follow; below the order. A higher one follows
    faster fading and lets in more noise. If unset, 1, or 0 for order 1. From 0 to 3.

    taps="blind": blind follows any polynomial of the degree. yule-walker has the least mean
    square error in Clarke's fading. rls trains on the pilot blocks, of which there must be more
    than the order. two-block is plain differential detection. One of blind, yule-walker, rls,
    two-block.

    doppler=None: What yule-walker taps are made for. From 0 to 0.5 fD·Ts. It can change while
    running.

    snr_db=None: What yule-walker taps are made for. From -100 to 100 dB. It can change while
    running.

    forgetting=0: The weight that rls keeps on earlier frames' pilots. From 0 to 1. It can
    change while running.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        order: int = 2,
        degree: Optional[int] = None,
        taps: str = 'blind',
        doppler: Optional[float] = None,
        snr_db: Optional[float] = None,
        forgetting: float = 0.0,
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_doppler(self, doppler: Optional[float]) -> None:
        """What yule-walker taps are made for. It takes effect at the next frame."""
    def set_snr_db(self, snr_db: Optional[float]) -> None:
        """What yule-walker taps are made for. It takes effect at the next frame."""
    def set_forgetting(self, forgetting: Optional[float]) -> None:
        """The weight that rls keeps on earlier frames' pilots. It takes effect at the next
        frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

def blp_taps(order: int, degree: int) -> list[float]:
    """The predictor with the least noise gain that follows any polynomial of `degree`. The
    first tap weighs the latest block."""

class code:
    """A space-time code: an immutable value."""
    @overload
    def __init__(self, name: str) -> None:
        """One of code.names(), in any letter case."""
    @overload
    def __init__(self, code: Union[_code, str]) -> None:
        """The same code."""
    @staticmethod
    def names() -> list[str]: ...
    @staticmethod
    def from_generators(generators: str, psk_order: int, name: str = 'custom') -> _code:
        """A PSK trellis code, as in '02 20 | 01 10': bars separate the input bits, and each group
        has one digit per antenna, for delay 0, 1, 2..."""
    @staticmethod
    def from_table(
        constellation: ArrayLike,
        next_state: ArrayLike,
        outputs: ArrayLike,
        name: str = 'custom',
    ) -> _code:
        """Any trellis code, from next_state[state][input] and constellation labels
        outputs[state][input][antenna]."""
    @staticmethod
    def from_cyclic_group(order: int, exponents: ArrayLike, name: str = 'custom') -> _code:
        """A differential code whose blocks differ by diag(w^(u l)), with w = exp(2j pi / order) and
        one exponent u per antenna."""
    @staticmethod
    def asymmetric_from_cyclic_group(
        order: int,
        exponents: ArrayLike,
        name: str = 'custom',
    ) -> _code:
        """Lam's Algorithm 2: from a cyclic group of order P^2, a block code of P codewords that
        needs no pilot."""
    @staticmethod
    def from_dispersion(
        a: Any,
        b: Any,
        constellation: Union[str, ArrayLike],
        name: str = 'custom',
    ) -> _code:
        """A linear code: the sum over k of Re(s[k]) a[k] + j Im(s[k]) b[k], with a and b as
        [symbol][period][antenna]. The constellation is its points by label, or a name such as
        '16qam'. Both may have any scale."""
    @staticmethod
    def from_codewords(matrices: Any, name: str = 'custom') -> _code:
        """Any block code, from a power of two of matrices [input][period][antenna]."""
    @staticmethod
    def named_constellation(name: str) -> list[complex]:
        """Gray-labelled 'bpsk', 'qpsk', '8psk', '16qam', '64qam' or '256qam'."""
    def codewords(
        self,
        inputs: Optional[ArrayLike] = None,
        state: int = 0,
    ) -> NDArray[np.complex64]:
        """What these inputs, by default all, send from `state`: (input, period, antenna)."""
    def dispersion(self) -> tuple[Any, ...]:
        """A linear code's a and b, at transmit power."""
    @property
    def bit_labels(self) -> NDArray[np.uint8]:
        """Each constellation point's label as bits: (point, bit)"""
    @property
    def is_linear(self) -> bool: ...
    @property
    def is_orthogonal(self) -> bool: ...
    @property
    def name(self) -> str: ...
    @property
    def family(self) -> str:
        """'trellis', 'block' or 'differential'"""
    @property
    def constellation(self) -> list[complex]:
        """Unit energy, by label"""
    @property
    def n_tx(self) -> int: ...
    @property
    def states(self) -> int: ...
    @property
    def block_bits(self) -> int: ...
    @property
    def block_symbols(self) -> int: ...
    @property
    def rate(self) -> float:
        """Bits per symbol period"""
    @property
    def is_asymmetric(self) -> bool:
        """True if each frame's first data block comes from an asymmetric set"""
    @property
    def is_self_matching(self) -> bool: ...

class code_distances:
    """Minima over a code's error events, each antenna at mean power 1."""
    @property
    def rank(self) -> int:
        """n_tx for full diversity"""
    @property
    def determinant(self) -> float: ...
    @property
    def trace(self) -> float: ...
    @property
    def exhaustive(self) -> bool:
        """False if the trellis is too large, and these are only upper bounds"""

class coherent_decoder(decoder):
    """Maximum likelihood, given the true channel: the bound for every other decoder. It takes
    every frame format.

    noise_power=0: Per receive antenna, linear, at the input's scale; 0 estimates it from each
    frame. Only the LLRs depend on it. From 0 to 1e+60. It can change while running.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        noise_power: float = 0.0,
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_noise_power(self, noise_power: Optional[float]) -> None:
        """Per receive antenna, linear, at the input's scale; 0 estimates it from each frame. Only
        the LLRs depend on it. It takes effect at the next frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

class decoder(gr.gr_python.block):
    """Any decoder by name. Outputs: payload, then optionally soft symbols, channel estimate,
    SNR in dB and, for list and coherent, log-likelihood ratios."""
    def __init__(self, name: str, frame: frame_format, n_rx: int, **options: Any) -> None: ...
    def frames(self) -> int:
        """Frames put out so far, bad ones included."""
    def bad_frames(self) -> int:
        """Frames that held NaN, infinity or only zeros."""
    def dropped_frames(self) -> int:
        """Frames that a packet_len tag cut short."""
    def kernel(self) -> str:
        """The arithmetic in use: one of kernel_names()."""
    def estimates(self) -> link_estimates:
        """The noise power, Doppler and TVST rate, if this decoder estimates them."""
    def set_option(self, name: str, value: Optional[float]) -> None:
        """None puts it back to its default."""

class decoder_description:
    @property
    def name(self) -> str: ...
    @property
    def summary(self) -> str: ...
    @property
    def options(self) -> list[option]: ...

@overload
def decoder_names() -> list[str]:
    """Every decoder."""
@overload
def decoder_names(frame: frame_format) -> list[str]:
    """The decoders that can decode this frame format."""

def decoder_options(name: str) -> list[str]:
    """The keyword options that the named decoder takes."""

def describe_decoder(name: str) -> decoder_description:
    """Its summary and its options."""

class encoder(gr.gr_python.block):
    """Packed bytes in; one stream of symbols per transmit antenna out."""
    def __init__(self, frame: frame_format) -> None: ...

class error_counts:
    """What an error_rate_monitor has counted."""
    @property
    def bits(self) -> int: ...
    @property
    def bit_errors(self) -> int: ...
    @property
    def frames(self) -> int:
        """Frames that arrived"""
    @property
    def frame_errors(self) -> int:
        """Arrived with a wrong bit"""
    @property
    def lost_frames(self) -> int: ...
    @property
    def bit_error_rate(self) -> float:
        """Of the bits that arrived"""
    @property
    def frame_error_rate(self) -> float:
        """Wrong or lost, of all frames"""

class error_rate_monitor(gr.gr_python.block):
    """Counts errors against prbs_source's pattern or, with `reference`, against input 1, and
    aligns itself. Every `interval` frames it gives the rates over the last `window` frames (0
    for all) on outputs 0 (bits) and 1 (frames) and on the message port 'rates'."""
    def __init__(
        self,
        payload_bytes: int = 16,
        reference: bool = False,
        window: int = 0,
        interval: int = 100,
        logarithmic: bool = False,
        search_frames: int = 256,
        seed: Any = 1,
    ) -> None: ...
    def counts(self) -> error_counts:
        """Everything since the start or the last reset."""
    def locked(self) -> bool:
        """Whether one of the last 32 frames was recognised."""
    def reset(self) -> None:
        """Clears the counts and keeps the alignment."""

class ewd_decoder(decoder):
    """Erez and Feder's energy weighted decoder: the GLRT, with each branch's metric multiplied
    by the root of the energy it sends. That helps QAM when the pilots are weak. It takes any
    frame that is not differential, with up to 8 bits in a linear code's block.

    forgetting=1: The weight left to a sample one symbol later. Use 1 for a channel that holds
    still for a frame, and about 0.9 under Doppler. From 0.5 to 1. It can change while running.

    exact=False: Score a branch by the exact growth of the least-squares residual, in place of
    the paper's error after the update.

    carry_weight=None: What the last frame's estimate is worth. If unset, 0 for a frame with
    pilots and 4 for one without. From 0 to 1000 pilot blocks.

    initial_channel=[]: Gains for the first frame, receive antenna fastest, at the input's
    scale. Without them or pilots the channel is searched for, which works for trellis and
    asymmetric codes.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        forgetting: float = 1.0,
        exact: bool = False,
        carry_weight: Optional[float] = None,
        initial_channel: ArrayLike = [],
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_forgetting(self, forgetting: Optional[float]) -> None:
        """The weight left to a sample one symbol later. Use 1 for a channel that holds still for a
        frame, and about 0.9 under Doppler. It takes effect at the next frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

class frame_format:
    """What both ends of a link agree on: pilots, data, then any tail."""
    def __init__(
        self,
        code: Union[_code, str],
        payload_bytes: int = 16,
        pilot_blocks: int = 1,
        pilot_gain_db: float = 0.0,
        differential: bool = False,
        pilot_period: int = 0,
        design_doppler: float = 0.00637,
        design_snr_db: float = 15.0,
        design_mse: float = 0.0,
    ) -> None: ...
    @property
    def code(self) -> _code: ...
    @property
    def payload_bytes(self) -> int: ...
    @property
    def pilot_blocks(self) -> int: ...
    @property
    def pilot_gain_db(self) -> float: ...
    @property
    def differential(self) -> bool: ...
    @property
    def pilot_period(self) -> int: ...
    @property
    def design_doppler(self) -> float: ...
    @property
    def design_snr_db(self) -> float: ...
    @property
    def design_mse(self) -> float: ...
    @property
    def n_tx(self) -> int: ...
    @property
    def symbols(self) -> int:
        """Symbol periods per frame"""
    @property
    def soft_symbols(self) -> int:
        """Soft symbols that a decoder gives per frame"""
    @property
    def pilots(self) -> NDArray[np.complex64]:
        """What each pilot period sends: (period, antenna)"""
    @property
    def pilot_positions(self) -> list[int]:
        """Where in the frame those periods lie"""
    def with_payload(self, payload_bytes: int) -> frame_format: ...

class glrt_decoder(decoder):
    """Erez and Feder's generalised likelihood ratio test: a Viterbi search in which every
    survivor refines its own channel estimate. It takes any frame that is not differential, with
    up to 8 bits in a linear code's block.

    forgetting=1: The weight left to a sample one symbol later. Use 1 for a channel that holds
    still for a frame, and about 0.9 under Doppler. From 0.5 to 1. It can change while running.

    exact=False: Score a branch by the exact growth of the least-squares residual, in place of
    the paper's error after the update.

    carry_weight=None: What the last frame's estimate is worth. If unset, 0 for a frame with
    pilots and 4 for one without. From 0 to 1000 pilot blocks.

    initial_channel=[]: Gains for the first frame, receive antenna fastest, at the input's
    scale. Without them or pilots the channel is searched for, which works for trellis and
    asymmetric codes.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        forgetting: float = 1.0,
        exact: bool = False,
        carry_weight: Optional[float] = None,
        initial_channel: ArrayLike = [],
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_forgetting(self, forgetting: Optional[float]) -> None:
        """The weight left to a sample one symbol later. Use 1 for a channel that holds still for a
        frame, and about 0.9 under Doppler. It takes effect at the next frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

class impaired_radio:
    """radio_impairments without a flowgraph."""
    def __init__(
        self,
        channels: int = 2,
        sample_rate: float = 1.0,
        clock_offset_ppm: float = 0.0,
        delay: float = 0.0,
        skew: float = 0.0,
        frequency_offset: float = 0.0,
        linewidth: float = 0.0,
        iq_gain_db: float = 0.0,
        iq_phase_deg: float = 0.0,
        gain_db: float = 0.0,
        dc: complex = 0j,
        bits: int = 0,
        full_scale: float = 1.0,
        drop_interval: int = 0,
        drop_length: int = 0,
        seed: int = 1,
        interferer_amplitude: float = 0.0,
        interferer_frequency: float = 0.0,
        interferer_bandwidth: float = 1.0,
        interferer_angle_deg: float = 30.0,
        click_rate: float = 0.0,
        click_amplitude: float = 1.0,
        click_length: int = 1,
        saturation: float = 0.0,
    ) -> None: ...
    def apply(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """Takes (channels, samples) more, and gives what comes out meanwhile."""
    def flush(self) -> NDArray[np.complex64]:
        """Ends the stream: gives what the delay still holds."""

def kalman_ber(
    code: Union[_code, str],
    n_rx: ArrayLike,
    snr_db: ArrayLike,
    mse: ArrayLike,
) -> Any:
    """Lam's equation (8) as a union bound on the bit error rate, when each gain is known to a
    mean-square error of mse. Takes numbers or arrays."""

class kalman_decoder(decoder):
    """Lam, Plataniotis and Pasupathy's matrix Kalman filter: it predicts a fading channel,
    decides each code block against the prediction, and learns from that block. It takes any
    code but a trellis code, or a linear one of over 8 bits a block. The frame must fix the
    channel's rotation: by a pilot block, or with an asym-, sm- or differential code. A deep
    fade can turn the channel until the next pilot, so give long frames a pilot period.

    doppler=None: If unset, it is estimated. From 0 to 0.1 fD·Ts. It can change while running.

    snr_db=None: Mean Es/N0 per receive antenna. If unset, it is estimated. From -20 to 100 dB.
    It can change while running.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    log_det=False: Add log det of the innovation covariance to the paper's metric. It matters
    only where blocks differ in energy, as in 16-QAM.

    parallel_blocks=12: Where several values fit a block about as well, each gets a filter for
    so many more blocks, which costs time at low SNR. 0 decides at once, as the paper does; an
    asym- code without a pilot cannot. From 0 to 1024 blocks.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        doppler: Optional[float] = None,
        snr_db: Optional[float] = None,
        omega0: float = 0.0,
        log_det: bool = False,
        parallel_blocks: int = 12,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_doppler(self, doppler: Optional[float]) -> None:
        """If unset, it is estimated. It takes effect at the next frame."""
    def set_snr_db(self, snr_db: Optional[float]) -> None:
        """Mean Es/N0 per receive antenna. If unset, it is estimated. It takes effect at the next
        frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

def kalman_mse(code: Union[_code, str], doppler: ArrayLike, snr_db: ArrayLike) -> Any:
    """sigma^2: the settled filter's mean-square error in predicting a gain, if its model and
    its decisions are right. Takes numbers or arrays."""

def kernel_names() -> list[str]:
    """The kernels that this CPU can run."""

class link_estimates:
    """What a decoder has learned of the link; None where it has not."""
    @property
    def noise_power(self) -> Optional[float]:
        """Of one receive antenna's samples, at the input's scale."""
    @property
    def doppler(self) -> Optional[float]:
        """fD Ts; 0 if the channel holds still over a frame."""
    @property
    def omega0(self) -> Optional[float]:
        """The TVST rate in radians per code block."""

class list_decoder(decoder):
    """Decodes every code, told nothing about the link: the one to start with. It follows many
    paths, each with its own Kalman filter of the channel, and estimates the noise power, scale
    and Doppler itself.

    survivors=64: The most paths kept at once. Fewer are faster on a weak signal, and make more
    errors. From 1 to 1024.

    omega0=None: The TVST modulator's rate. If unset, it is estimated. Within ±π rad/block. It
    can change while running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        survivors: int = 64,
        omega0: Optional[float] = None,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate. If unset, it is estimated. It takes effect at the next
        frame."""

def minimum_distances(code: Union[_code, str]) -> code_distances:
    """Searches the code's error events."""

class mmse_decoder(decoder):
    """The unbiased linear filter of least mean-square error, for linear codes. It needs as many
    receive antennas as there are symbols in a period.

    known_channel=False: Take the true channel as an input, in place of the pilots' estimate. A
    frame without pilots always needs it.

    noise_power=0: Per receive antenna, linear, at the input's scale; 0 estimates it from each
    frame. The filter and the LLRs depend on it. From 0 to 1e+60. It can change while running.

    interpolation="linear": How periodic pilots are combined. Averaging is best if the channel
    holds still for a frame. One of linear, hold, average.

    cancellation=False: Decide the most reliable symbol first, and subtract it from the rest
    (V-BLAST). The LLRs then suppose that earlier decisions were right.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        known_channel: bool = False,
        noise_power: float = 0.0,
        interpolation: str = 'linear',
        cancellation: bool = False,
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_noise_power(self, noise_power: Optional[float]) -> None:
        """Per receive antenna, linear, at the input's scale; 0 estimates it from each frame. The
        filter and the LLRs depend on it. It takes effect at the next frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

class modem_format:
    """A packet_format or an ofdm_format."""
    @overload
    def __init__(self, format: packet_format) -> None: ...
    @overload
    def __init__(self, format: ofdm_format) -> None: ...

class multipath_channel(gr.gr_python.sync_block):
    """Frequency-selective MIMO fading and noise. Delays are in seconds; hold > 0 draws an
    independent channel, or takes the file's next, every hold samples."""
    def __init__(
        self,
        n_tx: int = 2,
        n_rx: int = 2,
        sample_rate: float = 20000000.0,
        profile: str = 'tdl-a',
        delay_spread: float = 1e-07,
        doppler_hz: float = 0.0,
        snr_db: float = 20.0,
        seed: Any = 1,
        hold: int = 0,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        delays: ArrayLike = [],
        powers_db: ArrayLike = [],
        file: Any = '',
        file_tx: int = 0,
        file_rx: int = 0,
        file_start: Any = 0,
        file_tones: int = 56,
        file_spacing: float = 312500.0,
        file_axes: Any = '',
        normalise: Any = None,
        response_interval: int = 65536,
    ) -> None: ...
    def set_snr_db(self, snr_db: float) -> None: ...
    def set_doppler_hz(self, doppler_hz: float) -> None: ...
    def set_delay_spread(self, delay_spread: float) -> None: ...
    def snr_db(self) -> float: ...
    def doppler_hz(self) -> float: ...
    def delay_spread(self) -> float: ...
    def latency(self) -> int: ...

class multipath_fading:
    """multipath_channel without a flowgraph."""
    def __init__(
        self,
        n_tx: int = 2,
        n_rx: int = 2,
        sample_rate: float = 20000000.0,
        profile: str = 'tdl-a',
        delay_spread: float = 1e-07,
        doppler_hz: float = 0.0,
        snr_db: float = 20.0,
        seed: Any = 1,
        hold: int = 0,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        delays: ArrayLike = [],
        powers_db: ArrayLike = [],
        file: Any = '',
        file_tx: int = 0,
        file_rx: int = 0,
        file_start: Any = 0,
        file_tones: int = 56,
        file_spacing: float = 312500.0,
        file_axes: Any = '',
        normalise: Any = None,
    ) -> None: ...
    @staticmethod
    def profiles() -> list[str]: ...
    def apply(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """Takes (n_tx, samples) more, and gives as many, (n_rx, samples)."""
    def latency(self) -> int:
        """Samples by which a path without delay comes out late."""
    def paths(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The paths' delays in seconds, and their powers, which sum to 1."""
    def frequency_response(self, frequencies: ArrayLike) -> NDArray[np.complex64]:
        """(frequencies, n_tx, n_rx) at the last sample put out. In Hz."""
    def set_snr_db(self, snr_db: float) -> None: ...
    def set_doppler_hz(self, doppler_hz: float) -> None: ...
    def set_delay_spread(self, delay_spread: float) -> None: ...

class ofdm_format:
    """What both ends of an OFDM link agree on."""
    def __init__(
        self,
        code: Union[_code, str],
        fft_size: int = 64,
        prefix: int = 16,
        fec: str = 'ldpc-1/2',
        training_period: int = 24,
    ) -> None: ...
    @property
    def code(self) -> _code: ...
    @property
    def fft_size(self) -> int: ...
    @property
    def prefix(self) -> int: ...
    @property
    def fec(self) -> str: ...
    @property
    def training_period(self) -> int: ...
    @property
    def n_tx(self) -> int: ...
    @property
    def tones(self) -> list[int]:
        """Those in use, in tone spacings from the carrier."""
    @property
    def frame(self) -> frame_format:
        """What a data tone carries, at one length."""
    def body_bytes(self, packet_bytes: int) -> int: ...
    def burst_samples(self, packet_bytes: int) -> int: ...
    def mean_power(self, peak: float = 0.9) -> float:
        """The mean power of a sample, summed over the antennas."""
    def channel_snr_db(self, snr_db: float, peak: float = 0.9) -> float:
        """What to set in a channel that is fed the bursts' samples, for this Es/N0 on a tone."""
    version: ClassVar[int]
    most_bytes: ClassVar[int]

class option:
    """The description of one of a decoder's options."""
    @staticmethod
    def flag(name: str, default: bool, help: str = '') -> option: ...
    @staticmethod
    def integer(
        name: str,
        default: Optional[int],
        low: int,
        high: int,
        unit: str = '',
        help: str = '',
    ) -> option: ...
    @staticmethod
    def real(
        name: str,
        default: Optional[float],
        low: float,
        high: float,
        unit: str = '',
        help: str = '',
    ) -> option: ...
    @staticmethod
    def choice(name: str, choices: Sequence[str], help: str = '') -> option:
        """The first choice is the default."""
    @staticmethod
    def gains(name: str, help: str = '') -> option:
        """A list of complex numbers."""
    def made_live(self) -> option:
        """A copy that can change while the decoder runs."""
    @property
    def name(self) -> str: ...
    @property
    def type(self) -> str: ...
    @property
    def default(self) -> Any:
        """None if the option may be unset"""
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...
    @property
    def choices(self) -> list[str]: ...
    @property
    def unit(self) -> str: ...
    @property
    def help(self) -> str: ...
    @property
    def live(self) -> bool: ...

class packet_error_meter(gr.gr_python.sync_block):
    """Counts errors in prbs_packet_source's packets, on the port pdus. report_rate times a
    second it gives the rates over the last `window` seconds (0 for all) on outputs 0 (bits), 1
    (packets) and 2 (bits before error correction)."""
    def __init__(
        self,
        window: float = 2.0,
        report_rate: float = 20.0,
        logarithmic: bool = False,
    ) -> None: ...
    def counts(self) -> error_counts:
        """Everything since the start or the last reset. Its frames are packets."""
    def counts_before_fec(self) -> error_counts:
        """The same for the coded bits as they were detected."""
    def snr_db(self) -> float:
        """Of the latest packet; NaN before the first."""
    def frequency_offset(self) -> float:
        """Of the latest packet, in Hz; NaN before the first."""
    def reset(self) -> None: ...

class packet_format:
    """What both ends of a radio link agree on."""
    def __init__(
        self,
        frame: frame_format,
        samples_per_symbol: int = 4,
        rolloff: float = 0.35,
        omega0: float = 0.0,
        fec: str = 'none',
    ) -> None: ...
    @staticmethod
    def fec_names() -> list[str]: ...
    @property
    def fec(self) -> str: ...
    @property
    def frame(self) -> frame_format: ...
    @property
    def samples_per_symbol(self) -> int: ...
    @property
    def rolloff(self) -> float: ...
    @property
    def omega0(self) -> float: ...
    @property
    def n_tx(self) -> int: ...
    def frames(self, packet_bytes: int) -> int: ...
    def burst_samples(self, packet_bytes: int) -> int: ...
    def mean_power(self, peak: float = 0.9) -> float:
        """The mean power of a sample, summed over the antennas."""
    def channel_snr_db(self, snr_db: float, peak: float = 0.9) -> float:
        """What to set in a rayleigh_channel that is fed the bursts' samples, for this Es/N0."""
    version: ClassVar[int]
    most_bytes: ClassVar[int]

class packet_receiver:
    """packet_rx without a flowgraph."""
    def __init__(
        self,
        format: Union[packet_format, ofdm_format],
        n_rx: int = 2,
        decoder: str = 'list',
        soft_symbols: bool = False,
        threads: int = 1,
        **options: Any,
    ) -> None: ...
    def push(self, samples: ArrayLike) -> list[received_packet]:
        """Takes (n_rx, samples) more, and gives the packets that they complete; check crc_ok."""
    def flush(self) -> list[received_packet]:
        """The stream ends or breaks here: gives the packets that were still awaited."""
    def counts(self) -> dict[str, Any]: ...
    def format_problem(self) -> str:
        """Why the last burst counted in wrong_format was refused; empty if none was."""

class packet_rx(gr.gr_python.block):
    """One stream per antenna in; messages out on the ports pdus, symbols and counts. Further
    keywords are the decoder's options."""
    def __init__(
        self,
        format: Union[packet_format, ofdm_format],
        n_rx: int = 2,
        decoder: str = 'list',
        sample_rate: float = 1.0,
        pass_failed: bool = False,
        threads: int = 1,
        **options: Any,
    ) -> None: ...
    def counts(self) -> dict[str, Any]: ...
    def detected(self) -> int: ...
    def header_failed(self) -> int: ...
    def wrong_format(self) -> int: ...
    def crc_failed(self) -> int: ...
    def received(self) -> int: ...
    def lost(self) -> int: ...

class packet_transmitter:
    """packet_tx without a flowgraph."""
    def __init__(self, format: Union[packet_format, ofdm_format], peak: float = 0.9) -> None: ...
    def modulate(self, packet: _buffer, sequence: int = 0) -> NDArray[np.complex64]:
        """One burst, (n_tx, samples). The sequence number is taken modulo 65536."""

class packet_tx(gr.gr_python.sync_block):
    """PDUs in, on the port pdus; one stream of bursts per antenna out."""
    def __init__(
        self,
        format: Union[packet_format, ofdm_format],
        continuous: bool = False,
        peak: float = 0.9,
        length_tag: str = 'burst_len',
        sample_rate: float = 0.0,
        lead_time: float = 0.1,
        queue_seconds: float = 0.0,
        packet_bytes: int = 0,
    ) -> None: ...
    def set_time_now(self, seconds: float) -> None:
        """Tells the radio's time. Until then it is taken to be the host's Unix time."""
    def finish(self) -> None:
        """Ends the stream once every packet posted has left."""
    def sent(self) -> int: ...
    def refused(self) -> int: ...
    def dropped(self) -> int:
        """Those of refused() that found the queue full."""
    def queued(self) -> int: ...

class pilot_decoder(decoder):
    """The usual receiver: least squares on the pilots, then decoding as if that were the
    channel. It takes any frame that has pilots and is not differential. Its SNR output counts
    the estimate's error as noise.

    interpolation="linear": How periodic pilots are combined. Averaging is best if the channel
    holds still for a frame. One of linear, hold, average.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        interpolation: str = 'linear',
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

class prbs_packet_source(gr.gr_python.block):
    """Test packets for packet_error_meter, on the port pdus: packet_rate a second, or with 0
    none. It ends after `packets`, or with 0 never."""
    def __init__(
        self,
        packet_bytes: int = 252,
        packet_rate: float = 100.0,
        packets: int = 0,
    ) -> None: ...
    def set_packet_rate(self, packet_rate: float) -> None: ...
    def sent(self) -> int: ...

class prbs_source(gr.gr_python.sync_block):
    """PRBS-31 as packed bytes, for error_rate_monitor. It ends after `frames` payloads, or with
    0 never."""
    def __init__(self, payload_bytes: int = 16, frames: int = 0, seed: Any = 1) -> None: ...

class radio_impairments(gr.gr_python.block):
    """What a radio does to its channels. Delay and skew are in samples, frequencies in Hz."""
    def __init__(
        self,
        channels: int = 2,
        sample_rate: float = 1.0,
        clock_offset_ppm: float = 0.0,
        delay: float = 0.0,
        skew: float = 0.0,
        frequency_offset: float = 0.0,
        linewidth: float = 0.0,
        iq_gain_db: float = 0.0,
        iq_phase_deg: float = 0.0,
        gain_db: float = 0.0,
        dc: complex = 0j,
        bits: int = 0,
        full_scale: float = 1.0,
        drop_interval: int = 0,
        drop_length: int = 0,
        seed: int = 1,
        interferer_amplitude: float = 0.0,
        interferer_frequency: float = 0.0,
        interferer_bandwidth: float = 1.0,
        interferer_angle_deg: float = 30.0,
        click_rate: float = 0.0,
        click_amplitude: float = 1.0,
        click_length: int = 1,
        saturation: float = 0.0,
    ) -> None: ...
    def set_frequency_offset(self, hertz: float) -> None: ...
    def set_linewidth(self, hertz: float) -> None: ...
    def set_iq_imbalance(self, gain_db: float, phase_deg: float) -> None: ...
    def set_gain_db(self, gain_db: float) -> None: ...
    def set_dc(self, dc: complex) -> None: ...
    def set_interferer(self, amplitude: float, hertz: float, angle_deg: float) -> None: ...
    def set_clicks(self, per_second: float, amplitude: float) -> None: ...
    def set_saturation(self, magnitude: float) -> None: ...

class rayleigh_channel(gr.gr_python.sync_block):
    """Flat MIMO fading and noise. snr_db is Es/N0 per receive antenna and doppler is fD*Ts;
    hold > 0 draws an independent channel, or takes the file's next, every hold symbols. The
    optional output n_rx is the true channel."""
    def __init__(
        self,
        n_tx: int = 2,
        n_rx: int = 2,
        snr_db: float = 20.0,
        doppler: float = 0.0,
        hold: int = 0,
        seed: Any = 1,
        k_factor: float = 0.0,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        file: Any = '',
        file_tx: int = 0,
        file_rx: int = 0,
        file_start: Any = 0,
        file_axes: Any = '',
        normalise: Any = None,
    ) -> None: ...
    def set_snr_db(self, snr_db: float) -> None: ...
    def set_doppler(self, doppler: float) -> None: ...
    def snr_db(self) -> float: ...
    def doppler(self) -> float: ...

class received_packet:
    """A burst whose header was sound."""
    @property
    def payload(self) -> bytes: ...
    @property
    def crc_ok(self) -> bool: ...
    @property
    def fec(self) -> str:
        """The outer code that the header named."""
    @property
    def coded_bits(self) -> int: ...
    @property
    def corrected_bits(self) -> int:
        """Of coded_bits, those that the outer code put right; 0 unless crc_ok."""
    @property
    def sequence(self) -> int: ...
    @property
    def snr_db(self) -> float: ...
    @property
    def interference_db(self) -> float:
        """A nulled interferer's power over the noise; -inf if there was none."""
    @property
    def frequency_offset(self) -> float:
        """In cycles per sample."""
    @property
    def clock_offset_ppm(self) -> float: ...
    @property
    def position(self) -> float:
        """The sample at which the first pulse peaks."""
    @property
    def channel(self) -> NDArray[np.complex64]: ...
    @property
    def soft_symbols(self) -> NDArray[np.complex64]: ...

class sphere_decoder(decoder):
    """Maximum likelihood for linear codes, by a tree search whose work is bounded. Its LLRs are
    max-log.

    known_channel=False: Take the true channel as an input, in place of the pilots' estimate. A
    frame without pilots always needs it.

    noise_power=0: Per receive antenna, linear, at the input's scale; 0 estimates it from each
    frame. Only the LLRs depend on it. From 0 to 1e+60. It can change while running.

    interpolation="linear": How periodic pilots are combined. Averaging is best if the channel
    holds still for a frame. One of linear, hold, average.

    max_nodes=16384: The most tree nodes visited for a block's decision, and again for its LLRs.
    The best found by then is taken. From 1 to 1.07374e+09.

    llr_limit=20: LLRs are clipped here. A lower limit shortens their search. From 1 to 100
    nats.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        known_channel: bool = False,
        noise_power: float = 0.0,
        interpolation: str = 'linear',
        max_nodes: int = 16384,
        llr_limit: float = 20.0,
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_noise_power(self, noise_power: Optional[float]) -> None:
        """Per receive antenna, linear, at the input's scale; 0 estimates it from each frame. Only
        the LLRs depend on it. It takes effect at the next frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""

class tvst_decoder(decoder):
    """Rad and Gazor's MAP detector with a Bayesian channel tracker, for orthogonal block codes.
    After a deep fade a tracker can settle on swapped antennas or turned phases. The TVST
    modulator cures the swap, and a differential frame the phases. It needs pilots or a
    differential frame, and works best with both.

    omega0=0: The TVST modulator's rate: 0, or within tvst_omega0_range(frame, doppler). Within
    ±π rad/block. It can change while running.

    doppler=0.0008: What the tracker is tuned for. A rough value will do. From 0 to 0.5 fD·Ts.
    It can change while running.

    snr_db=20: What the tracker is tuned for. A rough value will do. From -100 to 100 dB. It can
    change while running.

    mu=0: The tracker's step size; 0 for 1 / noise power, the Bayesian update. From 0 to 1e+10.
    It can change while running.

    eta=0: The variance of a gain's change per block, for links of mean power 1; 0 derives it
    from Doppler and SNR. From 0 to 1000. It can change while running.

    velocity=False: Track each gain's rate of change too. It makes fewer errors, at the same
    speed. It can change while running.

    velocity_eta=0: The variance of that rate's change per block; 0 derives it. From 0 to 1000.
    It can change while running.

    soft=True: In a differential frame, weigh every pair of successive symbols, and not only the
    two decisions. It can change while running.

    carry=True: Track from one frame into the next. A pilot block that contradicts the tracker
    restarts it either way. It can change while running.

    unswap=True: With TVST and a differential frame, try swapped antennas wherever the tracker
    fits badly. The paper's tracker does not, and can stay swapped for thousands of blocks. It
    can change while running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        omega0: float,
        doppler: float = 0.0008,
        snr_db: float = 20.0,
        mu: float = 0.0,
        eta: float = 0.0,
        velocity: bool = False,
        velocity_eta: float = 0.0,
        soft: bool = True,
        carry: bool = True,
        unswap: bool = True,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate: 0, or within tvst_omega0_range(frame, doppler). It takes
        effect at the next frame."""
    def set_doppler(self, doppler: Optional[float]) -> None:
        """What the tracker is tuned for. A rough value will do. It takes effect at the next
        frame."""
    def set_snr_db(self, snr_db: Optional[float]) -> None:
        """What the tracker is tuned for. A rough value will do. It takes effect at the next
        frame."""
    def set_mu(self, mu: Optional[float]) -> None:
        """The tracker's step size; 0 for 1 / noise power, the Bayesian update. It takes effect at
        the next frame."""
    def set_eta(self, eta: Optional[float]) -> None:
        """The variance of a gain's change per block, for links of mean power 1; 0 derives it from
        Doppler and SNR. It takes effect at the next frame."""
    def set_velocity(self, velocity: Optional[bool]) -> None:
        """Track each gain's rate of change too. It makes fewer errors, at the same speed. It takes
        effect at the next frame."""
    def set_velocity_eta(self, velocity_eta: Optional[float]) -> None:
        """The variance of that rate's change per block; 0 derives it. It takes effect at the next
        frame."""
    def set_soft(self, soft: Optional[bool]) -> None:
        """In a differential frame, weigh every pair of successive symbols, and not only the two
        decisions. It takes effect at the next frame."""
    def set_carry(self, carry: Optional[bool]) -> None:
        """Track from one frame into the next. A pilot block that contradicts the tracker restarts
        it either way. It takes effect at the next frame."""
    def set_unswap(self, unswap: Optional[bool]) -> None:
        """With TVST and a differential frame, try swapped antennas wherever the tracker fits badly.
        The paper's tracker does not, and can stay swapped for thousands of blocks. It takes effect
        at the next frame."""

class tvst_modulator(gr.gr_python.sync_block):
    """Turns antenna m of block k by m * k * omega0 radians. With `doppler`, omega0 is checked
    against tvst_omega0_range."""
    def __init__(
        self,
        frame: frame_format,
        omega0: float,
        doppler: Optional[float] = None,
    ) -> None: ...
    def omega0(self) -> float: ...
    def set_omega0(self, omega0: float) -> None:
        """Takes effect at the next frame."""

def tvst_omega0_range(frame: frame_format, doppler: float) -> tuple[float, float]:
    """The lowest and highest omega0 that keep the antennas' Doppler spectra apart."""

def yule_walker_taps(
    order: int,
    doppler: float,
    snr_db: float,
    block_symbols: int = 2,
) -> list[float]:
    """The predictor with the least mean square error in Clarke's fading."""

class zf_decoder(decoder):
    """Zero forcing, for linear codes: it inverts the channel and decides each symbol alone. It
    needs as many receive antennas as there are symbols in a period.

    known_channel=False: Take the true channel as an input, in place of the pilots' estimate. A
    frame without pilots always needs it.

    noise_power=0: Per receive antenna, linear, at the input's scale; 0 estimates it from each
    frame. Only the LLRs depend on it. From 0 to 1e+60. It can change while running.

    interpolation="linear": How periodic pilots are combined. Averaging is best if the channel
    holds still for a frame. One of linear, hold, average.

    omega0=0: The TVST modulator's rate; 0 without one. Within ±π rad/block. It can change while
    running.

    kernel="auto": The arithmetic: VOLK's general path, or a fused kernel for the best or a
    named instruction set. auto is what SPACETIME_KERNEL names, or else fused. Where only one
    path takes the code, that one runs; kernel() tells which. One of auto, fused, volk, avx512,
    avx2, sse4, neon, scalar."""
    def __init__(
        self,
        frame: frame_format,
        n_rx: int,
        known_channel: bool = False,
        noise_power: float = 0.0,
        interpolation: str = 'linear',
        omega0: float = 0.0,
        *,
        kernel: str = 'auto',
    ) -> None: ...
    def set_noise_power(self, noise_power: Optional[float]) -> None:
        """Per receive antenna, linear, at the input's scale; 0 estimates it from each frame. Only
        the LLRs depend on it. It takes effect at the next frame."""
    def set_omega0(self, omega0: Optional[float]) -> None:
        """The TVST modulator's rate; 0 without one. It takes effect at the next frame."""
