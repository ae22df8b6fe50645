"""Leverage and size."""

import pandas as pd

from .declaration import Inputs


def leverage(sample: Inputs) -> pd.DataFrame:
    liabilities, market_cap = sample.history("liabilities"), sample.history("market_cap")
    percent = 100 * liabilities / (liabilities + market_cap)
    typical = percent.median().median()
    if typical < 20 or typical > 99.9:
        sample.notes.warn(
            f"Leverage is typically {typical:.4g}%, which no banking system has. Check that "
            "market capitalisation and the balance sheet are in the same unit."
        )
    return percent


def size(sample: Inputs) -> pd.DataFrame:
    return sample.history("assets:log")
