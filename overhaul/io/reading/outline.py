"""Which rows are summaries of others, and what passes from them to the jobs beneath."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from overhaul.io.reading.clutter import says_total
from overhaul.io.reading.log import Log
from overhaul.io.reading.quantities import Misread, number
from overhaul.io.reading.table import Row, Table
from overhaul.io.reading.words import YES, key
from overhaul.models.package import Link

_NOT_WORK = ("wbssummary", "ttwbs", "levelofeffort", "ttloe")


def summaries(table: Table, log: Log) -> dict[Row, list[Row]]:
    """Each summary row, with the rows beneath it as far as the table shows them."""
    beneath = _outline(table, log)
    if not beneath and not {"Summary", "Activity type"} & table.used.keys() and not table.system:
        return {}
    found = {}
    for row in table.rows:
        marked = key(row.label("Summary")) in YES or key(row.label("Activity type")) in _NOT_WORK
        if marked or row in beneath or _is_band(row, table):
            found[row] = beneath.get(row, [])
    if not beneath and "Summary" in table.used:
        found |= _by_position(table, {row for row in found if key(row.label("Summary")) in YES})
    return found


def _by_position(table: Table, marked: set[Row]) -> dict[Row, list[Row]]:
    """With no levels, a summary holds the rows up to the next one, or to one linked with it."""
    beneath: dict[Row, list[Row]] = {row: [] for row in marked}
    above: list[Row] = []
    for position, row in enumerate(table.rows):
        if row in marked and table.rows[position - 1] not in marked:
            above = []
        above = [each for each in above if not (_awaits(row, each) or _awaits(each, row))]
        for summary in above:
            beneath[summary].append(row)
        if row in marked:
            above.append(row)
    return beneath


def _awaits(row: Row, other: Row) -> bool:
    return other.label("Job") in re.findall(r"(?:^|[,;] ?)(\d+)", row.label("After"))


def _is_band(row: Row, table: Table) -> bool:
    """P6 puts the name of a group where the id would be, and gives it no name or status."""
    named = table.system == "Primavera P6" and "Description" in table.used
    return named and not {"Description", "Status"} & row.cells.keys()


def _outline(table: Table, log: Log) -> dict[Row, list[Row]]:
    beneath = defaultdict(list)
    above: list[tuple[float | str, Row]] = []
    for row, level in _levels(table, log):
        while above and not _is_under(level, above[-1][0]):
            above.pop()
        for _, parent in above:
            beneath[parent].append(row)
        above = [*above[:30], (level, row)]
    if "Outline level" in table.used or table.system in ("GanttProject", "MS Project"):
        return dict(beneath)
    return {row: rows for row, rows in beneath.items() if _may_be_summary(row)}


def _may_be_summary(row: Row) -> bool:
    """A code or an indent is weaker evidence than a level: a row with a shop is still work."""
    return "Hours" not in row.cells or "Shop" not in row.cells


def _is_under(level: float | str, parent: float | str) -> bool:
    if isinstance(level, str) or isinstance(parent, str):
        return str(level).startswith(f"{parent}.")
    return level > parent


def _levels(table: Table, log: Log) -> list[tuple[Row, float | str]]:
    """Each row's outline level, its WBS code where each has its own, or its indent."""
    if "Outline level" in table.used:
        return list(_stated_levels(table, log))
    codes = [(row, row.label("WBS")) for row in table.rows if "WBS" in row.cells]
    if codes and len({code for _, code in codes}) == len(codes) and table.system != "Primavera P6":
        return list(codes)
    if table.system == "MS Project":
        names = [(row, str(c.value)) for row in table.rows if (c := row.get("Description"))]
        return [(row, (len(name) - len(name.lstrip())) // 3) for row, name in names]
    return []


def _stated_levels(table: Table, log: Log) -> Iterator[tuple[Row, float]]:
    """A row of totals may have added up the levels too, and is beneath nothing."""
    for row in table.rows:
        name = row.label("Job") or row.label("Description")
        if not name or says_total(name):
            continue
        try:
            yield row, number(row.label("Outline level"), ".")
        except Misread:
            if "Outline level" in row.cells or {"Hours", "Duration"} & row.cells.keys():
                message = "Rows with no outline level are not taken for summaries."
                log.warn(row.place("Outline level"), message)


def without_summaries(
    links: dict[Row, list[Link]],
    names: dict[Row, str],
    beneath: dict[Row, list[Row]],
    orders: dict[str, list[Row]],
) -> dict[Row, list[Link]]:
    """A summary's links pass to the jobs beneath it, and a link to it or an order goes to its jobs.

    Its finish is that of them all, and its start that of those that follow no other of them.
    """
    groups = orders | {names[summary]: rows for summary, rows in beneath.items() if rows}
    inherited = {row: list(own) for row, own in links.items() if row not in beneath}
    for summary, rows in beneath.items():
        for row in rows:
            if row in inherited:
                inherited[row] += links[summary]

    @cache
    def jobs(group: str, end: str) -> list[str]:
        inside = {names[row] for row in groups[group] if row in names}
        rows = [row for row in groups[group] if row in inherited]
        firsts = [row for row in rows if not any(k.job in inside for k in inherited[row])]
        return [names[row] for row in (firsts if end == "S" and firsts else rows)] or [group]

    return {
        row: [
            replace(link, job=job) if job != link.job else link
            for link in own
            for job in (jobs(link.job, link.kind[0]) if link.job in groups else [link.job])
        ]
        for row, own in inherited.items()
    }
