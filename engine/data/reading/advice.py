"""On a refusal, the few likely settings are tried, and those that work are offered."""

import shlex
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ...errors import InputError
from ..kinds import TITLES, measures
from .account import Advice, NoTable, Reading

Attempt = Callable[[dict[str, str]], Sequence[Reading]]  # reads again, with these settings too

_MOST_TRIALS, _TRIED_BYTES = 14, 30 * 2**20
_MOST_OFFERS, _MOST_OPTIONS, _DEEPEST = 3, 6, 3


class Refusal(InputError):
    """A fault, with the settings that were seen to get past it."""

    def __init__(self, problem: str, advice: Sequence[Advice] = ()) -> None:
        super().__init__(problem)
        self.advice = advice

    def __str__(self) -> str:
        return self.with_flag("")

    def with_flag(self, flag: str) -> str:
        offers = "".join(
            f" ({number}) {_typed(one.settings, flag)} gives {one.preview}."
            for number, one in enumerate(self.advice, 1)
        )
        return f"{self.args[0]} These settings were tried, and work:{offers}"


def _typed(settings: Mapping[str, str], flag: str) -> str:
    pairs = [f"{name}={value}" for name, value in settings.items()]
    return " ".join(f"{flag} {shlex.quote(pair)}" for pair in pairs) if flag else ", ".join(pairs)


def trials_for(paths: Sequence[Path]) -> int:
    """Large files get fewer. A pipe or a query cannot be read twice, and gets none."""
    files = [file for path in paths for file in (path.rglob("*") if path.is_dir() else [path])]
    if any(not (path.is_dir() or path.is_file()) or path.suffix == ".sql" for path in paths):
        return 0
    size = sum(file.stat().st_size for file in files if file.is_file())
    return min(_MOST_TRIALS, _TRIED_BYTES // (size + 1))


def advice(failed: Reading, attempt: Attempt, trials: int) -> list[Advice]:
    """An answer may lead to another question, whose answers are then tried with it."""
    waiting = deque((settings, 1) for settings in _likely(failed))
    found: dict[object, Advice] = {}
    for _ in range(trials):
        if not waiting or len(found) == _MOST_OFFERS:
            break
        settings, depth = waiting.popleft()
        try:
            readings = attempt(settings)
        except InputError:
            continue
        own = next((one for one in readings if one.places == failed.places), None)
        if stuck := next((one for one in readings if one.error), None):
            if depth < _DEEPEST and stuck is own:
                further = [more for more in _likely(stuck) if not more.keys() & settings.keys()]
                waiting += [(settings | more, depth + 1) for more in further]
        elif own and own.tables and _keeps_most(own):
            preview = _preview(own) + f" in {own.label}" * (len(readings) > 1)
            found.setdefault(preview, Advice(settings, preview))
    return list(found.values())


def _likely(reading: Reading) -> list[dict[str, str]]:
    asked = [one for one in reading.choices.values() if one.doubtful and not one.value]
    answers = [
        {question.setting: option}
        for question in asked
        if question.setting != "kind"
        for option in question.options[:_MOST_OPTIONS]
    ]
    return reading.likely if isinstance(reading.error, NoTable) else [*reading.likely, *answers]


def _keeps_most(reading: Reading) -> bool:
    rows = set().union(*(table["row"].unique() for table in reading.tables.values()))
    return 2 * len(rows) >= reading.rows_with_values


def _preview(reading: Reading) -> str:
    from ..description import contents, period

    kind, table = max(reading.tables.items(), key=lambda item: len(item[1]))
    first = table.iloc[table["row"].to_numpy().argmin()].drop("row").dropna()
    cells = [
        f"{cell:%Y-%m-%d}" if name == "date" else f"{cell:.10g}" if name in measures(kind) else cell
        for name, cell in first.items()
    ]
    summary = "; ".join(filter(None, (contents(kind, table), period(table))))
    return f"{TITLES[kind]} ({summary}), first {', '.join(str(c) for c in cells if c != '')}"
