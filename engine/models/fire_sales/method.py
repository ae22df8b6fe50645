"""The method, for the reader of a result."""

from ...contract.declaration import Method

METHOD = Method(
    idea="A loss raises a bank's leverage. To bring it down the bank sells securities, their "
    "prices fall, and every bank that holds them loses too, which may force more sales. No bank "
    "needs a claim on another for this.",
    equations=(
        "threshold:  Γ = min(1, (a − 0.95 × limit × E) / ΣH) if a / E exceeds the limit,  q = Γ′H",
        "Ψ = (1 − ½ / S)(1 − exp(−2q / D)),   D = 0.4 √20 × volume / volatility",
        "one-round:  sⱼ = min(bⱼdⱼ, aⱼ − dⱼ),   Lᵢⱼ = Σₖ Hᵢₖ × impactₖ × sⱼHⱼₖ / aⱼ",
        "equilibrium:  θ = 1 − (limit × (E − Hδ) − I) / (H(1 − δ)),  δ = 1.5 σ √(θ′H / volume)",
        "systemicnessⱼ = Σᵢ Lᵢⱼ / ΣE,   indirect vulnerabilityᵢ = Σⱼ Lᵢⱼ / Eᵢ",
    ),
    symbols="H is marketable holdings, I the other assets, a their sum and E capital. Γ and θ are "
    "the shares that a bank sells, and q the sales in a market. Ψ and δ are falls in its price S; "
    "D is its depth and σ its daily volatility. d is the direct loss, and b debt over capital, at "
    "most 30. Lᵢⱼ is the loss of i from the sales of j.",
    source="Cont and Schaanning (2017); Greenwood, Landier and Thesmar (2015); Breuer, Summer and "
    "Urošević (2023)",
    departures=(
        "A failed bank sells all that it can, under every method.",
        "The ranking is that of one round under every method, since a fall of 1% takes few banks "
        "over a limit. Its impact comes from each market's depth, unless one is given.",
        "In a market without a volume, the price falls in proportion to the first sales.",
        "The formulas of one round were not checked against their paper's text or its code.",
    ),
)
