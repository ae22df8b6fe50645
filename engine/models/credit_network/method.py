"""The method, for the reader of a result."""

from ...contract.declaration import Exhibit, Method

METHOD = Method(
    idea=(
        "A bank defaults on an event of its own, or is taken down by an event of its sovereign. "
        "Each day's CDS curves tell how likely the market finds either. Two banks are linked when "
        "the shocks to their own risk move together, given those of all the other banks."
    ),
    equations=(
        "intensity(i,t) = γ(i)·λ(t) + ξ(i,t)",
        "dx = (am − a·x) dt + b·√x dW,   for x = λ and each ξ",
        "E exp(−γ∫x) = exp(A + B·x₀),   B = −2γ·(1 − exp(−ψt)) / d",
        "A = (2am / b²)·(ln(2ψ / d) + (a − ψ)·t / 2)",
        "ψ = √(a² + 2γb²),   d = ψ + a + (ψ − a)·exp(−ψt)",
        "spread = (1 − R) · ∫ D·(−dQ) / ∫ D·Q dt",
        "K minimises −ln det K + tr(S·K) + κ·Σ |K(i,j)| / |P(i,j)|",
        "link(i,j) = −K(i,j) / √(K(i,i)·K(j,j))",
    ),
    symbols=(
        "λ is the sovereign's default intensity, ξ the bank's own and γ its sensitivity. am is the "
        "drift, a the reversion and b the volatility. Q is the probability of survival, D the "
        "discount factor and R the recovery. S is the correlation matrix of the shocks to ξ, K "
        "its sparse inverse, P a first estimate of that inverse, and κ the penalty."
    ),
    source="Brownlees, Hans and Nualart, Bank Credit Risk Network (an early draft).",
    departures=(
        "The paper's closed forms have the sign of time reversed. The forms here solve the "
        "Riccati equations.",
        "The paper fits the links to spreads, but no spread depends on them. Here they come from "
        "the shocks to each bank's own intensity. An adaptive lasso selects them, the selected "
        "links are refitted, and an extended BIC chooses the penalty.",
        "The reversion may be zero or negative, as rising curves often need.",
        "With one tenor the hazard is flat and γ comes from a regression. Without a sovereign, a "
        "reference series or a common factor of the banks stands in.",
        "Days with frozen quotes or an intensity above 1 are left out; no intensity is capped.",
        "Each day's shocks are divided by the volatility that the banks share around it, where "
        "there is any. A few turbulent days would otherwise pass for links.",
        "The monitoring preset links ranks of the shocks, leaves out repeated quotes, takes a "
        "common factor out of every bank, and tests each selected link. Where only some series are "
        "smoothed, the smaller group has a second factor.",
        "The periods are those of the data's events table, where the paper fixes four.",
        "Joint defaults and stress responses are added. Correlated intensities alone leave "
        "defaults almost independent, so a Student-t copula fitted to the shocks ties them.",
    ),
    exhibits=(
        Exhibit(
            "Figures 1 and 2",
            "The sovereigns' default intensities",
            ("intensities",),
            "Choose the sovereigns as the part. Core and periphery share one chart.",
        ),
        Exhibit(
            "Table 1",
            "Sensitivity to the sovereign, by country",
            ("country-sensitivities", "sensitivities"),
        ),
        Exhibit(
            "Table 2",
            "The systematic share, by country and period",
            ("country-shares", "systematic-shares"),
            "γ is held within 0 to 1, so no share is negative or above 100%.",
        ),
        Exhibit("Figure 3", "Quartiles of banks' own intensity, by country", ("own-risk",)),
        Exhibit(
            "Section 4.3",
            "The network in each period, its hubs and its shape",
            ("periods", "graph", "hubs", "topology"),
            "The periods need an events table.",
        ),
        Exhibit("Table 3", "The banks of the sample", ("pricing",)),
        Exhibit("Table 4", "Statistics of the sovereigns' spreads", ("sovereign-spreads",)),
        Exhibit("Table 5", "Statistics of the banks' spreads, by country", ("bank-spreads",)),
    ),
)
