"""Charts of how a loss spreads: by round, by channel, by size and by network."""

from functools import partial

import numpy as np
import pandas as pd

from ...balance.rounds import Floats
from ...charts import Bars, Graph, Histogram, Lines
from ...common.wording import sentences
from ...contract.view import Control, View
from ...errors import counted, listing
from ...models.cascade.findings.cautions import range_over
from .books import CHANNELS, CLAIMS
from .search import dial_of, smallest_turn
from .stress_test import StressTest
from .words import network_range

_MOST_ROUNDS, _MOST_NODES, _MOST_LINKS, _STEPS = 10, 24, 45, 60
_END = "the end"
_SYSTEM = "% of all capital lost"
_CAPPED = "No bank loses more than its capital here, since the rest falls on its creditors."


def views(test: StressTest) -> list[View]:
    outcome, banks = test.outcome, test.sheets.banks
    rounds = Control(
        "round", "Up to round", _round_names(test), _round_names(test)[-1], slider=True
    )
    left = np.where(outcome.failed_in == 0, np.inf, 1 - outcome.loss / test.buffer)
    bank = Control("bank", "Bank to fail", sorted(banks), banks[np.argmin(left)])
    found = [
        View("rounds", "network", partial(_graph, test), [rounds] * (len(rounds.options) > 1)),
        View("by-round", "summary", partial(_by_round, test)),
        View("curve", "summary", partial(_curve, test)),
        View("smallest", "summary", partial(_smallest, test), [bank]),
        View("channels", "summary", partial(_channels, test)),
    ]
    if CLAIMS in test.channels and test.books.networks:
        found.append(View("networks", "diagnostics", partial(_networks, test)))
    return found


def _round_names(test: StressTest) -> list[str]:
    rounds = max(1, test.outcome.rounds)
    return [*map(str, range(1, min(rounds, _MOST_ROUNDS) + 1)), *[_END] * (rounds > _MOST_ROUNDS)]


def _until(name: str) -> int | None:
    return None if name == _END else int(name)


def _passed_on(test: StressTest, until: int | None) -> Floats:
    """(i, j): what j has cost i by that round, in percent of the capital of i."""
    channels = test.run(test.hit, until=until)[1].values()
    nothing = np.zeros((len(test.buffer),) * 2)
    losses = (
        100 * sum((one.by_source() for one in channels), nothing) / test.sheets.capital[:, None]
    )
    np.fill_diagonal(losses, 0)
    return np.asarray(losses)


def _graph(test: StressTest, round: str = _END) -> Graph:
    """The links are chosen at the end, so that they grow in place from round to round."""
    banks, final, failed_in = test.sheets.banks, _passed_on(test, None), test.outcome.failed_in
    chosen: list[tuple[int, int]] = []
    nodes: set[int] = set()
    cells = np.flatnonzero(final > 0)
    for cell in cells[np.argsort(-final.ravel()[cells], kind="stable")]:
        pair = divmod(int(cell), len(banks))
        if len(nodes.union(pair)) <= _MOST_NODES:
            nodes.update(pair)
            chosen.append(pair)
        if len(chosen) == _MOST_LINKS:
            break
    targets, sources = np.array(chosen, int).reshape(-1, 2).T

    def edges(losses: Floats) -> pd.DataFrame:
        ends = {"source": banks[sources], "target": banks[targets]}
        return pd.DataFrame(ends | {"value": losses[targets, sources]}).query("value > 0")

    until = _until(round)
    so_far = failed_in <= (np.inf if until is None else until)
    note = "No loss passes from one bank to another."
    if chosen:
        fresh = banks[failed_in == until] if until else banks[:0]
        note = sentences(
            f"The {len(chosen)} largest of {np.count_nonzero(final > 0):,} losses passed on.",
            f"Failed so far: {so_far.sum()}.",
            f"In this round: {listing(fresh, 5)}." * bool(len(fresh)),
        )
    return Graph(
        title=f"Who costs whom by {f'round {until}' if until else _END}: {test.words}",
        unit="% of the receiver's capital lost",
        data=edges(_passed_on(test, until)),
        nodes=sorted(banks[sorted(nodes)]),
        skeleton=edges(final),
        marked=sorted(banks[[node for node in nodes if so_far[node]]]),
        marked_as="Failed",
        note=note,
    )


def _by_round(test: StressTest) -> Bars:
    names = ["0", *_round_names(test)]
    outcomes = [test.run(test.hit, until=_until(name))[0] for name in names]
    so_far = {
        "Capital lost, % of all": [test.sheets.share_lost(one.loss) for one in outcomes],
        "Banks that fail": [one.failed.sum() for one in outcomes],
    }
    labels = ["Shock", *("Later" if name == _END else name for name in names[1:])]
    table = pd.DataFrame({name: np.diff(path, prepend=0) for name, path in so_far.items()}, labels)
    return Bars(
        title=f"What each round adds: {test.words}",
        unit=f"{_SYSTEM}, and failures",
        data=table.rename_axis("label").reset_index().melt("label", var_name="panel"),
        vertical=True,
        x_title="Round",
        note=_CAPPED,
    )


def _curve(test: StressTest) -> Lines:
    dial, rows = dial_of(test), []
    for turn in np.linspace(0, min(3, dial.furthest), _STEPS + 1):
        for case, channels in test.cases.items():
            if outcome := dial.outcome(turn, channels):
                at = (turn * dial.per_turn, case)
                rows.append((*at, "Capital lost, % of all", test.sheets.share_lost(outcome.loss)))
                rows.append((*at, "Banks that fail", outcome.failed.sum()))
    data = pd.DataFrame(rows, columns=["x", "series", "panel", "value"])
    return Lines(
        title=f"The system's loss against the size of the shock: {test.words}",
        unit=f"{_SYSTEM}, and failures",
        data=data.assign(institutions=len(test.sheets.banks)),
        x_title=dial.title,
        x_mark=dial.per_turn if dial.is_own else None,
        note=sentences("The vertical line is the scenario." * dial.is_own, _CAPPED),
    )


def _smallest(test: StressTest, bank: str) -> Bars:
    dial, position = dial_of(test), test.sheets.banks.get_loc(bank)
    sizes = pd.Series({c: smallest_turn(dial, position, m) for c, m in test.cases.items()})
    notes = [
        f"{listing(sizes.index[found].str.lower()).capitalize()}: {finding}."
        for found, finding in ((sizes.isna(), "no size fails it"), (sizes == 0, "it fails at once"))
        if found.any()
    ]
    return Bars(
        title=f"{bank}: the smallest shock that fails it",
        unit=dial.title[0].lower() + dial.title[1:],
        data=(dial.per_turn * sizes.dropna()).rename_axis("label").reset_index(name="value"),
        note=sentences(*notes, f"The scenario: {test.words}."),
    )


def _channels(test: StressTest) -> Bars:
    outcomes = {case: test.run(test.hit, channels)[0] for case, channels in test.cases.items()}
    lost = {test.cases[case]: test.sheets.share_lost(one.loss) for case, one in outcomes.items()}
    rows = []
    for case, channels in test.cases.items():
        parts = {"The shock itself": lost[()]} | {
            CHANNELS[m]: lost[m,] - lost[()] for m in channels
        }
        if len(channels) > 1:
            parts["Added by the two together"] = lost[channels] - sum(parts.values())
        label = f"{case} ({counted(int(outcomes[case].failed.sum()), 'failure')})"
        rows += [(label, name, value) for name, value in parts.items()]
    overlap = len(test.channels) > 1 and rows[-1][2] < -1e-9
    return Bars(
        title=f"Each channel{' alone, and both together' * (len(test.channels) > 1)}: {test.words}",
        unit=_SYSTEM,
        data=pd.DataFrame(rows, columns=["label", "series", "value"]),
        stacked=True,
        note=sentences(
            _CAPPED, "Together they add less, as they use up the same capital." * overlap
        ),
    )


def _networks(test: StressTest) -> Histogram:
    lost = [test.sheets.share_lost(outcome.loss) for outcome in test.in_other_networks]
    return Histogram(
        title=f"The loss in other networks with the same totals: {test.words}",
        unit=f"{len(lost) - 1} sparse networks",
        data=pd.DataFrame({"value": lost[1:]}),
        x_title=_SYSTEM,
        marks={"The network shown": test.sheets.share_lost(test.outcome.loss)},
        note=sentences(network_range(test), range_over(len(test.books.networks))),
    )
