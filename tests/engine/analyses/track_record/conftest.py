import pytest

from contagion_monitor.engine.runs.backtest import record_settings, run_backtest
from contagion_monitor.engine.store.cache import DiskCache


@pytest.fixture
def record_of(tmp_path):
    def make(dataset, **settings):
        return run_backtest(
            dataset, record_settings(dataset, settings), DiskCache(tmp_path / "cache")
        )

    return make
