"""Which rows are summaries of others, and what passes from them to the jobs beneath."""

import re
from collections import defaultdict
from dataclasses import replace

from overhaul.io.reading.table import Row, Table
from overhaul.io.reading.vocabulary import key
from overhaul.models.package import Link

_YES = ("yes", "y", "true", "1", "x")
_NOT_WORK = ("wbssummary", "ttwbs", "levelofeffort", "ttloe")


def summaries(table: Table) -> dict[Row, list[Row]]:
    """Each summary row, with the rows beneath it as far as the table shows them."""
    beneath = _outline(table)
    found = {}
    for row in table.rows:
        marked = key(row.label("Summary")) in _YES or key(row.label("Activity type")) in _NOT_WORK
        if marked or row in beneath or _is_band(row, table):
            found[row] = beneath.get(row, [])
    return found


def _is_band(row: Row, table: Table) -> bool:
    """P6 puts the name of a group where the id would be, and gives it no name or status."""
    named = table.system == "Primavera P6" and "Description" in table.used
    return named and not {"Description", "Status"} & row.cells.keys()


def _outline(table: Table) -> dict[Row, list[Row]]:
    beneath = defaultdict(list)
    above: list[tuple[float | str, Row]] = []
    for row, level in _levels(table):
        while above and not _is_under(level, above[-1][0]):
            above.pop()
        for _, parent in above:
            beneath[parent].append(row)
        above = [*above[:30], (level, row)]
    if "Outline level" in table.used:
        return dict(beneath)
    return {row: rows for row, rows in beneath.items() if _may_be_summary(row)}


def _may_be_summary(row: Row) -> bool:
    """A code or an indent is weaker evidence than a level: a row with a shop is still work."""
    return "Hours" not in row.cells or "Shop" not in row.cells


def _is_under(level: float | str, parent: float | str) -> bool:
    if isinstance(level, str) or isinstance(parent, str):
        return str(level).startswith(f"{parent}.")
    return level > parent


def _levels(table: Table) -> list[tuple[Row, float | str]]:
    """Each row's outline level, its WBS code where each has its own, or its indent."""
    if "Outline level" in table.used:
        levels = [(row, row.label("Outline level")) for row in table.rows]
        return [(row, float(level)) for row, level in levels if re.fullmatch(r"\d+(\.0)?", level)]
    codes = [(row, row.label("WBS")) for row in table.rows if "WBS" in row.cells]
    if codes and len({code for _, code in codes}) == len(codes) and table.system != "Primavera P6":
        return list(codes)
    if table.system == "MS Project":
        names = [(row, str(c.value)) for row in table.rows if (c := row.get("Description"))]
        return [(row, (len(name) - len(name.lstrip())) // 3) for row, name in names]
    return []


def without_summaries(
    links: dict[Row, list[Link]], names: dict[Row, str], beneath: dict[Row, list[Row]]
) -> dict[Row, list[Link]]:
    """A summary's links pass to the jobs beneath it, and a link to it waits for all of them."""
    members = {
        names[summary]: [names[row] for row in rows if row not in beneath]
        for summary, rows in beneath.items()
        if rows
    }
    inherited = {row: list(own) for row, own in links.items() if row not in beneath}
    for summary, rows in beneath.items():
        for row in rows:
            if row in inherited:
                inherited[row] += links[summary]
    return {
        row: [replace(k, job=job) for k in own for job in members.get(k.job, [k.job])]
        for row, own in inherited.items()
    }
