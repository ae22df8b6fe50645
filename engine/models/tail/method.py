"""The method, for the reader of a result."""

from ...contract.declaration import Exhibit, Method

METHOD = Method(
    idea=(
        "A bank's share price, its volatility and its debt tell how far the bank is from default. "
        "The sharpest falls in that distance are tail events. A logit for each country then asks "
        "whether a bank is more likely to have one when other banks do, at home or abroad, once "
        "market-wide shocks are allowed for."
    ),
    equations=(
        "E = V·Φ(d + s) − D·exp(−r)·Φ(d),   σ·E = s·V·Φ(d + s)",
        "d = (ln(V / D) + r − s²/2) / s",
        "y(i,t) = 1 if (d(i,t) − d(i,t−1)) / |d(i,t−1)| is among the lowest 5%",
        "P(y(i,t) = 1) = Λ(α(c) + β(c)′x(i,t) + Σₖ γ(c,k)·n(k,t−lag))",
        "link from k to c = 100 × mean of γ(c,k)·P·(1 − P)",
    ),
    symbols=(
        "E is market capitalisation, σ its volatility, D the default point and r the one-year "
        "rate; V and s are the value and volatility of the assets, and d the distance to default. "
        "Bank i is in country c, x holds the controls, and n(k,t) counts the other banks of "
        "country k in the tail. Φ is the normal and Λ the logistic distribution function."
    ),
    source="Gropp and Vesala, Measuring Bank Contagion Using Market Data.",
    departures=(
        "The paper gives no equations. The specification and its defaults are this product's.",
        "The controls are market-wide factors, where the paper has macroeconomic ones.",
        "Lagged counts are offered, with the bank's own earlier event as a control, since events "
        "in the same period have no direction.",
        "Plain differences and a cut-off for each bank are offered, since relative changes "
        "explode near a distance of zero.",
        "Errors are clustered by date, rare events get Firth's correction, and links are "
        "significant only at a 5% false discovery rate.",
        "A link is significant only if it stays so beside the volatility that all banks share, "
        "which makes every bank's tail event more likely at once.",
        "The paper counts any sharp fall in the distance, also one that a rally causes by lifting "
        "volatility. The monitoring preset counts only those in which the bank lost value.",
        "The interaction with a bank's vulnerability, which the paper proposes, is an option.",
    ),
    exhibits=(
        Exhibit("Table 1", "The distance to default and its changes", ("distribution",)),
        Exhibit("Table 2", "Coincidences at home and abroad, at 1% and 5%", ("coincidences",)),
        Exhibit(
            "Table 3",
            "Other banks in the tail when one is, by pair of countries",
            ("coincidence-matrix",),
            "The paper's figures are the observed ones; the chart opens on their ratio to chance.",
        ),
        Exhibit("Table 4", "Significant contagion between countries", ("matrix", "routes")),
        Exhibit(
            "Section 3",
            "Home against abroad, before and after the euro, size, and interbank links",
            ("borders", "break", "size", "exposures"),
            "Reported there in words. Set the break date to 1999-01-01 for the euro.",
        ),
    ),
)
