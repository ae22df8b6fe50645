"""A view: one chart of a result, and the controls that change it without a refit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ..charts import Chart

Tab = Literal["summary", "matrix", "network", "time", "estimates", "diagnostics"]


@dataclass(frozen=True)
class Control:
    name: str
    label: str
    options: Sequence[str]  # as the reader sees them
    default: str | None = None  # None: the first option
    slider: bool = False  # for ordered options, such as dates or penalties

    def pick(self, choice: object) -> str:
        if isinstance(choice, str) and choice in self.options:
            return choice
        return self.options[0] if self.default is None else self.default


@dataclass(frozen=True)
class View:
    key: str  # stored in links and reports, so it never changes
    tab: Tab
    build: Callable[..., Chart]  # takes each control's choice by its name
    controls: Sequence[Control] = ()
    wide: bool = True  # False: two fit in a row

    def chart(self, choices: Mapping[str, object] | None = None) -> Chart:
        given = choices or {}
        return self.build(**{c.name: c.pick(given.get(c.name)) for c in self.controls})
