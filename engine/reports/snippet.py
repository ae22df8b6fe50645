"""Copy as Python: the few lines that give a result's or a chart's numbers in a notebook."""

from collections.abc import Mapping
from pprint import pformat
from typing import Any

from ..store.workspace import Workspace
from .address import locate
from .sources.source import Address


def snippet(workspace: Workspace, address: Address) -> str:
    """A run is fitted again by its settings. Any other chart is drawn from the workspace."""
    view, _ = locate(workspace, address)
    lines = ["from contagion_monitor import engine, plots", ""]
    where: dict[str, Any] = {"workspace": str(workspace.path)}
    if address["source"] == "run":
        lines += _fit(workspace, address["run"], where)
        source, where = "result", {}
        if "view" not in address:
            return "\n".join([*lines, "result", ""])
    else:
        fields = {name: value for name, value in address.items() if name not in ("view", "choices")}
        lines = ["from contagion_monitor import plots", ""]
        lines.append(f"address = {pformat(fields, sort_dicts=False)}")
        source = "address"
    choices = view.keys_of(address.get("choices") or {})
    arguments = f"{source}, {view.key!r}{_keywords(choices | where)}"
    return "\n".join(
        [*lines, f"numbers = plots.numbers({arguments})", f"plots.figure({arguments})", ""]
    )


def _fit(workspace: Workspace, run_id: str, where: Mapping[str, Any]) -> list[str]:
    run = workspace.run_info(run_id)
    line = workspace.versions.of(run.dataset_id)
    version = {"version": line.number(run.dataset_id), **where}
    settings = {"preset": "paper", **run.requested}  # also where it is the default
    return [
        f"data = engine.dataset({line.name!r}{_keywords(version)})",
        f"result = engine.fit({run.model!r}, data{_keywords(settings)})",
    ]


def _keywords(values: Mapping[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in values.items())
