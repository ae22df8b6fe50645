"""The method, for the reader of a result."""

from ...contract.declaration import Exhibit, Method

METHOD = Method(
    idea=(
        "Banks move together for two reasons: a shock that hits them all, called the frailty, and "
        "one bank's trouble passing to another. The model estimates the unobserved frailty "
        "together with a matrix of each bank's effect on every other a period later, so that a "
        "common shock is not mistaken for contagion."
    ),
    equations=(
        "Y(t) = B·F(t) + C·Y(t−1) + u(t),   Var u = Σ",
        "F(t) = Φ·F(t−1) + v(t),   Var v = I",
        "response within h periods = (I + C + … + Cʰ) × shock",
    ),
    symbols=(
        "Y holds each bank's measure of health less its mean, F the hidden factors, B the loadings "
        "and Φ the factors' persistence. Entry (i, j) of C is the effect of bank j on bank i. "
        "u is the banks' own news and v the common news."
    ),
    source="Darolles, Dubecq and Gouriéroux, Contagion Analysis in the Banking Sector.",
    departures=(
        "The number of factors is the rank of the second lag's coefficient in a VAR. The paper's "
        "printed formula for it has full rank whatever the number.",
        "Asymptotic least squares uses three autocovariances, as the paper's two do not identify "
        "the model.",
        "The likelihood has rival peaks. The search starts from several, leads with the least "
        "contagion among those that fit equally well, and asks a link to be significant in all.",
        "Errors are robust to changing volatility, and links are significant only at a 5% false "
        "discovery rate.",
        "The lasso is added for systems too large for a free matrix.",
        "Market data is daily by default, as in the paper's appendix. Its main tables fit over 80 "
        "parameters to 23 quarters, which is allowed here with a warning.",
        "The banks' own shocks are independent by default. Freely correlated ones, an option, hide "
        "a factor that does not last.",
        "Book value is the data's equity, where the paper has Tier 1 capital in dollars.",
        "A rise in the frailty means distress for every measure, and the row of the matrix always "
        "receives.",
        "The monitoring preset fits share prices, which an issue of shares does not move. It "
        "scales each move by its bank's volatility, caps it, and leaves out repeated quotes.",
    ),
    exhibits=(
        Exhibit(
            "Figure 1",
            "The eigenvalues that count the factors",
            ("eigenvalues", "factor-count"),
            "For the run's own measure; run each measure to see all three.",
        ),
        Exhibit(
            "Tables 1, 7 and 8",
            "The contagion matrix of each measure",
            ("matrix", "measure-links"),
            "Table 1 is quarterly: set that frequency.",
        ),
        Exhibit("Tables 2 and 9", "The frailty's persistence", ("measures", "parameters")),
        Exhibit("Tables 3 and 10", "Correlations of the frailties", ("measure-correlations",)),
        Exhibit("Tables 4 and 11", "Their principal components", ("measure-components",)),
        Exhibit("Figures 2 and 3", "The frailties over time", ("measure-frailties", "frailty")),
        Exhibit(
            "Tables 6 and 12",
            "The loadings",
            ("loadings",),
            "For the run's own measure. The paper has no Table 5.",
        ),
        Exhibit("Appendix 1", "Earlier studies", remark="A list of the literature, without data."),
    ),
)
