"""The method, for the reader of a result."""

from ...contract.declaration import Method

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
    ),
)
