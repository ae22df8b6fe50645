"""The method, for the reader of a result."""

from ...contract.declaration import Method

METHOD = Method(
    idea="Share prices show how much each bank loses when the market falls (MES, LRMES), and how "
    "much worse the market's bad days are when the bank is in distress (ΔCoVaR). Set against the "
    "balance sheet, the loss in a crisis gives the capital that would be missing (SRISK).",
    equations=(
        "MES = −mean(rᵢ on the worst 5% of rₘ in the last 252 days)",
        "ΔCoVaR = b (q₅₀(rᵢ) − q₅(rᵢ)),  where q₅(rₘ | rᵢ) = a + b rᵢ",
        "β = ρ σᵢ / σₘ,  LRMES = 1 − 0.6^β",
        "SRISK = k D − (1 − k)(1 − LRMES) W",
        "premium = E[L 1(L ≥ 15%)]",
    ),
    symbols="rᵢ and rₘ are the returns of the bank and the market, and q a quantile. σ comes from "
    "GJR-GARCH(1,1) and ρ from DCC(1,1), for the next day. D is debt, W the capitalisation and k "
    "the capital ratio. L is the share of all the banks' debt that is lost in a year, under a "
    "Gaussian copula with default probabilities from CDS spreads. The absorption ratio is the "
    "share of a year's variance in the largest fifth of the principal components.",
    source="Acharya, Pedersen, Philippon and Richardson (2017) for MES; Adrian and Brunnermeier "
    "(2016) for ΔCoVaR; Brownlees and Engle (2017) for SRISK; Kritzman, Li, Page and Rigobon "
    "(2011) for the absorption ratio; Huang, Zhou and Zhu (2009) for the premium",
    departures=(
        "ΔCoVaR is that of the market index, in daily share returns.",
        "A bank's SRISK keeps its sign, so that banks with a surplus are ranked too.",
        "The absorption ratio is over the banks' shares, in a plain window of a year.",
        "The premium takes its correlations from a year of daily share returns.",
        "The premium insures one year. A spread is a year's rate as quoted, without the 365/360 of "
        "its day count.",
        "The links apply MES to pairs: one bank's loss on another's worst days.",
    ),
)
