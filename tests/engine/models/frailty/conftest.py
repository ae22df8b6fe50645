import pytest

from tests.engine.models.frailty.systems import changes, fitted, planted_links


@pytest.fixture(scope="session")
def planted():
    return fitted(changes(0, planted_links()))
