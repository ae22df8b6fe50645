"""Convert amounts to one currency."""

import pandas as pd

from ..errors import InputError, listing
from ..notes import Notes
from .alignment import Calendar, last_observations
from .dataset import Dataset


def in_common_currency(
    amounts: pd.DataFrame, dataset: Dataset, calendar: Calendar, notes: Notes
) -> pd.DataFrame:
    """Divide by `fx`: units of each currency per unit of the one that has no column there."""
    currencies = dataset.entities["currency"].reindex(amounts.columns)
    used = sorted(set(currencies) - {""})
    quoted = [currency for currency in used if currency in dataset.variables("fx")]
    unquoted = [currency for currency in used if currency not in quoted]
    if len(unquoted) > 1 and not dataset.has("fx"):
        notes.add(
            f"Amounts stay in {listing(unquoted)}, as there is no fx table. Ratios and changes "
            "are unaffected; sizes are not comparable between currencies."
        )
    elif len(unquoted) > 1:
        raise InputError(
            f"The fx table has no column for {listing(unquoted)}. Add one for each currency "
            "but the one that the rates are quoted against."
        )
    converted = amounts.copy()
    for currency in quoted:
        rate = dataset.wide("fx", currency)
        aligned = last_observations(rate.where(rate > 0), calendar, hold_slower=True).values
        banks = currencies.index[currencies == currency]
        converted[banks] = amounts[banks].div(aligned.iloc[:, 0], axis=0)
    if quoted:
        notes.add(
            f"Amounts in {listing(quoted)} are divided by their fx rate, read as units per "
            f"{unquoted[0] if unquoted else 'unit of the common currency'}."
        )
    if quoted and (unlabelled := list(currencies.index[currencies == ""])):
        notes.add(f"With no currency given, amounts are not converted for {listing(unlabelled)}.")
    if lost := list(amounts.columns[(amounts.notna() & converted.isna()).any()]):
        notes.add(f"Amounts are missing on dates without an fx rate for {listing(lost)}.")
    return converted
