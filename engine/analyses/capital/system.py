"""One set of balance sheets for a run of `cascade`, one of `fire-sales`, or one of each."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from ...balance.reading import require_assets
from ...balance.rounds import Floats
from ...balance.sheets import Sheets, sheets_of
from ...contract.result import Result
from ...errors import InputError, listing
from ...memo import memoized


@dataclass(frozen=True)
class System:
    sheets: Sheets
    entities: pd.DataFrame  # country, type and group of the banks of `sheets`
    notes: tuple[str, ...] = ()

    def padded(self, claims: Floats) -> Floats:
        """The cascade's banks come first, and the others have no claims."""
        more = len(self.entities) - len(claims)
        return np.pad(claims, (0, more)) if more else claims


def system_of(cascade: Result | None, sales: Result | None) -> System:
    if cascade and sales:
        known = _joined_with(cascade)
        if sales not in known:
            known[sales] = _joined(cascade, sales)
        return known[sales]
    if only := cascade or sales:
        return System(sheets_of(only), only.entities)
    raise InputError("The lab needs a run of the default cascade or of fire sales. Run one.")


@memoized
def _joined_with(_: Result) -> "WeakKeyDictionary[Result, System]":
    return WeakKeyDictionary()


def _joined(cascade: Result, sales: Result) -> System:
    lenders, holders = sheets_of(cascade), sheets_of(sales)
    if (cascade.data, cascade.end) != (sales.data, sales.end):
        raise InputError(
            f"The two runs are not of the same data and date ({cascade.end} and {sales.end}). "
            "Run both with the same last date, or switch one channel off."
        )
    banks = lenders.banks.append(holders.banks.difference(lenders.banks, sort=False))

    def merged(name: str, first: Sheets, second: Sheets) -> Floats:
        one, other = (pd.Series(getattr(s, name), s.banks) for s in (first, second))
        return one.combine_first(other)[banks].to_numpy()

    rows = banks.get_indexer(holders.banks)
    cells = (np.ones(len(rows)), (rows, np.arange(len(rows))))
    sheets = Sheets(
        banks,
        merged("capital", lenders, holders),
        merged("size", holders, lenders),
        merged("lending", lenders, holders),
        sparse.csr_array(cells, shape=(len(banks), len(rows))) @ holders.holdings,
        holders.securities,
    )
    require_assets(sheets, "Running both channels together")
    notes = [
        f"{listing(left, 6)}: not in the run of {model}, and so untouched by {channel}."
        for left, model, channel in (
            (banks.difference(lenders.banks), "the default cascade", "claims"),
            (banks.difference(holders.banks), "fire sales", "prices"),
        )
        if len(left)
    ]
    if (sheets.size[: len(lenders.size)] > lenders.size).any():
        notes.append(
            "With fire sales, a bank's holdings stand in for its assets where they are larger. So "
            "a fall in outside assets costs more than in the cascade's own run."
        )
    entities = pd.concat([cascade.entities, sales.entities])
    return System(sheets, entities[~entities.index.duplicated()].loc[banks], tuple(notes))
