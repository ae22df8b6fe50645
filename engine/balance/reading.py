"""Balance sheets from a dataset. What cannot be right is refused, with the bank's name."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from ..contract.work import Work
from ..data.canonical import canonical
from ..data.dataset import Dataset
from ..data.quality.checks import findings
from ..data.reading.vocabulary import is_total
from ..errors import InputError, listing
from ..memo import memoized
from ..notes import Notes
from .reports import accounts_on, exchange_rates, in_force, outdated
from .rounds import Floats
from .settings import BalanceSettings
from .sheets import Sheets

# Beyond these, a slip of a thousand is far likelier than a real bank.
_MOST_LEVERAGE, _MOST_HELD = 2000, 20
_TWICE_COUNTED = 0.45  # a total beside its parts is half of their joint sum
_ONE_UNIT = "Give capital, assets, claims and holdings in one unit."
Found = TypeVar("Found")


def read_sheets(
    dataset: Dataset,
    names: Sequence[str],
    day: pd.Timestamp,
    lending: pd.Series,
    settings: BalanceSettings,
    notes: Notes,
    accounts: pd.DataFrame | None = None,
) -> Sheets:
    """`lending` is what each bank has lent to the others, where that is known.

    `accounts` stands in for book equity and assets, in the form of `accounts_on`.
    """
    banks = pd.Index(names)
    _refuse(
        banks[banks.map(is_total).to_numpy(bool)],
        "{} is named as a total, so the banks in it would count twice.",
        "Remove it from the data, or rename it if it is a real bank.",
    )
    accounts = accounts_on(dataset, day) if accounts is None else accounts
    capital, assets = _amounts(dataset, accounts.reindex(banks), day, notes)
    holdings, securities = _holdings(dataset, banks, day)
    lent = lending.reindex(banks).fillna(0).to_numpy(float)
    sheets = Sheets(banks, capital, assets, lent, holdings, securities)
    _check_units(sheets, notes)
    if settings.minimum_ratio:
        require_assets(sheets, "A minimum ratio of capital to assets")
    if len(below := banks[sheets.minimum(settings) >= capital]):
        notes.warn(
            f"At or below the minimum before any shock: {listing(below)}. That is no contagion, "
            "so such a bank fails only when its capital is gone."
        )
    return sheets


def require_assets(sheets: Sheets, purpose: str) -> None:
    lacking = sheets.banks[np.isnan(sheets.size)]
    _refuse(lacking, purpose + " needs the total assets of {}.", "Add an 'assets' table with them.")


def sized_by_holdings(sheets: Sheets, notes: Notes) -> Sheets:
    """With the holdings in place of total assets, where they are larger or those are unknown."""
    unknown, held = np.isnan(sheets.size), np.maximum(sheets.held, sheets.lending)
    _refuse(
        sheets.banks[unknown & (held < sheets.capital)],
        "The leverage of {} is unknown, for lack of total assets.",
        "Add an 'assets' table with them.",
    )
    if unknown.any():
        notes.warn(
            "For lack of total assets, the holdings are taken as all the assets of "
            f"{listing(sheets.banks[unknown])}. That understates leverage, and so the sales."
        )
    if len(larger := sheets.banks[held > sheets.size]):
        notes.add(f"Holdings exceed total assets, and stand in for them, at {listing(larger, 6)}.")
    return replace(sheets, size=np.fmax(sheets.size, held))


def at_earlier_dates(
    dates: pd.DatetimeIndex, measure: Callable[[pd.Timestamp], Found], work: Work
) -> dict[pd.Timestamp, Found]:
    """For the history. A fault in an old report costs that date alone, and is noted."""
    found = {}
    for done, day in enumerate(dates[: 0 if work.brief else -1]):
        work.progress(done / len(dates), "Earlier reports")
        try:
            found[day] = measure(day)
        except InputError as fault:
            work.notes.add(f"The history leaves out {day:%Y-%m-%d}. {fault}")
    return found


def _refuse(banks: pd.Index, fault: str, way_out: str) -> None:
    if len(banks):
        raise InputError(f"{fault.replace('{}', listing(banks, 6), 1)} {way_out}")


def _amounts(
    dataset: Dataset, accounts: pd.DataFrame, day: pd.Timestamp, notes: Notes
) -> tuple[Floats, Floats]:
    banks = accounts.index
    leave_out = "or name the banks to use in the setting 'entities'."
    _refuse(
        banks[accounts["capital"].isna()],
        f"No capital is known for {{}} on {day:%Y-%m-%d}.",
        f"Add its book equity under the same name, {leave_out}",
    )
    _refuse(
        banks[accounts["capital"] <= 0],
        f"The capital of {{}} is zero or negative on {day:%Y-%m-%d}, so no loss can be set "
        "against it.",
        f"Correct it, {leave_out}",
    )
    if len(old := banks[outdated(accounts, day)]):
        notes.warn(f"The capital of {listing(old)} is over a year old on {day:%Y-%m-%d}.")
    rates = exchange_rates(dataset, banks, day, notes)
    capital, assets = ((accounts[item] / rates).to_numpy(float) for item in ("capital", "assets"))
    return capital, assets


def _holdings(
    dataset: Dataset, banks: pd.Index, day: pd.Timestamp
) -> tuple[sparse.csr_array, pd.DataFrame]:
    if not dataset.has("holdings"):
        nothing = canonical("securities", pd.DataFrame({"security": []}))
        return sparse.csr_array((len(banks), 0)), nothing
    rows = in_force(dataset, "holdings", day)
    holder, security = rows["entity"].cat, rows["security"].cat
    bank = banks.get_indexer(holder.categories)[holder.codes.to_numpy()]
    used = (bank >= 0) & (rows["amount"].to_numpy() != 0)
    codes = security.codes.to_numpy()[used]
    held = np.bincount(codes, minlength=len(security.categories)) > 0
    cells = (bank[used].astype(np.int32), (held.cumsum(dtype=np.int32) - 1)[codes])
    shape = (len(banks), int(held.sum()))
    holdings = sparse.csr_array((rows["amount"].to_numpy()[used], cells), shape=shape)
    _refuse_totals(dataset, rows, banks)
    return holdings, _described(dataset)[held].reset_index(drop=True)


@memoized
def _described(dataset: Dataset) -> pd.DataFrame:
    """Every security ever held. One that is not listed is marketable, and a market of its own."""
    names = dataset.table("holdings")["security"].cat.categories
    listed = dataset.tables.get("securities")
    if listed is None:
        listed = canonical("securities", pd.DataFrame({"security": []}))
    table = listed.set_index("security").reindex(names.rename("security"))
    table = table.fillna({"class": "", "country": "", "market": "", "marketable": True})
    return table.astype({"marketable": bool}).reset_index()


def _refuse_totals(dataset: Dataset, report: pd.DataFrame, banks: pd.Index) -> None:
    """A small holding that is only named like a total, as an oil company's bond, may stay."""
    for finding in findings(dataset, ["holdings"]):
        if finding.check != "total":
            continue
        rows = report.loc[report.index.intersection(pd.Index(finding.rows))]
        if rows["security"].nunique() != 1:
            continue
        by_bank = report.groupby("entity", observed=True)["amount"]
        whole, count = (by_bank.transform(how)[rows.index] for how in ("sum", "size"))
        twice = (rows["amount"] >= _TWICE_COUNTED * whole) & (count > 1)
        _refuse(
            banks.intersection(pd.Index(rows["entity"][twice].astype(str))),
            f"The holdings of {{}} have the total '{rows['security'].iloc[0]}' beside its parts, "
            "which would count twice.",
            "Remove the total, in the file or under Findings on the Data page.",
        )


def _check_units(sheets: Sheets, notes: Notes) -> None:
    capital, assets, held = sheets.capital, sheets.size, sheets.held
    faults = {
        "The capital of {} exceeds total assets.": capital > assets,
        f"The assets of {{}} are over {_MOST_LEVERAGE:,} times capital.": (
            assets > _MOST_LEVERAGE * capital
        ),
        f"The holdings of {{}} are over {_MOST_HELD} times total assets.": held
        > _MOST_HELD * assets,
        "The interbank lending of {} exceeds total assets.": (sheets.lending > assets * (1 + 1e-9)),
        f"The claims or holdings of {{}} are over {_MOST_LEVERAGE // 4} times capital.": (
            np.isnan(assets) & (np.maximum(held, sheets.lending) > _MOST_LEVERAGE / 4 * capital)
        ),
    }
    for fault, wrong in faults.items():
        _refuse(sheets.banks[wrong], fault, _ONE_UNIT)
    for what, amounts in (("Holdings", held), ("Interbank claims", sheets.lending)):
        if amounts.any() and np.median((amounts / capital)[amounts > 0]) < 0.01:
            notes.warn(f"{what} are typically under 1% of capital. Check that the units agree.")
