import functools
import gc
import weakref

from contagion_monitor.engine.reports.address import views_at
from contagion_monitor.engine.store.workspace import Workspace


def test_a_dataset_and_a_run_that_pages_have_shown_can_be_freed(workspace, small, result):
    """What is memoized for one must not refer to it, or a server would keep every one for ever."""
    id = workspace.save_dataset(small)
    workspace.save_run("run", result, {})
    serving = Workspace(workspace.path)
    shown = [weakref.ref(serving.dataset(id)), weakref.ref(serving.run("run"))]
    address = {"dataset": id, "run": "run", "runs": ["run"], "bank": result.entities.index[0]}
    for source in ("week", "banks", "dossier", "countries", "overview", "changes", "series", "run"):
        assert [view.chart() for view, _ in views_at(serving, address | {"source": source})]
    del serving
    for cache in gc.get_objects():
        if type(cache) is functools._lru_cache_wrapper and cache.cache_parameters()["maxsize"]:
            cache.cache_clear()  # these are bounded
    while gc.collect():
        pass
    assert [one() for one in shown] == [None, None]
