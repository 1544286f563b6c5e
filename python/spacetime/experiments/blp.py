"""Wanichpakdeedecha et al.'s Figures 4 and 5: blind linear prediction in fast fading."""

from ..sweeps import plots
from ..sweeps.laboratory import laboratory
from ..sweeps.results import format_rate

# Table I: 128 symbols a packet, one receive antenna. The reference block comes on top.
PAYLOAD_BYTES = {"bpsk": 16, "qpsk": 32}
DOPPLERS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1]
TABLE_II = {2: (1,), 3: (1,), 4: (1, 2)}  # the proper degrees of each order
FIGURE_5_DOPPLER = 0.02
FIGURE_5_DECODERS = {
    "blp:order=2:degree=1": "BLP (2,1)",
    "blp:taps=yule-walker:known": "Yule-Walker",
    "blp:taps=two-block": "Two-block",
}
# The text does not give N_TS, the number of training symbols.
TRAINING_SYMBOLS = (8, 32)
ERRORS = 1000
MAX_FRAMES = 200_000


def _blind(order: int, degree: int) -> str:
    return f"blp:order={order}:degree={degree}"


def _figure_4(lab: laboratory) -> None:
    figure, panels = plots.new_figure(2)
    for axes, ebn0_db in zip(panels, (10, 40)):
        result = lab.sweep(
            f"figure-4-{ebn0_db}-db",
            "diff-alamouti-bpsk",
            n_rx=1,
            decoders=[_blind(3, degree) for degree in range(3)],
            ebn0_db=ebn0_db,
            doppler=DOPPLERS,
            payload_bytes=PAYLOAD_BYTES["bpsk"],
            errors=ERRORS,
            max_frames=MAX_FRAMES,
        )
        curves = [result.curve(decoder) for decoder in result.decoders]
        for degree, curve in enumerate(curves):
            plots.draw(axes, curve, f"degree {degree}")
        axes.set_xscale("log")
        axes.set_xlim(8e-4, 0.125)
        axes.set_title(f"BPSK, order 3, $E_b/N_0$ = {ebn0_db} dB", fontsize=10)
        lab.table(
            f"Figure 4: bit error rate of order 3 with BPSK, at Eb/N0 = {ebn0_db} dB",
            ["fD*Ts", "degree 0", "degree 1", "degree 2"],
            [[f"{x:g}", *(format_rate(curve.at(x)) for curve in curves)] for x in DOPPLERS],
        )
    lab.save(figure, "figure-4")


def _table_ii(lab: laboratory) -> None:
    choices = [(order, degree) for order in TABLE_II for degree in range(order)]
    corners = [(10, 0.001), (40, 0.02), (40, 0.05)]
    results = [
        lab.sweep(
            f"table-ii-{ebn0_db}-db-{doppler}",
            "diff-alamouti-bpsk",
            n_rx=1,
            decoders=[_blind(*choice) for choice in choices],
            ebn0_db=ebn0_db,
            doppler=doppler,
            payload_bytes=PAYLOAD_BYTES["bpsk"],
            errors=ERRORS,
            max_frames=MAX_FRAMES // 2,
        )
        for ebn0_db, doppler in corners
    ]
    rows = []
    for order, degree in choices:
        curves = [result.curve(_blind(order, degree)) for result in results]
        rates = [format_rate(curve.at(curve.x[0])) for curve in curves]
        rows.append([order, degree, *rates, "proper" if degree in TABLE_II[order] else ""])
    lab.table(
        "Table II: bit error rate of each predictor with BPSK, at (Eb/N0 in dB, fD*Ts)",
        ["order", "degree", *map(str, corners), "in the paper"],
        rows,
    )


def _figure_5(lab: laboratory) -> None:
    figure, panels = plots.new_figure(2, share_y=True)
    for axes, (points, payload_bytes) in zip(panels, PAYLOAD_BYTES.items()):
        cases = [(FIGURE_5_DECODERS, 1)]
        cases += [({"blp:taps=rls": f"RLS, {n} symbols"}, n // 2) for n in TRAINING_SYMBOLS]
        curves = {}
        for decoders, pilot_blocks in cases:
            result = lab.sweep(
                f"figure-5-{points}-{pilot_blocks}-pilots",
                f"diff-alamouti-{points}",
                n_rx=1,
                decoders=decoders,
                ebn0_db="0:5:40",
                doppler=FIGURE_5_DOPPLER,
                payload_bytes=payload_bytes,
                pilot_blocks=pilot_blocks,
                errors=ERRORS,
                max_frames=MAX_FRAMES,
            )
            curves.update({label: result.curve(decoder) for decoder, label in decoders.items()})
        for label, curve in curves.items():
            plots.draw(axes, curve, label)
        axes.set_title(f"{points.upper()}, order 2, $f_D T_s$ = {FIGURE_5_DOPPLER}", fontsize=10)
        lab.table(
            f"Figure 5: bit error rate with {points.upper()}, at fD*Ts = {FIGURE_5_DOPPLER}",
            ["Eb/N0 (dB)", *curves],
            [[x, *(format_rate(each.at(x)) for each in curves.values())] for x in range(0, 41, 5)],
        )
    lab.save(figure, "figure-5")
    lab.say(
        "The paper finds BLP better than trained RLS above 20 dB, very close to Yule-Walker, and "
        "worse with QPSK than with BPSK. Its text states no error rates."
    )


def run(lab: laboratory) -> None:
    _figure_4(lab)
    _table_ii(lab)
    _figure_5(lab)
