"""Every chart that the dashboard can export for a dataset."""

from engine.errors import InputError
from engine.models.fitting import estimate
from engine.models.registry import MODEL_NAMES, get_model
from engine.reports.content import Pinned
from engine.stress.respond import stress_options
from engine.views.address import views_at

# No placebos and few draws: the charts are the same, only less exact.
QUICK = {}


def quick_results(dataset, models=MODEL_NAMES):
    return {
        name: estimate(name, dataset, dict(get_model(name).overview_settings) | QUICK.get(name, {}))
        for name in models
    }


def addresses(dataset_id, results, banks):
    runs = list(results)
    yield {"source": "coverage", "dataset": dataset_id}
    yield {"source": "overview", "dataset": dataset_id, "runs": runs}
    for bank in banks:
        yield {"source": "bank", "dataset": dataset_id, "runs": runs, "bank": bank}
    for run, result in results.items():
        yield {"source": "run", "run": run}
        twin = next((r for r in runs if r != run and results[r].model == result.model), None)
        if twin:
            yield {"source": "comparison", "run": run, "beside": twin}
        if not get_model(result.model).stress or not result.converged:
            continue
        options = stress_options(result)
        (hit, *_, target), size = options.entities, options.typical_size
        scenario = {"name": f"{hit} fails", "shocks": [{"entity": hit, "size": size}]}
        presets = [preset.model_dump(mode="json") for preset in options.presets[:1]]
        on = {"run": run, "scenario": scenario}
        yield {"source": "stress", **on}
        yield from ({"source": "stress", "run": run, "scenario": preset} for preset in presets)
        yield {"source": "across", "runs": [other for other in runs if other != run], **on}
        yield {"source": "harm", "size": size, **on}
        yield {"source": "reverse", "target": target, "move": (size or 10) / 10, **on}
        yield {"source": "scenarios", "run": run, "scenarios": [scenario, *presets]}


def every_chart(workspace, dataset, results, banks):
    """By a name of its own: each view as it opens, and with each control moved."""
    workspace.save_dataset(dataset)
    for run, result in results.items():
        workspace.save_run(run, result, {})
    items = {}
    for address in addresses(workspace.datasets()[0].id, results, banks):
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
    for control in view.controls:
        options = control.options
        moved = options if len(options) <= 3 else (options[1], options[-1])
        yield from ({control.name: o} for o in moved if o != control.pick(None))
