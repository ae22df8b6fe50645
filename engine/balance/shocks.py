"""A scenario as losses on the balance sheets, before anyone reacts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..contract.scenario import Shock
from ..errors import InputError, listing, unknown
from .deposits import Run
from .rounds import Flags, Floats
from .sheets import Sheets

# Holdings of these classes are the interbank claims over again.
INTERBANK_CLASSES = ("institutions", "interbank")


@dataclass(frozen=True)
class Hit:
    direct: Floats  # each bank's loss; at least its capital if it is made to fail
    forced: Flags  # made to fail
    holdings: sparse.csr_array  # at the prices after the shock
    claims_left: Floats  # the share of each bank's interbank claims that the shock leaves
    notes: tuple[str, ...] = ()
    run: Run | None = None  # on deposits. Its loss is part of `direct`


def hit_of(sheets: Sheets, entities: pd.DataFrame, shocks: Sequence[Shock]) -> Hit:
    """`entities` describes the banks of `sheets`, in their order. Shocks add up."""
    n = len(sheets.banks)
    forced, on_assets, on_capital = np.zeros(n, bool), np.zeros(n), np.zeros(n)
    on_prices: list[tuple[Flags, Flags, float]] = []
    idle = []
    for shock in shocks:
        banks = shock.targets(entities)
        if shock.size is None and shock.moves_prices:
            raise InputError("A move in prices needs a size, such as -20. Add one.")
        if shock.size is None:
            forced |= banks
        elif shock.unit == "bp":
            raise InputError("A shock to balance sheets is in percent. Leave unit out.")
        elif shock.moves_prices and shock.variable:
            raise InputError("A shock moves a variable or a price, not both. Split it in two.")
        elif shock.moves_prices:
            on_prices.append((banks, _picked(sheets.securities, shock), -shock.size / 100))
            idle += [] if on_prices[-1][1].any() else [_asked(shock)]
        elif shock.variable == "assets":
            on_assets -= banks * shock.size / 100
        elif shock.variable == "capital":
            on_capital -= banks * shock.size / 100
        elif shock.size >= 0:  # in the unit of the response
            on_capital += banks * shock.size / 100
        else:
            raise InputError(
                'Say what falls: add "variable": "assets" or "capital", or a security, class or '
                "issuer. A size alone is a loss in percent of capital, and is positive."
            )
    nothing = [f"Nothing that these banks hold has {listing(names)}." for names in idle]
    if len(idle) == len(shocks):
        raise InputError(f"{nothing[0]} Choose another.")
    if len(lacking := sheets.banks[(on_assets != 0) & np.isnan(sheets.size)]):
        raise InputError(
            f"A fall in assets needs the total assets of {listing(lacking, 6)}. Add an 'assets' "
            "table with them, or lower capital instead."
        )
    holdings, priced, claims_left = _repriced(sheets, on_prices, on_assets)
    direct = priced + on_assets * np.nan_to_num(sheets.outside) + on_capital * sheets.capital
    direct = np.where(forced, np.maximum(direct, sheets.capital), direct)
    overlap = (
        "Holdings of the class institutions or interbank are taken to be the interbank claims: "
        "what the shock takes off them is not lost again in a default."
    )
    notes = (*dict.fromkeys(nothing), *[overlap] * bool((sheets.lending * (1 - claims_left)).any()))
    return Hit(direct, forced, holdings, claims_left, notes)


def _named(shock: Shock) -> dict[str, str]:
    names = {"security": shock.security, "class": shock.asset_class, "issuer": shock.issuer}
    return {what: name for what, name in names.items() if name is not None}


def _asked(shock: Shock) -> list[str]:
    return [f"the {what} {name}" for what, name in _named(shock).items()]


def _picked(securities: pd.DataFrame, shock: Shock) -> Flags:
    """The securities whose price the shock moves."""
    if securities.empty:
        raise InputError("This run has no holdings whose price could move. Add them to the data.")
    chosen = np.ones(len(securities), bool)
    for what, name in _named(shock).items():
        labels = securities["country" if what == "issuer" else what]
        matching = (labels == name).to_numpy(bool) & bool(name)
        if not matching.any() and (labels == "").all():
            raise InputError(
                f"The data gives no security's {what}. Add a 'securities' table with the "
                "columns security, class and country, or name a security."
            )
        # A scenario for several countries may name one of which these banks hold nothing.
        if not matching.any() and not (what == "issuer" and re.fullmatch("[A-Z]{2}", name)):
            raise unknown(what, name, sorted(set(labels.unique()) - {""})[:5000])
        chosen &= matching
    return chosen


def _repriced(
    sheets: Sheets, on_prices: Sequence[tuple[Flags, Flags, float]], on_assets: Floats
) -> tuple[sparse.csr_array, Floats, Floats]:
    """The holdings after all falls, the loss from those of prices, and the claims that are left."""
    held, n = sheets.holdings, len(sheets.banks)
    if not on_prices and not on_assets.any():
        return held, np.zeros(n), np.ones(n)

    def with_values(values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values, held.indices, held.indptr), shape=held.shape)

    common = sum(
        (fall * chosen for banks, chosen, fall in on_prices if banks.all()), np.zeros(held.shape[1])
    )
    falls = common[held.indices]
    for banks, chosen, fall in on_prices:
        for bank in () if banks.all() else np.flatnonzero(banks):
            own = slice(held.indptr[bank], held.indptr[bank + 1])
            falls[own] += fall * chosen[held.indices[own]]
    lost = with_values(held.data * falls)
    interbank = sheets.securities["class"].isin(INTERBANK_CLASSES).to_numpy(float)
    falls += np.repeat(on_assets, np.diff(held.indptr)) * (1 - interbank)[held.indices]
    if max(falls.max(initial=0), on_assets.max()) > 1 + 1e-12:
        raise InputError("The shocks add up to a fall of more than 100%. Choose smaller ones.")
    claims = held @ interbank
    written_off = np.divide(lost @ interbank, claims, out=np.zeros(n), where=claims > 0)
    return with_values(held.data * (1 - falls)), lost.sum(axis=1), np.clip(1 - written_off, 0, 1)
