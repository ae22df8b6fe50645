"""The fictional banks and countries."""

import numpy as np
import pandas as pd

# Group, calm 5-year sovereign spread in bp, and the rise in the sovereign crisis.
COUNTRIES = {
    "Alderia": ("Core", 30, 35),
    "Norvane": ("Core", 36, 50),
    "Westmark": ("Core", 45, 80),
    "Costara": ("Periphery", 85, 330),
    "Meridia": ("Periphery", 70, 240),
}
_PLACES = (
    "Ashvane Brennock Caldrith Dunmere Elvaro Fennick Galdren Halvern Istrane Jorvale Kestrow "
    "Lunaro Marlock Nerith Orvello Pellan Quillon Rothmere Solvane Tarrow Ulmere Vessaro Wendrel "
    "Yarrick Zelmont"
)
_STYLES = ("Bank", "Trust", "Credit", "Savings", "Union", "Group", "Mutual")
MOST_BANKS = len(_PLACES.split()) * len(_STYLES)


def sovereign_of(country: str) -> str:
    return f"{country} government"


def banks(n_banks: int) -> pd.DataFrame:
    """Country, group and business line by name. Business lines cut across countries."""
    places, countries = _PLACES.split(), list(COUNTRIES)
    order = np.arange(n_banks)
    names = [
        f"{places[i % len(places)]} {_STYLES[(i + i // len(places) * 5) % len(_STYLES)]}"
        for i in order
    ]
    home = [countries[i % len(countries)] for i in order]
    described = {"country": home, "group": [COUNTRIES[c][0] for c in home], "line": order // 3}
    return pd.DataFrame(described, index=pd.Index(names, name="entity"))


def entities_table(cast: pd.DataFrame) -> pd.DataFrame:
    sovereigns = pd.DataFrame(
        {
            "entity": [sovereign_of(country) for country in COUNTRIES],
            "country": list(COUNTRIES),
            "group": [group for group, _, _ in COUNTRIES.values()],
            "type": "sovereign",
        }
    )
    lenders = cast[["country", "group"]].reset_index().assign(type="bank")
    return pd.concat([lenders, sovereigns]).assign(simulated=True)
