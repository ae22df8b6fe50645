"""The method, for the reader of a result."""

from ...contract.declaration import Exhibit, Method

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
        "The default regressors are the bank's share return and the data's own rates and factors. "
        "The paper's interpolated leverage ratio is left out, as it uses later reports.",
        "Standard errors of the constant model are clustered by date.",
        "The monitoring specification has ρ alone, on log returns in each bank's own recent "
        "volatility, with the share return as its one regressor. It leaves out stale "
        "quotes, follows share prices where the spreads are smoothed, and uses equity "
        "correlations where the holdings start late.",
        "The paper reads a significant intensity as contagion. Here the network must also hold "
        "beside a hidden common factor.",
        "A stress interval covers every optimum that fits about as well as the best.",
        "A placebo tests the network against equal weights and random relabellings, in the model "
        "with a constant ρ alone.",
    ),
    exhibits=(
        Exhibit(
            "Figures 1 and 13",
            "Spreads and intensities during one bank's turmoil",
            ("intensities",),
            "Zoom in on any episode. The spreads of one institution are on its own page.",
        ),
        Exhibit(
            "Tables 1 and 2",
            "The regressors, and the banks with their data",
            ("parameters",),
            "The Data page shows what each institution has.",
        ),
        Exhibit("Figures 2, 6 and 10", "Coefficients by model", ("coefficients",), "As boxes."),
        Exhibit(
            "Figures 3, 8 and 12",
            "Principal components of the residuals",
            ("components", "loadings"),
        ),
        Exhibit(
            "Figures 4 and 14",
            "Holdings and their overlap",
            ("network-matrix",),
            "The holdings are a view of the overlap model.",
        ),
        Exhibit("Figure 5", "The model's three time scales", remark="A diagram without data."),
        Exhibit("Figures 7 and 11", "R² by group", ("r-squared",)),
        Exhibit("Figure 9", "The intensities over time", ("intensities",), "In a dynamic run."),
        Exhibit(
            "Figure 15",
            "A shock's rounds through the network",
            ("chord",),
            "The rounds of any shock are on the Stress test page.",
        ),
        Exhibit(
            "Tables 3 to 5",
            "Average coefficients by group",
            ("group-averages",),
            "Without the paper's averages of p-values, which test nothing.",
        ),
        Exhibit("Figure 16", "The models' log-likelihoods", ("comparison",), "As a table."),
        Exhibit(
            "Figures 17 to 19",
            "The coefficients' p-values",
            ("p-values",),
            "Of the run's own model. A run without network effects gives the baseline's.",
        ),
        Exhibit("Table 6", "Tests of the residuals", ("residual-tests",)),
    ),
)
