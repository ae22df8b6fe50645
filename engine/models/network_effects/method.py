"""The method, for the reader of a result."""

from ...contract.declaration import Method

METHOD = Method(
    idea="Markets read news about one bank as news about the banks that hold similar portfolios. "
    "Two intensities say how much passes along that network: ρ for a bank's whole move, and λ for "
    "the part that its fundamentals do not explain. In the dynamic model both change from day to "
    "day, and the multiplier that they give shows whether contagion is stronger than usual.",
    equations=(
        "yₜ = ρₜ Wₜ yₜ + Xₜ β + uₜ,   uₜ = λₜ Wₜ uₜ + eₜ",
        "ρₜ = tanh(α¹ₜ / 2),   λₜ = tanh(α²ₜ / 2)",
        "αₜ = m + φ (αₜ₋₁ − m) + s √(1 − φ²) ηₜ,   ηₜ ~ N(0, 1)",
        "multiplier = 1 / ((1 − ρₜ)(1 − λₜ))",
        "response = (I − ρW)⁻¹ (ΔX β + (I − λW)⁻¹ shock)",
    ),
    symbols="y is the dependent variable of the banks alive at date t; W the network, whose rows "
    "receive; X a constant, the regressors and the lags. The clean residuals e are Gaussian or "
    "multivariate Student-t, with a scale σ for each bank. Each state α has a mean m, a standard "
    "deviation s and a persistence φ; s = 0 is the constant model. Estimation is by maximum "
    "likelihood.",
    source="Wang, van Lelyveld and Schaumburg (2019), ESRB Working Paper 94",
    departures=(
        "The states are integrated on a grid, which has no simulation noise. The paper's "
        "particle filter is an option.",
        "The dynamic model has Student-t errors by default: with Gaussian ones, extreme days pass "
        "for contagion.",
        "The whole range of ρ and λ is searched, since the likelihood often has two optima.",
        "Rounds of contagion are counted from 0, the shock itself; the paper's sum starts at 1.",
        "Banks may enter late or fail, and a bank that lacks a regressor does without it.",
        "A placebo tests the network against equal weights and random relabellings, in the model "
        "with a constant ρ alone.",
    ),
)
