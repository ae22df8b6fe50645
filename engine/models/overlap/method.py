"""The method, for the reader of a result."""

from ...contract.declaration import Exhibit, Method

METHOD = Method(
    idea="Banks that hold the same securities take the same losses, and markets read news about "
    "one as news about the others. Each bank's holdings are regressed on those of all the others, "
    "and the explained part is shared out among them, also where they resemble each other.",
    equations=(
        "Q = R^½,   c = Q⁻¹ r",
        "μᵢⱼ = Σₖ Qⱼₖ² cₖ²,   Σⱼ μᵢⱼ = R²ᵢ",
        "Wᵢⱼ = μᵢⱼ / Σₖ μᵢₖ, over the banks that share a security with i",
    ),
    symbols="Every portfolio is scaled to unit length, and not centred. For bank i, R holds the "
    "products among the other portfolios and r their products with that of i. Q⁻¹ is a "
    "pseudo-inverse. W is the overlap matrix, whose rows receive and sum to one.",
    source="Wang, van Lelyveld and Schaumburg (2019), ESRB Working Paper 94",
    departures=(
        "The paper's Algorithm 1 prints R where Q belongs and omits the scaling to unit length. "
        "Both are corrected, so the parts add up to R² and a bank's size does not matter.",
        "Identical portfolios, and more banks than securities, are allowed.",
        "Negative amounts stay in, as short positions.",
    ),
    exhibits=(
        Exhibit(
            "Figures 4 and 14",
            "Holdings beside their overlap matrix",
            ("holdings", "matrix"),
            "For the data's own banks; the paper's are hypothetical.",
        ),
        Exhibit("Figure 15 (a)", "The overlap as a network", ("chord", "graph")),
        Exhibit("Algorithm 1", "The overlap measure", ("matrix", "r-squared")),
    ),
)
