"""The method, for the reader of a result."""

from ...contract.declaration import Method

METHOD = Method(
    idea="A bank that fails does not repay the banks that lent to it. If their loss uses up their "
    "capital they fail too, and so on. Failing each bank in turn shows whose failure costs the "
    "others most, and who is most exposed.",
    equations=(
        "default:  lossᵢ = dᵢ + Σⱼ failed (lgd Xᵢⱼ + funding × haircut / (1 − haircut) × Xⱼᵢ)",
        "clearing:  pᵢ = debtsᵢ if that is at most Aᵢ(p), and otherwise recovery × Aᵢ(p)",
        "debtrank:  the least h with h = min(1, h⁰ + Wh),  Wᵢⱼ = lgd Xᵢⱼ / Eᵢ",
        "contagionⱼ = 100 Σᵢ Lᵢⱼ / Σᵢ≠ⱼ Eᵢ,   vulnerabilityᵢ = 100 Σⱼ Lᵢⱼ / ((n − 1) Eᵢ)",
    ),
    symbols="Xᵢⱼ is what i lent to j, E capital and d the direct loss. A bank fails when its loss "
    "reaches its capital above the threshold. p is what a bank pays, and A(p) its outside assets "
    "and what it is paid. h is the share of capital lost. Lᵢⱼ is the loss of i when j alone is "
    "made to fail; it is not capped at the capital of i.",
    source="Furfine (2003); Espinosa-Vega and Solé (2010); Eisenberg and Noe (2001); Rogers and "
    "Veraart (2013); Battiston and others (2012); Bardoscia and others (2015); Anand, Craig and "
    "von Peter (2015)",
    departures=(
        "A bank that is made to fail leaves the loss given default unpaid, under every method.",
        "With a threshold, DebtRank measures distress against the capital above it.",
        "Minimum density loads each drawn pair in full, and does not search on for fewer links.",
        "The funding loss and the two indices were not checked against their paper's text.",
    ),
)
