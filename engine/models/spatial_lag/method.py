"""The method, for the reader of a result."""

from ...contract.declaration import Method

METHOD = Method(
    idea="A bank's CDS spread moves with its own fundamentals, with the market, and with the "
    "spreads of the banks that it is linked to. The network says who is linked, and one number, ρ, "
    "says how much passes along the links. What passes on returns in further, smaller rounds.",
    equations=(
        "yₜ = ρ Wₜ yₜ + Xₜ β + α + εₜ",
        "S = (I − ρW)⁻¹ = I + ρW + ρ²W² + …",
        "direct impact = β tr(S) / N,  total impact = β 1′S1 / N",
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
        "A placebo tests the network against equal weights and random relabellings.",
        "Balance sheets hold until the next report; interpolation is an option.",
        "Rating dummies are by letter grade, and the bid-ask spread is each bank's own by default.",
        "A replay applies the moves of a past period to today's network, where the paper moves "
        "the fundamentals from today's values to that period's.",
    ),
)
