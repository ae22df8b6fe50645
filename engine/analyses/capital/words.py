"""A stress test's outcome, assumptions and gaps in sentences."""

import numpy as np
import pandas as pd

from ...balance.deposits import ASSUMPTIONS as OF_DEPOSITS
from ...common.wording import amount, number, sentences
from ...contract.scenario import Assumption
from ...errors import counted, listing
from ...models.cascade.networks import range_of
from ...models.cascade.response import explosive
from ...models.cascade.settings import METHODS as CREDIT_METHODS
from ...models.fire_sales.settings import METHODS as SALE_METHODS
from ...models.registry import get_model
from ...models.wording import in_words
from .accounts import NO_CAPITAL
from .books import CHANNELS, CLAIMS, SALES
from .market import SHARES, SPREADS, Moves
from .stress_test import DIRECT, PARTS, RUN, StressTest

METHODS = {CLAIMS: CREDIT_METHODS, SALES: SALE_METHODS}
# At zero these play no part, and would only lengthen the small print.
_SILENT_AT_ZERO = {
    **{name: name for name in ("threshold", "minimum_ratio", "funding", "lending_at_par")},
    "haircut": "funding",
}
_OF_A_RUN = (
    "In a run, risk-weighted assets stay as they were, no tax is saved, and a sale of securities "
    "held to maturity does not revalue the rest."
)


def money(test: StressTest, value: float) -> str:
    return test.books.conventions.money(value)


def amount_unit(test: StressTest) -> str:
    return test.books.conventions.amount_unit


def verdict(test: StressTest, ranged: bool = True) -> str:
    """Who breaches, what is lost and who fails, and who else moves."""
    moved = [_moved(test, moves) for moves in test.market.moves]
    if not test.costs_capital:
        return sentences(*moved, f"Capital is not modelled. {why_no_capital(test)}")
    warning = _explosive(test).partition(" Set ")[0]
    links = network_range(test) if ranged else "The links are assumed." * _links_assumed(test)
    outcome = (_breaches(test), _outcome(test, ranged and _is_low(test)), links, _blind_spots(test))
    return sentences(warning, *outcome, *moved[:1])


def _blind_spots(test: StressTest) -> str:
    """Those without which the verdict would read as safe."""
    unlent = CLAIMS in test.books.lacks and test.outcome.failed.any()
    banks = int((~test.modelled).sum())
    found = ["losses on claims"] * bool(unlent) + [counted(banks, "more bank")] * bool(banks)
    return f"Not modelled, for lack of data: {listing(found)}." * bool(found)


def why_no_capital(test: StressTest) -> str:
    if test.given is None:
        return NO_CAPITAL
    if test.moves(SHARES):
        return (
            "A fall in its shares costs a bank no capital by itself: add what lies behind it, such "
            "as a run on deposits, or assume that a share of the fall is lost as capital."
        )
    if test.moves(SPREADS):
        return (
            "A spread costs capital through sovereign bonds, and the data has no holdings of one "
            "that moves here. Add them, or a shock to the books."
        )
    return "This model's answer does not reach the books. Add a shock to them."


def _moved(test: StressTest, moves: Moves) -> str:
    table = moves.response.table.dropna(subset="total")
    others = table[table["direct"] == 0] if moves.run else table
    if not moves.quote or not others["total"].any():
        return ""
    most = others.loc[others["total"].abs().nlargest(3).index]
    unit = moves.response.unit
    named = listing(f"{row.entity} {amount(row.total, unit, 3)}" for row in most.itertuples())
    what = "spreads" if moves.quote == SPREADS else "shares"
    if not moves.run:
        return f"The {what} that move most: {named}." * (len(table) > 3)
    beyond = " (beyond the sample, so likely to overshoot)" * bool(moves.response.beyond_sample)
    return f"The other {what} that move most{beyond}: {named}."


def basis_of(test: StressTest) -> str:
    """Such as "CET1 ratio"."""
    kinds = sorted(set(test.books.basis) - {""})
    return "CET1 or leverage ratio" if len(kinds) > 1 else next(iter(kinds), "")


def _breaches(test: StressTest) -> str:
    banks, shortfall = test.sheets.banks, test.shortfall(test.loss)
    if not (known := int((~np.isnan(shortfall)).sum())):
        return "No ratio is known, for lack of assets."
    before, after, required = test.ratio(), test.ratio(test.loss), test.requirement
    among, floor = counted(known, "bank"), f"the required {basis_of(test)}"
    short = np.argsort(-shortfall, kind="stable")[: (shortfall > 0).sum()]
    if not len(short):
        worst = np.nanargmax(test.strain)
        fall = (
            f"; {banks[worst]} is hit hardest, from {before[worst]:.1f}% to {after[worst]:.1f}% "
            f"against {required[worst]:g}%"
        )
        return f"None of {among} falls below {floor}{fall * bool(before[worst] > after[worst])}."
    unit = "" if test.books.conventions.currency else f" in {amount_unit(test)}"
    already = int((before < required)[short].sum())
    return (
        f"{len(short):,} of {among} {'ends' if len(short) == 1 else 'end'} below {floor}"
        f"{f' ({already} already below)' * bool(already)}, short of "
        f"{money(test, shortfall[short].sum())}{unit}: {listing(banks[short], 3)}."
    )


def _links_assumed(test: StressTest) -> bool:
    return CLAIMS in test.channels and bool(test.books.assumed.get(CLAIMS))


def _in_networks(test: StressTest) -> np.ndarray:
    """The share of capital lost, and the failures, in each."""
    others = test.in_other_networks
    return np.array([(test.sheets.share_lost(one.loss), one.failed.sum()) for one in others])


def _is_low(test: StressTest) -> bool:
    """Whether the network shown, which is assumed, lies at the bottom of the range."""
    if not test.in_other_networks:
        return _links_assumed(test) and bool(test.outcome.failed.any())
    own, others = test.sheets.share_lost(test.outcome.loss), _in_networks(test)[1:, 0]
    low, high = np.quantile(others, [0.05, 0.95])
    return bool(own <= 1.005 * low and high > 1.05 * own)


def network_range(test: StressTest) -> str:
    if not test.in_other_networks:
        low = (
            "The links are assumed to be evenly spread, which hides contagion: read a lower bound."
        )
        return low * _is_low(test)
    figures = _in_networks(test)
    (low, fewest), (high, most) = range_of(list(figures))
    losses = dict.fromkeys(f"{number(end)}%" for end in (low, high))
    failures = dict.fromkeys(f"{end:.0f}" for end in (fewest, most))
    if len(losses) == len(failures) == 1:
        return "The links are assumed, but other networks that fit the totals give the same."
    mild = np.median(figures[1:, 0]) > 1.05 * test.sheets.share_lost(test.outcome.loss)
    judged = "a lower bound" if _is_low(test) else "on the low side" * bool(mild)
    return (
        f"The links are assumed{f', and these figures are {judged}' * bool(judged)}. In other "
        f"networks that fit the totals, the median loss is {number(np.median(figures[1:, 0]))}% "
        f"({' to '.join(losses)}), and failures are {' to '.join(failures)}."
    )


def _outcome(test: StressTest, low: bool) -> str:
    sheets, outcome = test.sheets, test.outcome
    capital, lost = sheets.capital[test.modelled].sum(), np.minimum(outcome.loss, sheets.capital)
    whole = 100 * lost.sum() / capital
    direct = 100 * np.minimum(outcome.direct, sheets.capital).sum() / capital
    loss = f"The banks lose {'at least ' * low}{number(whole)}% of their capital"
    if whole <= 0:
        loss = "Taken together, the banks lose no capital"
    elif outcome.indirect.any():
        loss += f", {number(whole - direct)} points of it by contagion"
    if not outcome.failed.any():
        return f"{loss}, and none fails."
    later = sheets.banks[np.argsort(outcome.failed_in, kind="stable")]
    later = later[(outcome.failed_in == 0).sum() : outcome.failed.sum()]
    dry = sheets.banks[test.hit.run.out_of_cash] if test.hit.run else later[:0]
    causes = [
        f"{len(names)} {cause} ({listing(names, 3)})"
        for names, cause in ((dry, "for lack of cash"), (later, "by contagion"))
        if len(names)
    ]
    failures = f"Failures: {outcome.failed.sum()} of {counted(test.modelled.sum(), 'bank')}"
    return f"{loss}. {', '.join([failures, *causes])}."


def _explosive(test: StressTest) -> str:
    if CLAIMS not in test.channels or test.books.claims is None:
        return ""
    return explosive(test.sheets, test.books.claims, test.credit)


def _stated(one: Assumption, value: float) -> str:
    label, _, unit = one.label.partition(", ")
    stated = f"{'×' * unit.startswith('times')}{value:g}{'%' * (unit == '%')}"
    return f"{label[0].lower()}{label[1:]} {stated}"


def assumptions(test: StressTest) -> str:
    runs = [get_model(one.run.model).title.lower() for one in test.market.moves if one.run]
    found = [f"who else moves by {title}" for title in dict.fromkeys(runs)]
    offered = test.offered if test.costs_capital else test.market.offered
    if test.costs_capital:
        found += [
            f"{CHANNELS[c].lower()} by the method “{METHODS[c][test.method(c)]}”"
            if c in test.channels
            else f"{CHANNELS[c].lower()} switched off"
            for c in CHANNELS
            if c not in test.books.lacks
        ]
    found += [f"horizon {test.scenario.horizon}"] * bool(test.scenario.horizon)
    found += [f"sovereign bonds of the class {test.scenario.bonds}"] * bool(test.scenario.bonds)
    for name, one in offered.items():
        if name not in _SILENT_AT_ZERO or test.assumed[_SILENT_AT_ZERO[name]]:
            found.append(_stated(one, test.assumed[name]))
    return f"Assumed: {'; '.join(found)}." * bool(found)


def run_assumptions(test: StressTest) -> str:
    """Those behind the run that a bank can survive."""
    offered = OF_DEPOSITS | {n: a for n, a in test.offered.items() if n.endswith("requirement")}
    values = (_stated(one, test.assumed[name]) for name, one in offered.items())
    return f"Assumed: {'; '.join(values)}. {_OF_A_RUN}"


def not_modelled(test: StressTest) -> pd.DataFrame:
    """entity, part, reason. An empty entity is every bank, and an empty part the whole loss."""
    rows = [("", "", why_no_capital(test))] * (not test.costs_capital)
    if test.given:
        rows += [(bank, "", why) for bank, why in test.books.left_out.items()]
    if test.costs_capital:
        asked = test.scenario.channels
        lacks = {c: why for c, why in test.books.lacks.items() if asked is None or c in asked}
        rows += [("", channel, why) for channel, why in lacks.items()]
        for part, reasons in test.gaps.items():
            rows += [(test.sheets.banks[i], part, str(reasons[i])) for i in np.flatnonzero(reasons)]
    return pd.DataFrame(rows, columns=["entity", "part", "reason"])


def _gaps(test: StressTest) -> list[str]:
    table, found = not_modelled(test), []
    table["reason"] = table["reason"].str.replace(
        r"(?<=books are )of .*", "over a year old", regex=True
    )
    for (part, reason), rows in table.groupby(["part", "reason"], sort=False):
        what = PARTS.get(str(part), "")
        if banks := listing(filter(None, rows["entity"]), 4):
            found.append(f"Not modelled for {banks}{f' ({what.lower()})' * bool(what)}: {reason}.")
        elif what:
            found.append(f"Not modelled: {what.lower()}. {reason}")
    return found


def market_warnings(test: StressTest) -> list[str]:
    runs = [one.run for one in test.market.moves if one.run]
    return list(dict.fromkeys(in_words(text, run.model) for run in runs for text in run.warnings))


def warnings(test: StressTest) -> list[str]:
    """What changes how to read any figure on capital."""
    if not test.costs_capital:
        return []
    books, sheets = test.books, test.sheets
    own = [_explosive(test), *_gaps(test)]
    if len(plain := sheets.banks[books.basis == "leverage ratio"]):
        whose = f" for {listing(plain, 4)}" * bool(books.has_rwa.any())
        own.append(
            f"With no risk-weighted assets{whose}, the leverage ratio stands in: capital over "
            "total assets."
        )
    if len(none := sheets.banks[books.basis == ""]):
        own.append(f"No ratio for {listing(none, 4)}, for lack of assets.")
    own += [books.assumed.get(channel, "") for channel in test.channels]
    own += [text for name in ("", *test.channels) for text in books.notes[name].warnings]
    if below := int((sheets.minimum(test.failure) >= sheets.capital).sum()):
        own.append(
            f"Banks at or below the minimum before any shock: {below}. They count as failed only "
            "when their capital is gone."
        )
    if books.settings and (baseline := test.run(test.hit_by([]))[0]).loss.any():
        own.append(
            "Sales that the leverage limit forces with no shock at all are included: they cost "
            f"{sheets.share_lost(baseline.loss):.2g}% of all capital."
        )
    return list(dict.fromkeys(filter(None, own)))


def notes(test: StressTest) -> list[str]:
    """How the figures came about, beside the warnings."""
    found = [note for moves in test.market.moves for note in moves.response.notes]
    if test.costs_capital:
        books = test.books
        found += [*test.hit.notes, *(test.widening.notes if test.moves(SPREADS) else ())]
        found += [_OF_A_RUN] * (RUN in test.gaps)
        if DIRECT in test.gaps and test.moves(SHARES) and not test.assumed["pass_through"]:
            found.append("The fall in shares costs no capital here.")
        if SALES in test.channels and books.selling:
            over = np.asarray(books.selling.tolerated) > test.selling.leverage_limit
            if over.any() and test.selling.method != "one-round":
                names = listing(test.sheets.banks[over], 4)
                found.append(f"Above the leverage limit, and held to their own instead: {names}.")
        found += [text for name in ("", *test.channels) for text in books.notes[name].all]
    said = warnings(test)
    return [note for note in dict.fromkeys(found) if note not in said]


def small_print(test: StressTest) -> str:
    """For each chart that leaves the page: all that it rests on."""
    scenario = test.scenario
    name = f" '{scenario.name}'" * bool(scenario.name)
    when = f", on {scenario.date}" * bool(scenario.date)
    whole = f"Scenario{name}: {listing(test.market.phrases, 40)}{when}."
    of_bonds = test.widening.notes if test.costs_capital and test.moves(SPREADS) else ()
    beyond = any(one.response.beyond_sample for one in test.market.moves)
    overshoot = "The shock is beyond the market model's sample." * beyond
    return sentences(whole, assumptions(test), overshoot, *of_bonds, *warnings(test))
