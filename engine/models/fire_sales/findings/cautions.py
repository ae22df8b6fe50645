"""What a reader must know before trusting a fire sale."""

from ....balance.rounds import Outcome
from ....balance.sheets import Sheets
from ....common.wording import number
from ....errors import InputError, counted, listing
from ....notes import Notes
from ..markets import Sales, markets_of, one_impact_for_all
from ..settings import FireSaleSettings

_MOST_IN_MILLIONS = 5e7  # no bank has assets of 50 trillion


def assumed_impact(sheets: Sheets, settings: FireSaleSettings, notes: Notes) -> str:
    """Warns where an impact stands in for volumes, and gives the words for every chart."""
    markets = markets_of(sheets, settings)
    given = settings.impact is not None
    unmeasured = ~markets.measured
    if not unmeasured.any():
        if given:
            notes.warn("The impact is unused: every market has its own volume and volatility.")
        return ""
    where = "any market" if unmeasured.all() else listing(markets.names[unmeasured], 5)
    if not given and sheets.size.max() * sheets.millions > _MOST_IN_MILLIONS:
        raise InputError(
            f"No volume and volatility are known for {where}, and the usual price impact is for "
            f"amounts in millions, which those of {sheets.banks[sheets.size.argmax()]} are not. "
            "Set 'impact', the fall in price per unit sold, or add daily volumes to the securities."
        )
    impact = (markets.usual if settings.impact is None else settings.impact) / settings.depth
    stated = f"10 bp for each {number(1e-3 / impact)} sold" if impact else "none"
    if not given:
        notes.warn(
            f"No volume and volatility are known for {where}, so the price impact is assumed: "
            f"{stated}. The usual figure is 10 bp for 10 billion, and amounts are taken to be in "
            "millions. If they are not, set 'impact'."
        )
    return f"Price impact is assumed{'' if unmeasured.all() else ' in some markets'}: {stated}."


def note_cautions(
    sheets: Sheets, settings: FireSaleSettings, baseline: Outcome, sales: Sales, notes: Notes
) -> None:
    if unprompted := baseline_in_words(sheets, baseline, sales):
        notes.warn(f"{unprompted} They are {listing(sheets.banks[sales.sold > 0], 8)}.")
    if (sheets.holdings.data < 0).any():
        notes.warn(
            "Negative holdings are short positions: they gain from a scenario's fall in prices, "
            "and take no part in the sales."
        )
    unlisted = (sheets.securities[["class", "market"]] == "").all(axis=1) & sheets.marketable
    if unlisted.any():
        notes.add(
            f"With no class or market given, {counted(unlisted.sum(), 'security', 'securities')} "
            "can each be sold in a market of its own."
        )
    if one_impact_for_all(settings) and not sheets.marketable.all():
        notes.warn(
            "With one impact for all, every holding is sold at a price of its own, also those "
            "that are not marketable. Leave the impact empty to sell in the markets alone."
        )
    if settings.method == "one-round" and "leverage_limit" in settings.requested():
        notes.warn("The leverage limit is unused: in one round, each bank regains its leverage.")


def baseline_in_words(sheets: Sheets, baseline: Outcome, sales: Sales) -> str:
    if not (sellers := int((sales.sold > 0).sum())):
        return ""
    return (
        f"With no shock at all, the leverage limit makes {counted(sellers, 'bank')} sell, which "
        f"costs {number(sheets.share_lost(baseline.loss))}% of all capital. Every response "
        "includes such sales."
    )
