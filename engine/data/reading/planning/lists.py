"""Plans for the lists of entities, securities and events."""

from ...kinds import COLUMNS
from ..account import Reading
from ..locating.table import Table
from ..plan import OTHER_NAME, Plan
from ..vocabulary import attribute_of


def plan_list(table: Table, plan: Plan, reading: Reading) -> None:
    planners = {"entities": _entities, "securities": _securities, "events": _events}
    for role, columns in planners[plan.kind](table).items():
        plan.assign(role, columns if role == OTHER_NAME else columns[:1])
    for role in COLUMNS[plan.kind][: 2 if plan.kind == "events" else 1]:
        if not plan.having(role):
            raise reading.fault(
                f"the list of {plan.kind} has no column '{role}'. "
                f"Add it, or rename another with headings=OLD={role}."
            )


def _entities(table: Table) -> dict[str, list[int]]:
    roles = {role: table.with_role(role) for role in COLUMNS["entities"]}
    return roles | {OTHER_NAME: roles["entity"][1:]}


def _securities(table: Table) -> dict[str, list[int]]:
    roles = [
        table.stated.get(column) or attribute_of(heading) or table.role(column)
        for column, heading in enumerate(table.headings)
    ]
    return {
        name: table.told(name) or [column for column, role in enumerate(roles) if role == name]
        for name in COLUMNS["securities"]
    }


def _events(table: Table) -> dict[str, list[int]]:
    starts = [column for role in ("start", "source", "date") for column in table.with_role(role)]
    ends = [*table.with_role("end"), *table.with_role("target")][:1]
    worded = [c for c in table.holding("text", "rating", "number") if c not in starts[:1] + ends]
    return {"start": starts, "end": ends, "name": [*table.with_role("entity"), *worded]}
