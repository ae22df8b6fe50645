"""The method, for the reader of a result."""

from ...contract.declaration import Exhibit, Method

METHOD = Method(
    idea="A bank's CDS spread moves with its own fundamentals, with the market, and with the "
    "spreads of the banks that it is linked to. The network says who is linked, and one number, ρ, "
    "says how much passes along the links. What passes on returns in further, smaller rounds.",
    equations=(
        "yₜ = ρ Wₜ yₜ + Xₜ β + α + εₜ",
        "S = (I − ρW)⁻¹ = I + ρW + ρ²W² + …",
        "direct impact = β tr(S) / N,  total impact = β 1′S1 / N",
        "beyond the factor:  yₜ = ρ Wₜ yₜ + b fₜ + εₜ,  for what X leaves of y, with f hidden",
        "response to first-round moves d:  directᵢ = Sᵢᵢ dᵢ,  indirectᵢ = Σⱼ≠ᵢ Sᵢⱼ dⱼ",
    ),
    symbols="y is the dependent variable of the N banks alive at date t; W the scaled network, "
    "whose rows receive; X the regressors; α the bank effects; ε the errors. ρWy is the systemic "
    "part, Xβ + α the systematic part and ε the idiosyncratic part. Estimation is by maximum "
    "likelihood.",
    source="Eder and Keiler, Deutsche Bundesbank discussion paper on contagion in CDS spreads",
    departures=(
        "Banks may enter late or fail: the network covers those alive at each date.",
        "Standard errors are clustered by date, since one crisis month hits all banks at once.",
        "The paper reads a significant ρ as spillover. Here it must also hold beside a hidden "
        "common factor, since equity correlations mirror the loadings of one.",
        "A placebo tests the network against equal weights and random relabellings.",
        "The monitoring specification explains log returns of the spreads, not changes in basis "
        "points, and allows one market-wide regressor for every 24 dates.",
        "Where share prices start late, the correlation window and its lag shrink in proportion.",
        "The data's own factors stand in for the Libor-OIS spread, and all of them are used.",
        "R² is not adjusted for the number of parameters.",
        "Balance sheets hold until the next report; interpolation is an option.",
        "Rating dummies are by letter grade, and the bid-ask spread is each bank's own by default.",
        "A replay applies the moves of a past period to today's network, where the paper moves "
        "the fundamentals from today's values to that period's.",
    ),
    exhibits=(
        Exhibit(
            "Figure 1",
            "The rolling window of the correlations",
            remark="A diagram without data. The window and its lag are settings.",
        ),
        Exhibit(
            "Table 1",
            "The network's weights by year",
            ("network-by-year",),
            "By the year in which they are used, one later than that in which they are measured.",
        ),
        Exhibit(
            "Table 2",
            "The network's weights by region",
            ("network-by-region",),
            "By country, or by group where all share one country.",
        ),
        Exhibit("Table 3", "The spreads by year", ("levels-by-year",)),
        Exhibit("Figure 2", "The median spread and its quartiles", ("levels",)),
        Exhibit(
            "Table 4",
            "Least squares and spatial lag, in levels and in differences",
            ("forms", "comparison"),
        ),
        Exhibit(
            "Table 5",
            "Direct, indirect and total effects",
            ("impacts",),
            "Per standard deviation, for the run's own form. The table of impacts is per unit.",
        ),
        Exhibit(
            "Figure 3",
            "One region's crisis replayed, with and without the network",
            remark="On the Stress test page: the first of the run's ready-made scenarios.",
        ),
        Exhibit(
            "Figure 4",
            "Direct and indirect moves when volatility, or everything, is replayed",
            remark="On the Stress test page: the run's second and third ready-made scenarios.",
        ),
        Exhibit(
            "Table 6",
            "The institutions in the sample",
            ("ranking",),
            "The Data page lists their countries and groups.",
        ),
    ),
)
