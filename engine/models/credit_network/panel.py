"""From a dataset to every bank's intensities: choose the factors, then calibrate each name."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...contract.work import Work
from ...data.alignment import PERIODS_A_YEAR
from ...data.dataset import Dataset
from ...data.discounting import zero_rates
from ...data.selection import resolve_entity
from ...errors import InputError, listing, unknown
from ...notes import Notes
from .intensities import (
    COMMON_FACTOR,
    REFERENCE,
    SOVEREIGN,
    Bank,
    Factor,
    Intensity,
    decompose,
    flat_intensity,
    single_intensity,
    without_extremes,
)
from .kernel.calibration import Market
from .kernel.pricing import Array, quadrature
from .kernel.sensitivity import FEWEST_CHANGES, changes, curve_comovement, lagged, mean_of_present
from .quotes import (
    FIVE_YEARS,
    FROZEN_DAYS,
    HIGHEST_INTENSITY,
    QuoteBook,
    Quotes,
    central_spread,
    spell_table,
    spells_of,
)
from .settings import CreditNetworkSettings


@dataclass(frozen=True)
class Panel:
    settings: CreditNetworkSettings  # with the frequency and the reference's own name filled in
    quotes: Quotes
    banks: list[Bank]
    factors: dict[str, Factor]  # the sovereigns and the reference that some bank uses
    countries: pd.Series
    periods_a_year: int

    @property
    def names(self) -> list[str]:
        return [bank.name for bank in self.banks]

    @property
    def comparable(self) -> list[str]:
        """The banks whose γ and systematic share mean the same: those with a sovereign, if any."""
        return [bank.name for bank in self.banks if bank.has_sovereign] or self.names

    def stacked(self, attribute: str) -> Array:
        """Dates x banks of one of their arrays, without the row before the sample."""
        return np.column_stack([getattr(bank, attribute)[1:] for bank in self.banks])


def build_panel(dataset: Dataset, settings: CreditNetworkSettings, work: Work) -> Panel:
    notes = work.notes
    book = QuoteBook(dataset, settings, notes)
    reference, extra = _reference(dataset, settings.reference, book.names)
    sovereigns = _sovereigns(dataset, book, notes)
    wanted = {*sovereigns.values(), *([reference] if reference else [])}
    if taken := sorted(wanted.intersection(book.sample.entities)):
        notes.add(f"Used as a systematic factor, and so not in the network: {listing(taken)}.")
    names = [name for name in book.sample.entities if name not in wanted]
    recoveries = _recoveries(dataset, settings, [*names, *wanted], notes)
    quotes = book.aligned([*names, *sorted(wanted - set(extra))], recoveries, extra)
    names = _moving(names, quotes, notes)

    market = _market(dataset, quotes, settings.recovery, notes)
    markets = {name: replace(market, recovery=recovery) for name, recovery in recoveries.items()}
    kinds = {name: SOVEREIGN if name in sovereigns.values() else REFERENCE for name in wanted}
    chosen = {
        name: _first_usable(name, [sovereigns.get(name), reference], quotes) for name in names
    }
    used = sorted({factor for factor in chosen.values() if factor})
    fits = work.part(0, 0.15).map(
        _price, [(markets[n], quotes.spreads[n]) for n in used], "Pricing sovereigns"
    )
    factors, spells = {}, []
    for name, fit in zip(used, fits, strict=True):
        fit, extreme = without_extremes(fit)
        spells += spells_of(name, "intensity above 1", quotes.dates, extreme[1:])
        spreads = np.where(extreme[:, None], np.nan, quotes.spreads[name])
        factors[name] = Factor(name, kinds[name], spreads, changes(spreads), fit, recoveries[name])

    common = _common_factors([name for name in names if not chosen[name]], names, quotes, markets)
    tasks = [(markets[n], n, quotes.spreads[n], factors.get(chosen[n]) or common[n]) for n in names]
    banks = work.part(0.15, 1).map(_decompose, tasks, "Pricing banks")
    for number, bank in enumerate(banks):
        banks[number], extreme = _without_extreme_days(bank)
        spells += spells_of(bank.name, "intensity above 1", quotes.dates, extreme[1:])
    quotes = replace(quotes, left_out=pd.concat([quotes.left_out, spell_table(spells)]))
    _note_stopped(quotes.left_out, notes)
    _note_factors(banks, sovereigns, reference, settings.common_factor, notes)
    frequency = book.sample.frequency
    return Panel(
        settings.model_copy(update={"frequency": frequency, "reference": reference}),
        quotes,
        banks,
        factors,
        dataset.entities["country"],
        PERIODS_A_YEAR[frequency],
    )


def _recoveries(
    dataset: Dataset, settings: CreditNetworkSettings, names: list[str], notes: Notes
) -> dict[str, float]:
    if not dataset.conventions.subordinated:
        return dict.fromkeys(names, settings.recovery)
    notes.add(
        f"The banks' CDS are subordinated, and priced at a recovery of "
        f"{settings.subordinated_recovery:.0%}; those of sovereigns at {settings.recovery:.0%}."
    )
    junior = dataset.entities.index[dataset.entities["type"] != "sovereign"]
    return {n: settings.subordinated_recovery if n in junior else settings.recovery for n in names}


def _price(task: tuple[Market, Array]) -> Intensity:
    return single_intensity(*task)


def _decompose(task: tuple[Market, str, Array, Factor]) -> Bank:
    return decompose(*task)


def _without_extreme_days(bank: Bank) -> tuple[Bank, np.ndarray]:
    extreme = bank.intensity > HIGHEST_INTENSITY
    keep = np.where(extreme, np.nan, 1.0)
    intensity, systematic = bank.intensity * keep, bank.systematic * keep
    change = bank.change * keep * lagged(keep)
    return replace(bank, intensity=intensity, systematic=systematic, change=change), extreme


def _reference(
    dataset: Dataset, name: str | None, quoted: list[str]
) -> tuple[str | None, pd.DataFrame]:
    """The reference's name in the data, and its series if it is a market-wide factor."""
    if not name:
        return None, pd.DataFrame()
    try:
        if (entity := resolve_entity(dataset, name)) in quoted:
            return entity, pd.DataFrame()
    except InputError:
        pass
    for factor in dataset.variables("factors"):
        if factor.casefold() == name.casefold():
            series = dataset.wide("factors", factor)
            if "" not in series:
                raise InputError(
                    f"The factor '{factor}' differs by country, so it cannot be the reference. "
                    "Add it to the cds table as sovereigns, or name one series."
                )
            return factor, series[[""]].set_axis([factor], axis=1)
    raise unknown("reference", name, [*quoted, *dataset.variables("factors")])


def _sovereigns(dataset: Dataset, book: QuoteBook, notes: Notes) -> dict[str, str]:
    """Each bank's sovereign, where one of its country has CDS spreads."""
    known = dataset.entities
    states = known[(known["type"] == "sovereign") & (known["country"] != "")]
    states = states[states.index.isin(book.names)]
    sovereigns = {}
    for name in book.sample.entities:
        candidates = list(states.index[states["country"] == known.at[name, "country"]])
        if candidates and known.at[name, "type"] != "sovereign":
            sovereigns[name] = candidates[0]
            if len(candidates) > 1:
                notes.warn(f"{listing(candidates)} share one country; {candidates[0]} is used.")
    return sovereigns


def _moving(names: list[str], quotes: Quotes, notes: Notes) -> list[str]:
    """The banks with enough changes of spread to have shocks."""
    moves = {name: mean_of_present(np.abs(changes(quotes.spreads[name]))) for name in names}
    kept = [
        name
        for name, move in moves.items()
        if (move >= 0).sum() >= FEWEST_CHANGES and (move > 0).sum() >= FEWEST_CHANGES / 2
    ]
    idle = [name for name in names if name not in kept]
    why = (
        f"a flat series, or fewer than {FEWEST_CHANGES} changes of spread once frozen days and "
        "intensities above 1 are left out"
    )
    if len(kept) < 2:
        raise InputError(
            f"A network needs two banks whose spreads move, and the sample has {len(kept)}. "
            + (f"{listing(idle)}: {why}. " if idle else "")
            + "Widen start and end, raise the frequency, or add banks."
        )
    if idle:
        notes.warn(f"Left out for {why}: {listing(idle, len(idle))}.")
    if np.nanmedian([quotes.spreads[name] for name in kept]) < 1:
        notes.warn(
            "Most spreads are below 1 bp, which looks like decimals. The links are unaffected, "
            "but intensities and default probabilities need basis points."
        )
    return kept


def _market(dataset: Dataset, quotes: Quotes, recovery: float, notes: Notes) -> Market:
    times = quadrature(quotes.years)[0]
    curves = any(((~np.isnan(s)).sum(axis=1) > 1).any() for s in quotes.spreads.values())
    # A flat hazard gives the same spread at any interest rate.
    if not curves:
        return Market(quotes.years, np.zeros((len(times), len(quotes.dates) + 1)), recovery)
    rates = zero_rates(dataset, quotes.dates, times, notes)
    if (rates < 0).any():
        notes.add("Interest rates are negative on some days, and are used as they are.")
    rates = np.vstack([rates[:1], rates])
    return Market(quotes.years, np.ascontiguousarray(-(rates * times).T), recovery)


def _first_usable(name: str, candidates: list[str | None], quotes: Quotes) -> str:
    """The first of these factors that moves on enough of the bank's days; "" if none does."""
    spreads = quotes.spreads[name]
    level = central_spread(spreads, quotes.years)
    for factor in filter(None, candidates):
        if curve_comovement(spreads, changes(quotes.spreads[factor]), level).regress():
            return factor
    return ""


def _common_factors(
    users: list[str], names: list[str], quotes: Quotes, markets: dict[str, Market]
) -> dict[str, Factor]:
    """For each user, the geometric mean of the other banks' spreads.

    Its changes are taken over the banks quoted on both days, so that an entry is no shock.
    """
    if not users:
        return {}
    logs = np.log(np.stack([quotes.spreads[name] for name in names], axis=1))
    levels = central_spread(logs, quotes.years)
    growths = central_spread(changes(logs), quotes.years)
    factors = {}
    for name in users:
        level, growth = (
            mean_of_present(np.delete(values, names.index(name), axis=1))
            for values in (levels, growths)
        )
        spreads, moves = np.full((2, len(level), len(quotes.years)), np.nan)
        five = quotes.years.index(FIVE_YEARS)
        spreads[:, five], moves[:, five] = np.exp(level), np.exp(lagged(level)) * np.expm1(growth)
        intensity = flat_intensity(market := markets[name], spreads)
        factors[name] = Factor(
            COMMON_FACTOR, COMMON_FACTOR, spreads, moves, intensity, market.recovery
        )
    return factors


def _note_stopped(left_out: pd.DataFrame, notes: Notes) -> None:
    causes = {
        "frozen": f"are frozen (unchanged for over {FROZEN_DAYS} days)",
        "intensity above 1": "imply a default intensity above 1",
    }
    for reason, spells in left_out.groupby("reason"):
        counts = spells.groupby("entity")["observations"].sum().sort_values(ascending=False)
        whose = listing(f"{name} ({count:,})" for name, count in counts.items())
        notes.add(
            f"Observations are left out where quotes {causes[str(reason)]}, as the market has "
            f"stopped: {whose}."
        )


def _note_factors(
    banks: list[Bank],
    sovereigns: dict[str, str],
    reference: str | None,
    factor_for_all: bool,
    notes: Notes,
) -> None:
    replaced = [bank for bank in banks if bank.factor != sovereigns.get(bank.name)]
    if idle := sorted({sovereigns[bank.name] for bank in replaced if bank.name in sovereigns}):
        notes.warn(f"{listing(idle)}: too few usable changes of spread to serve as a sovereign.")
    if users := [bank.name for bank in replaced if bank.factor == reference]:
        notes.warn(f"The reference {reference} stands in for the sovereign of {listing(users)}.")
    elif reference:
        cause = "it moves on too few of their days" if replaced else "every bank has a sovereign"
        notes.add(f"The reference {reference} is not used for any bank: {cause}.")
    if users := [bank.name for bank in replaced if bank.factor_kind == COMMON_FACTOR]:
        whom = "any bank" if len(users) == len(banks) else listing(users)
        notes.warn(
            f"There is no sovereign CDS for {whom}, so a common factor of the other banks stands "
            "in. Its γ and systematic share measure comovement with banks, not sovereign risk."
        )
        if len(users) < len(banks) and not factor_for_all:
            notes.warn(
                "A common factor takes out more than a sovereign does, so banks without a "
                "sovereign have weaker links than the rest. Set reference to compare them."
            )
