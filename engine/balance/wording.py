"""Shocks to balance sheets in words."""

from collections.abc import Sequence

from ..common.wording import amount
from ..contract.scenario import Shock
from ..errors import listing

_VARIABLES = {
    "assets": "outside assets",
    "capital": "capital",
    "uninsured_deposits": "uninsured deposits",
}
_QUOTES = {"cds": "spread", "prices": "shares"}


def shocks_in_words(shocks: Sequence[Shock]) -> str:
    return listing(map(shock_in_words, shocks), 3)


def subject_of(shock: Shock) -> str:
    """What a shock with a size moves."""
    who = shock.entity or shock.country or shock.group
    if shock.variable in _QUOTES:
        return f"the {_QUOTES[shock.variable]} of {shock.issuer or who or 'every bank'}"
    if shock.unit == "bp":
        return f"the spread of {shock.issuer or who or 'everyone'}"
    what = _VARIABLES[shock.variable or "capital"]
    if shock.moves_prices:
        kind = (shock.asset_class or "").replace("_", " ")
        what = shock.security or " of ".join(filter(None, (kind or "holdings", shock.issuer)))
    return f"{what} at {who}" if who else what


def shock_in_words(shock: Shock) -> str:
    if shock.replay:
        who = shock.entity or shock.country or shock.group
        what = f"{_QUOTES[shock.variable]} " if shock.variable in _QUOTES else ""
        when = f"{shock.replay} to {shock.until}" if shock.until else shock.replay
        return f"the {what}moves of {when} again" + f" for {who}" * bool(who)
    if shock.size is None:
        return f"{shock.entity or f'every bank of {shock.country or shock.group}'} fails"
    if shock.unit == "bp":
        return f"{subject_of(shock)} {amount(shock.size, 'bp', 3)}"
    is_loss = not (shock.variable or shock.moves_prices)
    return f"{subject_of(shock)} {amount(-shock.size if is_loss else shock.size, '%', 3)}"
