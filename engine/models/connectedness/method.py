"""The method, for the reader of a result."""

from ...contract.declaration import Method

METHOD = Method(
    idea="Forecast every institution from the recent past of all. Each forecast errs, and part of "
    "that error goes with surprises at other institutions. Those parts are the links, and their "
    "mean is the system's connectedness. Estimation finds some of it even in independent series, "
    "so every total stands beside that noise floor.",
    equations=(
        "yₜ = c + A₁ yₜ₋₁ + … + Aₚ yₜ₋ₚ + εₜ = μ + Σₕ Ψₕ εₜ₋ₕ",
        "θᵢⱼ ∝ Σₕ (Ψₕ Σ)ᵢⱼ² / Σⱼⱼ  over h = 0 … H − 1,  each row scaled to 100",
        "fromᵢ = Σⱼ≠ᵢ θᵢⱼ,  toⱼ = Σᵢ≠ⱼ θᵢⱼ,  total = Σᵢ fromᵢ / N",
        "response of i to a move d of j = κ Cᵢⱼ d / Cⱼⱼ",
    ),
    symbols="y is the dependent variable of the N institutions; Σ the covariance of the shocks ε; "
    "H the horizon. A frequency band integrates |Ψ(ω) Σ|² in place of the sum over h. C is the "
    "covariance of weekly moves, and κ the share of the usual co-movement that the sample's large "
    "moves brought with them (1 unless the estimate is robust).",
    source="Diebold and Yilmaz (2009, 2012); Demirer, Diebold, Liu and Yilmaz (2018) for the "
    "elastic net; Baruník and Křehlík (2018) for the bands; Antonakakis, Chatziantoniou and "
    "Gabauer "
    "(2020) for drifting parameters; Billio, Getmansky, Lo and Pelizzon (2012) for Granger links",
    departures=(
        "A noise floor stands beside every total, and links are tested against it.",
        "Banks may enter late or fail: each equation uses the dates that its bank has.",
        "To and from are not divided by the number of institutions.",
        "The elastic net has one penalty, set by the sample's size and not by cross-validation.",
        "Bands are named by the full length of a cycle, and integrated rather than summed on a "
        "grid.",
        "The filter for drifting parameters starts from the first 200 dates and uses no later "
        "data.",
        "Granger tests allow for changing volatility (HC3) and for the number of tests.",
        "The stress answer has its own covariance, of weekly moves of banks and sovereigns.",
    ),
)
