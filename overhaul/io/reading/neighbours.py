"""Headers that mean one thing or another according to the columns and the values beside them."""

import re
from itertools import pairwise
from typing import Any

from overhaul.io.reading.quantities import label, unit_of
from overhaul.io.reading.table import Column, Table
from overhaul.io.reading.vocabulary import FALLBACK, MAPPED, NUMERIC, OWN, SYNONYM, Meaning
from overhaul.io.reading.words import NO, YES, key, keys

_DURATION = re.compile("dur|drtn|dauno|timeremaining")
_ORDERS = keys(
    "Order, Order number, AUFNR, Work order, WONUM, WO, WO ID, Work order number, ACT_EVENT"
)


def resolve_by_neighbours(table: Table) -> None:
    """Change or clear the meanings that the rest of the table speaks against."""
    ranks = {(c.field, c.meaning.rank) for c in table.columns if c.meaning}
    is_jobs = table.layout.role == "Jobs"
    ours = is_jobs and {("Job", OWN), ("Hours", OWN)} <= ranks
    has_max = any(re.search(r"(?i)\bmax\W*$", column.header) for column in table.columns)
    orders = any(c.field == "Job" and key(c.english) in _ORDERS for c in table.columns)
    for column in table.columns:
        if not (meaning := column.meaning) or meaning.rank == MAPPED:
            continue
        if ours and meaning.rank == FALLBACK and meaning.field != "Description":
            column.meaning = None
        elif meaning.field == "Hours" and has_max and meaning.remark.lower() in ("min", "max"):
            column.meaning = Meaning(meaning.remark.title(), SYNONYM)
        elif meaning.field == "Summary" and not _are_answers(column.values):
            column.meaning = Meaning("Description", FALLBACK)
        elif meaning.field == "Unit" and not any(unit_of(label(v)) for v in column.values):
            column.meaning = None
        elif meaning.field == "Operation" and not (orders and _are_codes(column.values)):
            column.meaning = Meaning("Description", FALLBACK) if is_jobs else None
    _find_beside_hours(table)
    if is_jobs:
        _choose_unique_ids(table)
        own_ids, own_hours = ("Job", OWN) in ranks, ("Hours", OWN) in ranks
        export = not own_ids and bool(table.system or not own_hours)
        for column in table.columns:
            if (
                column.meaning
                and column.meaning.rank != MAPPED
                and _is_another(column, table, export)
            ):
                column.meaning = None
        _part_duration_from_work(table)
    _match_progress_to_hours(table)


def _find_beside_hours(table: Table) -> None:
    """After the hours, a column of nothing but units gives theirs, and SAP's `No.` is the gang."""
    is_sap = table.layout.role == "Jobs" and any(c.field == "Operation" for c in table.columns)
    for before, column in pairwise(table.columns):
        if column.meaning or column.ignored or not column.values:
            continue
        after_hours = before.field in ("Hours", "Actual", "Estimate")
        if after_hours and all(unit_of(label(value)) for value in column.values):
            column.meaning = Meaning("Unit", SYNONYM)
        elif is_sap and key(column.header) == "no" and before.field in ("Hours", "Unit"):
            column.meaning = Meaning("Workers", FALLBACK)


def _choose_unique_ids(table: Table) -> None:
    """MS Project's lasting ids are the jobs' where the export's only links go by them."""
    fields = {column.field for column in table.columns}
    lasting = {"Unique ID": "Job", "Unique ID predecessors": "After"}
    wanted = lasting.keys() <= fields and not fields & {"After", "Successors"}
    for column in table.columns:
        if column.field in lasting:
            column.meaning = Meaning(lasting[column.field], SYNONYM) if wanted else None


def _is_another(column: Column, table: Table, export: bool) -> bool:
    """Whether a column of jobs only shares its name with one of ours."""
    field, name = column.field, key(column.english)
    others = [other for other in table.columns if other is not column and other.meaning]
    if field in ("Due", "Rank", "Reserve"):
        return export
    if field == "Cost":
        return table.system == "GanttProject"
    if field in ("Link type", "Lag"):
        return not any(other.field == "After" for other in others)
    if field in ("Active", "Inactive"):
        return table.system != "MS Project" and not any(map(is_duration, others))
    if field == "After" and "detail" not in name:
        return any(c.field == field and "detail" in key(c.english) and c.values for c in others)
    if field == "Workers" and name != "workers":
        sap = table.system == "SAP PM" or any(c.field == "Operation" for c in others)
        maximo = table.system == "Maximo"
        fits = {"number": sap, "quantity": maximo, "qty": maximo}
        return not fits.get(name, True) or not any(label(v)[:1].isdigit() for v in column.values)
    return False


def _are_codes(values: list[Any]) -> bool:
    return all(re.fullmatch(r"\w{0,3}\d\w{0,3}", label(value)) for value in values)


def _are_answers(values: list[Any]) -> bool:
    return all(len(label(value)) <= 5 or key(label(value)) in YES | NO for value in values)


def is_duration(column: Column) -> bool:
    """Whether a column gives time on the clock, which is not labour where a crew shares a job."""
    return bool(_DURATION.search(key(column.english)))


def is_filled(column: Column) -> bool:
    """Whether a column holds anything, and if it is one of numbers, anything but zero."""
    if column.field in NUMERIC:
        return any(re.search(r"[1-9]|^[^0]", label(value)) for value in column.values)
    return bool(column.values)


def _part_duration_from_work(table: Table) -> None:
    """Where an export has both, the work is the hours and the duration gives the gang."""
    hours = [(c, c.meaning) for c in table.columns if c.meaning and c.field == "Hours"]
    filled = [column for column, _ in hours if is_filled(column)]
    if any(meaning.rank <= OWN for _, meaning in hours) or len(set(map(is_duration, filled))) < 2:
        return
    units = {c.index: c for c in table.columns if c.field == "Unit"}
    for column, meaning in hours:
        if is_duration(column):
            column.meaning = meaning._replace(field="Duration")
            if len(units) > 1 and (unit := units.get((column.index or 0) + 1)):
                unit.meaning = Meaning("Unit for duration", SYNONYM)


def _match_progress_to_hours(table: Table) -> None:
    """Where the hours are durations, so should be the hours done and left."""
    meant = [(column, column.meaning) for column in table.columns if column.meaning]
    hours = [(meaning.rank, is_duration(c)) for c, meaning in meant if c.field == "Hours"]
    if not hours or not min(hours)[1]:
        return
    for column, meaning in meant:
        if meaning.field in ("Hours done", "Hours left") and meaning.rank in (SYNONYM, FALLBACK):
            column.meaning = meaning._replace(rank=SYNONYM if is_duration(column) else FALLBACK)
