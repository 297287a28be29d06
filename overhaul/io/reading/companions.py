"""The tables that a scheduling program exports beside its tasks: links, assignments, resources."""

import re
from dataclasses import replace
from itertools import pairwise

from overhaul.io.reading.grid import Grid, Values
from overhaul.io.reading.headers import header_fields
from overhaul.io.reading.vocabulary import JOBS, Layout, is_header_word
from overhaul.io.reading.words import key, keys

_KIND = {"Kind": "Resource type, rsrc_type | Type"}

LINKS = Layout(
    "Links",
    {
        "Predecessor": "Predecessors, Predecessor ID, Predecessor activity ID, pred_task_id, Pred, "
        "Pred ID, Depends on, After | From, From task, From ID",
        "Successor": "Successors, Successor ID, Successor activity ID, Succ, Succ ID "
        "| task_id, Job, Activity ID, Task, To, To task, To ID",
        "Link type": "Relationship type, pred_type, Dependency type "
        "| Type, Kind, Relationship, Relation, Rel, Link",
        "Lag": "lag_hr_cnt | Delay, Offset, Wait, Lag time",
    },
    (("Predecessor",), ("Successor",)),
    "TASKPRED, Relationships, Relations, Dependencies, Predecessors, Logic",
)
ASSIGNMENTS = Layout(
    "Assignments",
    {
        "Job": "task_id, Activity ID, task_code",
        "Description": "Task name, Activity name",
        "Shop": "Resource name, rsrc_name, RSRC__rsrc_name | Resource",
        "Code": "Resource ID, rsrc_id, rsrc_short_name",
        "Units": "Assignment units, Budgeted units / time, target_qty_per_hr",
        "Hours": "Work, Scheduled work, Budgeted units, Planned units, target_qty",
        **_KIND,
    },
    (("Job", "Description"), ("Shop", "Code")),
    "TASKRSRC, Assignment table, Resource assignments",
)
RESOURCES = Layout(
    "Resources",
    {
        "Shop": "Resource name, rsrc_name | Name, Resource",
        "Code": "Resource ID, rsrc_short_name",
        "Units": "Max units, Max units / time, max_qty_per_hr, Availability, Availibility",
        "Role": "Default role, Initials, Standard rate",
        **_KIND,
    },
    (("Shop", "Code"), ("Units", "Kind", "Role")),
    "RSRC, Resource table, Resource sheet",
)
COMPANIONS = (LINKS, ASSIGNMENTS, RESOURCES)


def companion_named(sheet: str | None) -> Layout | None:
    """The table that a sheet of this name holds. MS Project may number it, as in `Task_Table1`."""
    name = re.sub(r"\d$", "", key(sheet or ""))
    return next((c for c in COMPANIONS if name in keys(f"{c.role},{c.sheet_names}")), None)


def companion_headed(header: Values) -> Layout | None:
    """The table that this row is plainly the header of."""
    jobs = header_fields(header, JOBS, {})
    links, assignments, resources = (header_fields(header, c, {}) for c in COMPANIONS)
    if {"Predecessor", "Successor"} <= links and not jobs & {"Hours", "Planned finish"}:
        return LINKS if jobs & {"After", "Successors"} or "Link type" in links else None
    if jobs & {"After", "Outline level"}:
        return None
    if assignments & {"Job", "Description"} and assignments & {"Shop", "Code"}:
        return ASSIGNMENTS if "Units" in assignments or "Job" not in jobs else None
    return RESOURCES if "Shop" in resources and resources & {"Units", "Role"} else None


def unstacked(grid: Grid) -> tuple[Grid, list[tuple[Layout, Grid]]]:
    """The jobs of a sheet, and the companions that stand above or below them on it."""
    headers = {
        number: companion_headed(row)
        for number, row in grid.rows.items()
        if _may_be_header(row) and not _may_be_header(grid.rows.get(number - 1, {}), like=row)
    }
    if grid.native or not any(headers.values()) or all(headers.values()):
        return grid, []
    jobs = dict(grid.rows)
    others: list[tuple[Layout, Grid]] = []
    for first, stop in pairwise([*headers, max(grid.rows) + 1]):
        title = next((n for n in (first - 1, first - 2) if n in grid.rows), 0)
        if title and len(grid.rows[title]) == 1:
            for rows in (jobs, *(other.rows for _, other in others)):
                rows.pop(title, None)
        if layout := headers[first]:
            block = {n: jobs.pop(n) for n in range(first, stop) if n in jobs}
            others.append((layout, replace(grid, rows=block, remarks=[])))
    return replace(grid, rows=jobs), others


def _may_be_header(row: Values, like: Values | None = None) -> bool:
    """With `like`, whether it is the upper of two header rows."""
    texts = [value for value in row.values() if isinstance(value, str)]
    if len(texts) < max(len(row), 2) or any(text[:1].isdigit() for text in texts):
        return False
    known = sum(is_header_word(t) or any(c.meaning(t) for c in COMPANIONS) for t in texts[:30])
    return (
        known > 1 and 4 * known >= len(texts[:30]) and (like is None or like.keys() == row.keys())
    )
