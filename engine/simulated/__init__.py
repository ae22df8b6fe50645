"""A seeded, simulated banking system with contagion planted for every model to find."""

from functools import lru_cache

from ..data.dataset import Dataset


@lru_cache(maxsize=2)
def demo(n_banks: int = 24, years: int = 10, n_securities: int = 1500, seed: int = 0) -> Dataset:
    """The demo dataset: fictional banks in five fictional countries, daily up to 2025."""
    from .system import simulate

    return simulate(n_banks, years, n_securities, seed).dataset
