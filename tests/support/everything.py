"""Every chart that the dashboard can export for a dataset."""

from contagion_monitor.engine.analyses.capital.books import MODELS
from contagion_monitor.engine.analyses.stress.respond import stress_options
from contagion_monitor.engine.errors import InputError
from contagion_monitor.engine.models.fitting import estimate
from contagion_monitor.engine.models.registry import MODEL_NAMES, get_model
from contagion_monitor.engine.reports.address import views_at
from contagion_monitor.engine.reports.content import Pinned

# Few dates and few draws: the charts are the same, only less exact.
QUICK = {
    "spatial-lag": {"placebo": 19},
    "network-effects": {"placebo": 19, "dynamic": True, "frequency": "weekly"},
    "frailty": {"frequency": "weekly"},
    "credit-network": {"bootstrap": 10, "frequency": "weekly"},
}


def quick_results(dataset):
    """Each model, and a rolling run for the charts that only those have."""
    models = [model for model in map(get_model, MODEL_NAMES) if not model.lacks(dataset)]
    allowed = [m.name for m in models if dataset.has("cds") or m.basis != "market prices"]
    results = {name: estimate(name, dataset, QUICK.get(name, {})) for name in allowed}
    if "spatial-lag" in results:
        rolling = {"placebo": 0, "window": 60, "step": 40}
        results["rolling"] = estimate("spatial-lag", dataset, rolling)
    return results


def addresses(dataset_id, results, banks):
    runs = list(results)
    yield {"source": "coverage", "dataset": dataset_id}
    yield {"source": "overview", "dataset": dataset_id, "runs": runs}
    yield {"source": "changes", "dataset": dataset_id, "runs": runs}
    yield {"source": "series", "dataset": dataset_id}
    for source in ("week", "banks", "countries"):
        yield {"source": source, "dataset": dataset_id, "runs": runs}
    yield {"source": "dossier", "dataset": dataset_id, "bank": banks[0]}
    home = next(iter(results.values())).entities["country"].iloc[0]
    yield {"source": "country", "dataset": dataset_id, "country": home}
    for bank in banks:
        yield {"source": "bank", "dataset": dataset_id, "runs": runs, "bank": bank}
    if channels := [run for run in runs if run in MODELS]:
        hits = [{"entity": banks[0], "default": True}], [{"variable": "assets", "size": -3}]
        scenarios = [{"name": f"{banks[0]} {i}", "shocks": hit} for i, hit in enumerate(hits)]
        yield {"source": "capital", "runs": channels, "scenario": scenarios[0]}
        yield {"source": "stress-test", "dataset": dataset_id, "scenario": scenarios[1]}
        yield {"source": "capital-scenarios", "runs": channels, "scenarios": scenarios}
        yield {"source": "stress-tests", "dataset": dataset_id, "scenarios": scenarios}
        yield {"source": "bank-stress", "dataset": dataset_id, "bank": banks[0]}
    for run, result in results.items():
        yield {"source": "run", "run": run}
        if run != result.model:
            yield {"source": "comparison", "run": run, "beside": result.model}
            continue
        if not get_model(result.model).stress or not result.converged:
            continue
        options = stress_options(result)
        (hit, target, *_), size = options.entities, options.typical_size
        scenario = {"name": f"{hit} fails", "shocks": [{"entity": hit, "size": size}]}
        presets = [preset.model_dump(mode="json") for preset in options.presets[:1]]
        on = {"run": run, "scenario": scenario}
        yield {"source": "stress", **on}
        yield from ({"source": "stress", "run": run, "scenario": preset} for preset in presets)
        yield {"source": "across", "runs": [other for other in runs if other != run], **on}
        yield {"source": "harm", "size": size, **on}
        yield {"source": "reverse", "target": target, "move": (size or 10) / 10, **on}
        yield {"source": "scenarios", "run": run, "scenarios": [scenario, *presets]}


def every_chart(workspace, dataset, results, banks, further=()):
    """By a name of its own: each view as it opens, and with each control moved."""
    dataset_id = workspace.save_dataset(dataset)
    for run, result in results.items():
        workspace.save_run(run, result, {})
    workspace.scenarios.save({"name": "Fall", "shocks": [{"variable": "assets", "size": -3}]})
    items = {}
    for address in [*addresses(dataset_id, results, banks), *further]:
        for view, context in views_at(workspace, address):
            for choices in [{}, *_moves(view)]:
                try:
                    chart = view.chart(choices)
                except InputError:
                    assert choices  # such a choice shows its message in place of the chart
                    continue
                key = f"{len(items)} {address['source']} {address.get('run', '')} {view.key}"
                items[f"{key} {choices or ''}".strip()] = Pinned(chart, context)
    return items


def _moves(view):
    """Each control once, but for those that only sort or filter; and every level of averaging."""
    for control in view.controls:
        others = [option for option in control.options if option != control.pick(None)]
        if control.name not in ("order", "show", "role"):
            moved = others if control.name == "level" else others[-1:]
            yield from ({control.name: option} for option in moved)
