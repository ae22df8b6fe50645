import pytest

from contagion_monitor.engine.runs.backtest import record_settings, run_backtest
from contagion_monitor.engine.store.cache import DiskCache


@pytest.fixture(scope="session")
def record_of(tmp_path_factory):
    """With one cache, so that tests on the same data replay its months once."""
    cache = DiskCache(tmp_path_factory.mktemp("records") / "cache")

    def make(dataset, **settings):
        return run_backtest(dataset, record_settings(dataset, settings), cache)

    return make
