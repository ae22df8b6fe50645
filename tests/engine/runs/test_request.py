"""What a worker keeps between two fits."""

import gc
from weakref import WeakValueDictionary

from contagion_monitor.engine.contract.work import Work
from contagion_monitor.engine.runs import request
from contagion_monitor.engine.store.packing import pack_dataset, unpack_result
from tests.support.processes import eventually


def test_the_next_fit_reuses_the_dataset_and_an_idle_worker_forgets_it(small, monkeypatch):
    unpacked, unpack = [], request.unpack_dataset
    monkeypatch.setattr(request, "unpack_dataset", lambda b: unpacked.append(1) or unpack(b))
    monkeypatch.setattr(request, "_unpacked", WeakValueDictionary())
    renamed = small.with_tables({}, name="Another name")

    def fit(model, dataset):
        asked = request.make_request(model, dataset, {})
        return unpack_result(request.compute_packed(asked, packed[dataset], Work()))

    packed = {dataset: pack_dataset(dataset) for dataset in (small, renamed)}
    cold = fit("overlap", small)
    assert fit("overlap", small).links.equals(cold.links) and len(unpacked) == 1
    assert fit("overlap", renamed).dataset_name == "Another name"

    def forgotten():
        gc.collect()
        return not request._unpacked

    eventually(forgotten)
