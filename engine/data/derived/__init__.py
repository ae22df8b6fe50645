"""Variables computed from the uploaded ones. An uploaded column of the same name comes first."""

from functools import partial

from ..dataset import Dataset
from ..discounting import has_term_structure
from .balance_sheet import leverage, size
from .declaration import Derived, equity_prices
from .distance import DISTANCE_TO_DEFAULT
from .equity import abnormal_return, volatility
from .market_wide import average_bid_ask, curve_shape
from .ratings import GRADES, in_grade, rating_move


def _has_equity(dataset: Dataset) -> bool:
    return dataset.has(equity_prices(dataset))


def _from_covariate(name: str, unit: str) -> partial[Derived]:
    return partial(
        Derived,
        unit,
        f"a '{name}' column in covariates",
        lambda dataset: name in dataset.variables("covariates"),
        anchor=lambda _: name,
    )


def _any_bank_series(dataset: Dataset) -> str:
    return "cds" if dataset.has("cds") else equity_prices(dataset)


def _from_rates(shape: str) -> Derived:
    flat_will_do = shape == "level"
    return Derived(
        "percentage points",
        "interest rates" if flat_will_do else "a yield curve in rates",
        lambda dataset: dataset.has("rates") and (flat_will_do or has_term_structure(dataset)),
        partial(curve_shape, shape),
        _any_bank_series,
    )


_EQUITY = "share prices or market capitalisation"
_rating_dummy = _from_covariate("rating", "0 or 1")

DERIVED: dict[str, Derived] = {
    "leverage": Derived(
        "percentage points",
        "market capitalisation and liabilities (or assets and equity)",
        lambda dataset: dataset.has("market_cap") and dataset.has("liabilities"),
        leverage,
        lambda _: "market_cap",
    ),
    "distance_to_default": DISTANCE_TO_DEFAULT,
    "volatility": Derived("percentage points", _EQUITY, _has_equity, volatility),
    "size": Derived(
        "log points", "total assets", lambda data: data.has("assets"), size, lambda _: "assets"
    ),
    "abnormal_return": Derived("%", _EQUITY, _has_equity, abnormal_return),
    **{shape: _from_rates(shape) for shape in ("level", "slope", "curvature")},
    "upgrade": _rating_dummy(partial(rating_move, -1)),
    "downgrade": _rating_dummy(partial(rating_move, 1)),
    **{grade: _rating_dummy(partial(in_grade, grade)) for grade in GRADES},
    "average_bid_ask": _from_covariate("bid_ask", "units of bid_ask")(average_bid_ask),
}
