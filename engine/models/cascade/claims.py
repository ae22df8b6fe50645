"""Who lent what to whom: as reported, or assumed from each bank's totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...balance.reading import read_sheets, require_assets
from ...balance.reports import accounts_on, in_force, outdated
from ...balance.rounds import Floats
from ...balance.sheets import Sheets
from ...data.dataset import Dataset
from ...data.selection import choose_entities
from ...errors import InputError, listing
from ...notes import Notes
from .kernel.channels import Claims
from .kernel.reconstruction import max_entropy, min_density, missed
from .settings import CascadeSettings

_ROUNDING = 1e-9


@dataclass(frozen=True)
class System:
    sheets: Sheets
    claims: Floats  # (i, j): what i lent to j; by maximum entropy if the links are assumed
    assumed: str  # what was assumed, for every chart; "" if the claims are as reported

    def sparse_draws(self, count: int, seed: int) -> list[Floats]:
        """Networks with the same totals. Banks are drawn by size, so that names play no part."""
        lending, borrowing = self.claims.sum(axis=1), self.claims.sum(axis=0)
        shares = [(side / lending.sum()).round(10) for side in (borrowing, lending)]
        order = np.lexsort([*shares, self.sheets.capital])
        back, rng = np.ix_(*[np.argsort(order)] * 2), np.random.default_rng(seed)
        drawn = [min_density(lending[order], borrowing[order], rng)[back] for _ in range(count)]
        return [_meeting(claims, lending, borrowing, self.sheets.banks) for claims in drawn]


def source_kind(dataset: Dataset, settings: CascadeSettings) -> str:
    """Claims and their totals are never added up: one of the two tables is used."""
    wants_totals = settings.reconstruction or not dataset.has("claims")
    return "claim_totals" if wants_totals and dataset.has("claim_totals") else "claims"


def system_on(
    dataset: Dataset, day: pd.Timestamp, settings: CascadeSettings, notes: Notes
) -> System:
    kind = source_kind(dataset, settings)
    rows = in_force(dataset, kind, day)
    if kind == "claims":
        accounts = accounts_on(dataset, day)
        having = {*named_in(rows), *accounts.index[~outdated(accounts, day)]}
        banks = choose_entities(dataset, settings, having, "claims and capital", notes)
        reported = pd.DataFrame(as_reported(dataset, day, banks, notes), banks, banks)
        totals = pd.DataFrame({"lending": reported.sum(axis=1), "borrowing": reported.sum()})
    else:
        having = rows.astype({"entity": str}).set_index("entity")[["lending", "borrowing"]]
        totals = having.loc[choose_entities(dataset, settings, having.index, "totals", notes)]
    if len(totals) < 2 or not totals.any(axis=None):
        raise InputError(
            "A cascade needs at least two banks with a claim between them. Select more banks, or "
            "add claims under the names that the other tables use."
        )
    if kind == "claims" and not settings.reconstruction:
        claims, assumed = reported.to_numpy(), ""
    else:
        claims, assumed = from_totals(totals, notes)
    lending = pd.Series(claims.sum(axis=1), totals.index)
    sheets = read_sheets(dataset, list(totals.index), day, lending, settings, notes)
    if settings.method == "clearing":
        check_clearing(sheets, claims)
    return System(sheets, claims, assumed)


def check_clearing(sheets: Sheets, claims: Claims) -> None:
    require_assets(sheets, "Clearing")
    debts = sheets.size - sheets.capital
    if len(wrong := sheets.banks[claims.sum(axis=0) > debts + _ROUNDING * sheets.size]):
        raise InputError(
            f"The interbank borrowing of {listing(wrong, 6)} exceeds all debts, which are "
            "assets less capital. Correct the amounts, or use the method 'default'."
        )


def named_in(claims: pd.DataFrame) -> set[str]:
    return {*claims["lender"].unique(), *claims["borrower"].unique()}


def as_reported(dataset: Dataset, day: pd.Timestamp, banks: list[str], notes: Notes) -> Floats:
    """Lenders x borrowers, among these banks."""
    rows = in_force(dataset, "claims", day).astype({"lender": str, "borrower": str})
    for row in rows[rows["amount"] < 0].itertuples():
        raise InputError(
            f"The claim of {row.lender} on {row.borrower} is negative. If it is a debt, swap "
            "lender and borrower; otherwise correct or remove it."
        )
    for row in rows[(rows["lender"] == rows["borrower"]) & (rows["amount"] > 0)].itertuples():
        raise InputError(
            f"{row.lender} has a claim on itself. Remove it: claims within a group cancel out."
        )
    named = named_in(rows)
    inside = rows["lender"].isin(banks) & rows["borrower"].isin(banks)
    if beyond := sorted(named.difference(banks)):
        notes.add(
            f"Claims on or of {listing(beyond)} count as outside the system: "
            f"{rows['amount'][~inside].sum() / (rows['amount'].sum() or 1):.0%} of all claims."
        )
    if apart := [bank for bank in banks if bank not in named]:
        notes.add(f"No claim names {listing(apart)}, so no loss reaches or leaves them.")
    if dataset.has("claim_totals"):
        _compare_with_totals(rows, in_force(dataset, "claim_totals", day), banks, notes)
    matrix, index, rows = np.zeros((len(banks),) * 2), pd.Index(banks), rows[inside]
    cells = index.get_indexer(rows["lender"]), index.get_indexer(rows["borrower"])
    matrix[cells] = rows["amount"].fillna(0)
    return matrix


def _compare_with_totals(
    claims: pd.DataFrame, totals: pd.DataFrame, banks: list[str], notes: Notes
) -> None:
    notes.add("The claims are used as reported. The interbank totals are not added to them.")
    stated = totals.astype({"entity": str}).set_index("entity")["lending"].reindex(banks).dropna()
    listed = claims.groupby("lender")["amount"].sum().reindex(stated.index).fillna(0)
    if len(over := stated.index[listed > 1.05 * stated]):
        notes.warn(
            f"The claims of {listing(over, 6)} add up to more than their total lending. Check the "
            "units and dates, and that lender and borrower are the right way round."
        )
    elif listed.sum() < 0.95 * stated.sum():
        notes.warn(
            f"The claims cover {listed.sum() / stated.sum():.0%} of the banks' total lending. "
            "No loss passes through the rest."
        )


def from_totals(totals: pd.DataFrame, notes: Notes) -> tuple[Floats, str]:
    banks = totals.index
    if len(negative := banks[(totals < 0).any(axis=1)]):
        raise InputError(
            f"An interbank total of {listing(negative, 6)} is negative. Give lending and "
            "borrowing each as a positive amount, not netted."
        )
    assumptions = ["Links are assumed from totals"]
    for side, other in (("borrowing", "lending"), ("lending", "borrowing")):
        if len(lacking := banks[totals[side].isna()]):
            totals = totals.fillna({side: totals[other]})
            whose = "any bank" if len(lacking) == len(banks) else listing(lacking, 6)
            notes.warn(f"No {side} is given for {whose}, so it is assumed to equal {other}.")
            assumptions.append(f"missing {side} is taken to equal {other}")
    lent, borrowed = totals.sum()
    if not lent or not borrowed:
        raise InputError("The banks' lending or borrowing is zero in all. Correct the totals.")
    if abs(lent - borrowed) > _ROUNDING * lent:
        larger, cut = totals.sum().idxmax(), min(lent / borrowed, borrowed / lent)
        notes.warn(
            f"The totals do not balance: the banks lend {lent:,.6g} and borrow {borrowed:,.6g}. "
            f"Each bank's {larger} is cut by {100 * (1 - cut):.3g}%, taken to be with others."
        )
        assumptions.append(f"{larger} is cut to balance")
    whole = min(lent, borrowed)
    lending, borrowing = (totals * whole / totals.sum()).to_numpy().T
    if len(too_large := banks[lending + borrowing > whole * (1 + 1e-12)]):
        raise InputError(
            f"No network meets these totals: {listing(too_large)} would lend more than all the "
            "others borrow. Check the totals and their unit, or add the missing counterparties."
        )
    claims = _meeting(max_entropy(lending, borrowing), lending, borrowing, banks)
    return claims, "; ".join(assumptions) + "."


def _meeting(claims: Floats, lending: Floats, borrowing: Floats, banks: pd.Index) -> Floats:
    if len(off := banks[~(missed(claims, lending, borrowing) < 1e-6)]):
        raise InputError(
            f"No network was found that meets the totals of {listing(off, 6)}: one bank is party "
            "to nearly every claim. Check the totals, or give the claims themselves."
        )
    return claims
