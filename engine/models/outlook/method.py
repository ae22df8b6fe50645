"""The method, for the reader of a result."""

from ...contract.declaration import Method

METHOD = Method(
    idea="Turbulence lasts. Each bank's past moves are divided by its volatility at the time, and "
    "replayed at today's. All banks get the same past days, so they fall together as they did.",
    equations=(
        "zᵢ = rᵢ / σᵢ,  nᵢ = (0.03 + 0.09·1(zᵢ > 0)) zᵢ²",
        "next σᵢ² = (0.925 − m) vᵢ + σᵢ² (m + ½ nᵢ + ½ mean(n))",
        "loss in stress = βᵢ × the median bank's mean move in its worst 5% of paths",
    ),
    symbols="r is a day's log move, signed so that worse is positive. v is its mean square with a "
    "half-life of 500 days, and β its slope on the median bank's move with a half-life of 60. "
    "m is 0.91 for shares and 0.88 for spreads. In n, z² stops growing at 4 standard deviations, "
    "but for a share's own news, where it goes on in a straight line. Paths are runs of "
    "consecutive days from the last 1,250, in which no z counts for more than 20.",
    source="Barone-Adesi, Giannopoulos and Vosper (1999) for filtered historical simulation; "
    "Glosten, Jagannathan and Runkle (1993) for the variance; Politis and Romano (1994) for "
    "the runs of days",
    departures=(
        "The weights of the variance are fixed, and half of its news is the sector's.",
        "Each bank's mean move is removed, so no trend is carried forward.",
        "A loss in a bad month is that of the mean log move, which no single path can rule. "
        "It is at most the bank's loss in its own bad month.",
    ),
)
