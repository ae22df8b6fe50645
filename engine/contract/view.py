"""A view: one chart of a result, and the controls that change it without a refit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ..charts import Chart
from ..data.conventions import Conventions

Tab = Literal["summary", "matrix", "network", "time", "estimates", "diagnostics"]


@dataclass(frozen=True)
class Control:
    """Links and pins store an option's key, and the view's `build` is given it."""

    name: str
    label: str
    # Each key with its wording. A list is for names and dates from the data: their own keys.
    options: Mapping[str, str] | Sequence[str]
    default: str | None = None  # a key. None: the first option
    slider: bool = False  # for ordered options, such as dates or penalties

    @property
    def labels(self) -> Mapping[str, str]:
        options = self.options
        return options if isinstance(options, Mapping) else {name: name for name in options}

    def key_of(self, choice: object) -> str | None:
        """Older links and pins hold the wording, which may since have changed."""
        if not isinstance(choice, str):
            return None
        if choice in self.options:
            return choice
        worded = {label: key for key, label in self.labels.items()}
        former = re.sub(r"\W+", "-", choice.lower()).strip("-")
        is_former = isinstance(self.options, Mapping) and former in self.options
        return worded.get(choice, former if is_former else None)

    def pick(self, choice: object) -> str:
        if (key := self.key_of(choice)) is not None:
            return key
        return next(iter(self.options)) if self.default is None else self.default


@dataclass(frozen=True)
class View:
    key: str  # stored in links and reports, so it never changes
    tab: Tab
    build: Callable[..., Chart]  # takes each control's choice by its name
    controls: Sequence[Control] = ()
    wide: bool = True  # False: two fit in a row

    def keys_of(self, choices: Mapping[str, object]) -> dict[str, str]:
        return {c.name: c.pick(choices[c.name]) for c in self.controls if c.name in choices}

    def with_units(self, said: Conventions) -> "View":
        """With the dataset's currency and scale wherever its chart says "the data's unit"."""

        def build(**choices: str) -> Chart:
            chart = self.build(**choices)
            return replace(chart, unit=said.with_unit(chart.unit), note=said.with_unit(chart.note))

        return replace(self, build=build) if said.currency else self

    def chart(self, choices: Mapping[str, object] | None = None) -> Chart:
        given = choices or {}
        return self.build(**{c.name: c.pick(given.get(c.name)) for c in self.controls})
