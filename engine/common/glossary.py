"""The terms of art. Pages explain them where they stand, and docs/glossary.md lists them."""

import re
from collections.abc import Iterator

TERMS = {
    "bad month": "One of the worst 5% of the months that the outlook simulates for the sector.",
    "bad tick": "A single quote that jumps and comes straight back, and is set aside.",
    "beta": "How far a bank moves, on average, when the other banks move by one.",
    "bp": "Basis points: hundredths of a percentage point.",
    "CDS spread": "The yearly price of insuring a borrower's debt against default, in bp.",
    "CET1 ratio": "Common equity tier 1 capital over risk-weighted assets.",
    "co-movement": "The median bank's correlation with the sector over three months, with extreme "
    "days capped. A common shock raises it, as contagion does.",
    "connectedness": "The share of banks' forecast errors that is due to shocks at other banks.",
    "contagion multiplier": "How many times larger a shock to all banks becomes once it has "
    "gone round the network.",
    "CoVaR": "The system's value at risk when one bank is in distress.",
    "default intensity": "The yearly rate of default that a CDS spread implies.",
    "distance to default": "How many standard deviations a bank's assets lie above its debts.",
    "duration": "The percent that a bond's price falls when its yield rises by 100 bp.",
    "fire sale": "A forced sale of assets, which lowers their price for every other holder.",
    "frailty": "A hidden factor that raises the default risk of all banks together.",
    "leverage ratio": "Capital over total assets.",
    "linked peers": "The few banks that moved most closely with this one before the period, "
    "net of the sector.",
    "marginal expected shortfall": "A bank's expected loss on the market's worst days.",
    "net of the sector": "After taking out each bank's usual share of the sector's move.",
    "own move": "What is left of a move after the sector, the sovereign and linked peers.",
    "rank correlation": "How alike two orderings are, from −1 (opposite) to 1 (the same).",
    "sector": "The median bank of the dataset; for a sovereign, the median sovereign.",
    "spillover": "The part of a shock to one bank that reaches others.",
    "SRISK": "The capital that a bank would lack if the market fell as in a crisis.",
    "stood out": "Moved far more than the sector and its own history would lead one to expect.",
    "uninsured deposits": "Deposits above the limit of the guarantee, which are the first to run.",
    "usual chance": "How often such a move has happened up to that date.",
    "usual range": "From the 10th to the 90th percentile of a figure's history.",
    "volatility": "The standard deviation of returns, scaled to a year.",
    "λ": "Lambda: how strongly banks' unexplained moves pass to their neighbours in the network.",
    "ρ": "Rho: how strongly a bank's move follows those of its neighbours in the network.",
}
_BY_LOWER_CASE = {term.lower(): term for term in TERMS}
_PATTERN = re.compile(
    rf"(?<!\w)({'|'.join(map(re.escape, sorted(TERMS, key=len, reverse=True)))})s?(?![^\W_])",
    re.IGNORECASE,
)


def terms_in(text: str) -> Iterator[tuple[str, int, int]]:
    """Each term once, with where it first starts and ends."""
    seen = set()
    for match in _PATTERN.finditer(text):
        if (term := _BY_LOWER_CASE.get(match[1].lower())) and term not in seen:
            seen.add(term)
            yield term, *match.span()
