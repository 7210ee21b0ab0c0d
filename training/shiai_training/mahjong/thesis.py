"""The settings and the 95% intervals of tables 15 to 17 in Matsui's 2019 thesis, beside ours."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Setting(NamedTuple):
    units: int
    trace: float
    epsilon: float
    reads_base: bool

    @property
    def name(self) -> str:
        return f"n{self.units}-l{self.trace}-e{self.epsilon}-{'q' if self.reads_base else 'plain'}"


Interval = Sequence[float]

# The size at which the thesis varies λ and ε.
USUAL = 256
# By units, λ and ε: the error without the base value and with it, then the same for agreement.
NETS: dict[tuple[int, float, float], list[Interval]] = {
    (4, 0.95, 0.03): [(1.232, 1.273), (1.234, 1.273), (10.4, 11.7), (9.6, 11.2)],
    (8, 0.95, 0.03): [(0.846, 0.888), (0.833, 0.874), (10.2, 11.6), (55.0, 59.0)],
    (16, 0.95, 0.03): [(0.848, 0.889), (0.831, 0.873), (13.2, 14.9), (60.4, 64.2)],
    (32, 0.95, 0.03): [(0.845, 0.886), (0.831, 0.872), (11.9, 13.4), (59.8, 63.7)],
    (64, 0.95, 0.03): [(0.841, 0.883), (0.831, 0.873), (23.7, 26.2), (62.0, 65.1)],
    (128, 0.95, 0.03): [(0.843, 0.884), (0.832, 0.874), (18.3, 20.4), (52.9, 56.3)],
    (256, 0.95, 0.03): [(0.840, 0.882), (0.831, 0.872), (22.4, 24.8), (54.0, 57.3)],
    (512, 0.95, 0.03): [(0.840, 0.882), (0.831, 0.873), (13.7, 15.3), (45.7, 49.1)],
    (256, 0.0, 0.03): [(0.845, 0.886), (0.832, 0.873), (20.6, 22.8), (51.5, 55.0)],
    (256, 0.5, 0.03): [(0.847, 0.888), (0.832, 0.873), (15.8, 17.7), (53.7, 57.1)],
    (256, 1.0, 0.03): [(0.841, 0.883), (0.832, 0.874), (22.8, 25.3), (51.8, 55.2)],
    (256, 0.95, 0.0): [(0.841, 0.882), (0.832, 0.873), (17.5, 19.5), (51.4, 54.8)],
}
GUESSES = {
    "The base policy": (0.833, 0.875),
    "The rank net": (0.873, 0.918),
    "Always 2.5": (1.233, 1.272),
}
RANDOM_AGREEMENT = (11.1, 12.7)
RATES = ("call", "riichi", "win", "deal_in")
# By units, ε and the base value: the average rank, then those rates.
MATCHES: dict[tuple[int, float, bool], list[Interval]] = {
    (16, 0.03, False): [(3.69, 3.79), (64.3, 67.9), (1.4, 2.4), (1.5, 2.5), (28.1, 31.5)],
    (16, 0.03, True): [(2.48, 2.58), (34.2, 36.0), (18.1, 19.5), (18.8, 20.3), (11.8, 13.0)],
    (256, 0.03, False): [(3.27, 3.42), (62.0, 65.6), (7.7, 9.8), (9.7, 12.1), (25.1, 28.4)],
    (256, 0.03, True): [(2.60, 2.69), (32.0, 33.8), (17.0, 18.4), (17.3, 18.8), (13.4, 14.7)],
    (256, 0.0, False): [(3.32, 3.47), (72.3, 75.3), (6.4, 8.3), (9.4, 11.5), (26.1, 29.2)],
    (256, 0.0, True): [(2.56, 2.65), (33.9, 35.6), (17.6, 18.9), (17.5, 18.9), (13.3, 14.5)],
}
BASE_RATES: list[Interval] = [(33.3, 36.3), (20.3, 22.9), (21.3, 24.0), (11.6, 13.7)]


def settings(sizes: Sequence[int], usual: int) -> list[Setting]:
    """The thesis's experiments, with λ and ε varied at `usual` units."""
    rows = [(units, 0.95, 0.03) for units in sizes]
    rows += [(usual, trace, epsilon) for _, trace, epsilon in list(NETS)[-4:]]
    return [Setting(*row, reads_base) for row in rows for reads_base in (False, True)]


def played(usual: int) -> list[Setting]:
    return [
        Setting(usual if units == USUAL else units, 0.95, epsilon, reads_base)
        for units, epsilon, reads_base in MATCHES
    ]


def _beside(ours: Interval, theirs: Interval | None, digits: int) -> str:
    def show(interval: Interval) -> str:
        return "-".join(f"{end:.{digits}f}" for end in interval)

    return show(ours) + (f" ({show(theirs)})" if theirs else "")


def _table(head: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _units(ours: int, theirs: int) -> str:
    return str(ours) if ours == theirs else f"{ours} ({theirs})"


def tables(
    results: Mapping[Setting, Mapping[str, Any]],
    guesses: Sequence[Interval],
    random_agreement: Interval,
    base: Mapping[str, Any],
) -> str:
    """`guesses` are the errors of `GUESSES`, and `base` is the base policy's row in a match."""
    nets: dict[tuple[int, float, float], list[object]] = {}
    matches = []
    for (units, trace, epsilon, reads_base), result in results.items():
        like = units if (units, trace, epsilon) in NETS else USUAL
        row = nets.setdefault(
            (units, trace, epsilon), [_units(units, like), trace, epsilon, *[""] * 4]
        )
        error, agreement = NETS[like, trace, epsilon][reads_base::2]
        row[3 + reads_base] = _beside(result["error"], error, 3)
        row[5 + reads_base] = _beside(result["agreement"], agreement, 1)
        if "match" in result:
            like = units if (units, epsilon, reads_base) in MATCHES else USUAL
            rank, *rates = MATCHES[like, epsilon, reads_base]
            player = result["match"]["players"][0]
            setting = [_units(units, like), epsilon, "with" if reads_base else "without"]
            ranks = _beside(player["average_rank_interval"], rank, 2)
            matches.append([*setting, ranks, *_rates(player, rates)])
    others = [
        [name, "", "", _beside(ours, theirs, 3), "", "", ""]
        for (name, theirs), ours in zip(GUESSES.items(), guesses, strict=True)
    ]
    others.append(["Random", *[""] * 4, _beside(random_agreement, RANDOM_AGREEMENT, 1), ""])
    matches.append(["The base policy", "", "", "2.5", *_rates(base, BASE_RATES)])
    measures = [f"{it} {way} q" for it in ("Error", "Agreement") for way in ("without", "with")]
    return "\n".join(
        [
            "Each cell is our 95% interval, with the thesis's in brackets. q is the base policy's"
            " value.\n",
            "Squared error of the final rank, and agreement with the base policy in % (tables 15"
            " and 16):\n",
            _table(["Units", "λ", "ε", *measures], [*nets.values(), *others]),
            "Against three of the base policy, with rates in % of rounds (table 17):\n",
            _table(
                ["Units", "ε", "q", "Average rank", "Calls", "Riichi", "Wins", "Deals in"], matches
            ),
        ]
    )


def _rates(player: Mapping[str, Any], theirs: Sequence[Interval]) -> list[str]:
    ours = ([100 * end for end in player["rate_intervals"][rate]] for rate in RATES)
    return [_beside(*both, 1) for both in zip(ours, theirs, strict=True)]
