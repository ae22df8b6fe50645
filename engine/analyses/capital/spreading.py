"""Charts of how a loss spreads: by round, by channel, by size and by network."""

from functools import partial

import numpy as np
import pandas as pd

from ...balance.rounds import Floats
from ...charts import Bars, Graph, Histogram, Lines
from ...common.wording import sentences
from ...contract.view import Control, View
from ...errors import counted, listing
from ...models.cascade.findings.cautions import range_in_words
from .lab import CASCADE, CHANNELS, Lab
from .search import dial_of, smallest_turn
from .words import network_range

_MOST_ROUNDS, _MOST_NODES, _MOST_LINKS, _STEPS = 10, 24, 45, 60
_END = "the end"
_SYSTEM = "% of all capital lost"
_CAPPED = "No bank loses more than its capital here, since the rest falls on its creditors."


def views(lab: Lab) -> list[View]:
    outcome, banks = lab.outcome, lab.sheets.banks
    rounds = Control("round", "Up to round", _round_names(lab), _round_names(lab)[-1], slider=True)
    left = np.where(outcome.failed_in == 0, np.inf, 1 - outcome.loss / lab.buffer)
    bank = Control("bank", "Bank to fail", sorted(banks), banks[np.argmin(left)])
    found = [
        View("rounds", "network", partial(_graph, lab), [rounds] * (len(rounds.options) > 1)),
        View("by-round", "summary", partial(_by_round, lab)),
        View("curve", "summary", partial(_curve, lab)),
        View("smallest", "summary", partial(_smallest, lab), [bank]),
        View("channels", "summary", partial(_channels, lab)),
    ]
    if CASCADE in lab.runs and lab.runs[CASCADE].facts["networks"]:
        found.append(View("networks", "diagnostics", partial(_networks, lab)))
    return found


def _round_names(lab: Lab) -> list[str]:
    rounds = max(1, lab.outcome.rounds)
    return [*map(str, range(1, min(rounds, _MOST_ROUNDS) + 1)), *[_END] * (rounds > _MOST_ROUNDS)]


def _until(name: str) -> int | None:
    return None if name == _END else int(name)


def _passed_on(lab: Lab, until: int | None) -> Floats:
    """(i, j): what j has cost i by that round, in percent of the capital of i."""
    channels = lab.run(lab.hit, until=until)[1].values()
    losses = 100 * sum(one.by_source() for one in channels) / lab.sheets.capital[:, None]
    np.fill_diagonal(losses, 0)
    return np.asarray(losses)


def _graph(lab: Lab, round: str = _END) -> Graph:
    """The links are chosen at the end, so that they grow in place from round to round."""
    banks, final, failed_in = lab.sheets.banks, _passed_on(lab, None), lab.outcome.failed_in
    chosen: list[tuple[int, int]] = []
    nodes: set[int] = set()
    for cell in np.argsort(-final, axis=None, kind="stable")[: np.count_nonzero(final > 0)]:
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
        title=f"Who costs whom by {f'round {until}' if until else _END}: {lab.words}",
        unit="% of the receiver's capital lost",
        data=edges(_passed_on(lab, until)),
        nodes=sorted(banks[sorted(nodes)]),
        skeleton=edges(final),
        marked=sorted(banks[[node for node in nodes if so_far[node]]]),
        marked_as="Failed",
        note=note,
    )


def _by_round(lab: Lab) -> Bars:
    names = ["0", *_round_names(lab)]
    outcomes = [lab.run(lab.hit, until=_until(name))[0] for name in names]
    so_far = {
        "Capital lost, % of all": [lab.sheets.share_lost(one.loss) for one in outcomes],
        "Banks that fail": [one.failed.sum() for one in outcomes],
    }
    labels = ["Shock", *("Later" if name == _END else name for name in names[1:])]
    table = pd.DataFrame({name: np.diff(path, prepend=0) for name, path in so_far.items()}, labels)
    return Bars(
        title=f"What each round adds: {lab.words}",
        unit=f"{_SYSTEM}, and failures",
        data=table.rename_axis("label").reset_index().melt("label", var_name="panel"),
        vertical=True,
        x_title="Round",
        note=_CAPPED,
    )


def _curve(lab: Lab) -> Lines:
    dial, rows = dial_of(lab), []
    for turn in np.linspace(0, min(3, dial.furthest), _STEPS + 1):
        for case, models in lab.cases.items():
            if outcome := dial.outcome(turn, models):
                at = (turn * dial.per_turn, case)
                rows.append((*at, "Capital lost, % of all", lab.sheets.share_lost(outcome.loss)))
                rows.append((*at, "Banks that fail", outcome.failed.sum()))
    data = pd.DataFrame(rows, columns=["x", "series", "panel", "value"])
    return Lines(
        title=f"The system's loss against the size of the shock: {lab.words}",
        unit=f"{_SYSTEM}, and failures",
        data=data.assign(institutions=len(lab.sheets.banks)),
        x_title=dial.title,
        x_mark=dial.per_turn if dial.is_own else None,
        note=sentences("The vertical line is the scenario." * dial.is_own, _CAPPED),
    )


def _smallest(lab: Lab, bank: str) -> Bars:
    dial, position = dial_of(lab), lab.sheets.banks.get_loc(bank)
    sizes = pd.Series({c: smallest_turn(dial, position, m) for c, m in lab.cases.items()})
    notes = [
        f"{listing(sizes.index[found].str.lower()).capitalize()}: {finding}."
        for found, finding in ((sizes.isna(), "no size fails it"), (sizes == 0, "it fails at once"))
        if found.any()
    ]
    return Bars(
        title=f"{bank}: the smallest shock that fails it",
        unit=dial.title[0].lower() + dial.title[1:],
        data=(dial.per_turn * sizes.dropna()).rename_axis("label").reset_index(name="value"),
        note=sentences(*notes, f"The scenario: {lab.words}."),
    )


def _channels(lab: Lab) -> Bars:
    outcomes = {case: lab.run(lab.hit, models)[0] for case, models in lab.cases.items()}
    lost = {lab.cases[case]: lab.sheets.share_lost(one.loss) for case, one in outcomes.items()}
    rows = []
    for case, models in lab.cases.items():
        parts = {"The shock itself": lost[()]} | {CHANNELS[m]: lost[m,] - lost[()] for m in models}
        if len(models) > 1:
            parts["Added by the two together"] = lost[models] - sum(parts.values())
        label = f"{case} ({counted(int(outcomes[case].failed.sum()), 'failure')})"
        rows += [(label, name, value) for name, value in parts.items()]
    overlap = len(lab.runs) > 1 and rows[-1][2] < -1e-9
    return Bars(
        title=f"Each channel{' alone, and both together' * (len(lab.runs) > 1)}: {lab.words}",
        unit=_SYSTEM,
        data=pd.DataFrame(rows, columns=["label", "series", "value"]),
        stacked=True,
        note=sentences(
            _CAPPED, "Together they add less, as they use up the same capital." * overlap
        ),
    )


def _networks(lab: Lab) -> Histogram:
    lost = [lab.sheets.share_lost(outcome.loss) for outcome in lab.in_other_networks]
    return Histogram(
        title=f"The loss in other networks with the same totals: {lab.words}",
        unit=f"{len(lost) - 1} sparse networks",
        data=pd.DataFrame({"value": lost[1:]}),
        x_title=_SYSTEM,
        marks={"The network shown": lab.sheets.share_lost(lab.outcome.loss)},
        note=sentences(network_range(lab), range_in_words(lab.runs[CASCADE])),
    )
