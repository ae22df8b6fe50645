import numpy as np
import pandas as pd
import pytest

from contagion_monitor.engine.errors import InputError
from tests.support.frames import DAYS, noted, reports, sample_of, walk

KRONA = walk(7, ["SEK"]) / 10


def priced_in(currencies, **tables):
    entities = pd.DataFrame({"entity": list("ABC"), "currency": currencies})
    amounts = {"market_cap": walk(1), "liabilities": reports({"2020-12-31": 1000})}
    return sample_of({"prices": walk(), "entities": entities, **amounts, **tables}, "prices")


def test_amounts_are_divided_by_the_days_rate_and_prices_and_ratios_stay():
    sample, plain = priced_in(["EUR", "SEK", "EUR"], fx=KRONA), priced_in("EUR")
    expected = walk(1).assign(B=walk(1)["B"] / KRONA["SEK"])
    np.testing.assert_allclose(sample.variable("market_cap"), expected)
    np.testing.assert_array_equal(sample.y, walk())
    np.testing.assert_allclose(sample.variable("leverage"), plain.variable("leverage"))
    assert noted(sample, "read as units per EUR")


def test_without_a_rate_there_is_no_amount():
    sample = priced_in(["EUR", "SEK", ""], fx=KRONA[20:])
    assert sample.variable("market_cap")["B"].first_valid_index() == DAYS[20]
    assert noted(sample, "without an fx rate for B.") and noted(sample, "not converted for C.")


def test_mixed_currencies_without_rates_are_noted():
    sample = priced_in(["EUR", "SEK", "EUR"])
    np.testing.assert_array_equal(sample.variable("market_cap"), walk(1))
    assert noted(sample, "sizes are not comparable")


def test_two_currencies_without_a_column_are_refused():
    with pytest.raises(InputError, match="no column for DKK and EUR"):
        priced_in(["EUR", "SEK", "DKK"], fx=KRONA).variable("market_cap")
