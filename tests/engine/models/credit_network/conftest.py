import pytest

from contagion_monitor.engine.models.credit_network.simulation import simulate
from tests.engine.models.credit_network.systems import fit


@pytest.fixture(scope="session")
def planted():
    """24 banks, 4 sovereigns, 750 days and six tenors."""
    return simulate()


@pytest.fixture(scope="session")
def recovered(planted):
    return fit(planted.dataset, bootstrap=40)


@pytest.fixture(scope="session")
def small():
    return simulate(n_banks=6, n_days=300, n_sovereigns=2, links_a_bank=1.5, seed=1)


@pytest.fixture(scope="session")
def european(europe):
    return fit(europe, bootstrap=20)
