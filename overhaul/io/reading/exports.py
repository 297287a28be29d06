"""The habits of other systems' job lists that go beyond what their columns are called."""

import re

from overhaul.io.reading.clutter import skip_aloud
from overhaul.io.reading.headers import is_duration
from overhaul.io.reading.log import Log
from overhaul.io.reading.quantities import label, quoted
from overhaul.io.reading.table import Table
from overhaul.io.reading.yard import is_resource


def drop_unmarked_summaries(table: Table, log: Log) -> None:
    """In an MS Project export with no outline, a summary shows only as time with no resource."""
    if table.system != "MS Project" or {"Summary", "Outline level", "WBS"} & table.used.keys():
        return
    if not any("Shop" in row.cells for row in table.rows):
        log.warn(
            table.place, "Any summary rows are read as jobs. Export Outline Level to mark them."
        )
        return
    bare = (row for row in table.rows if not {"Shop", "After"} & row.cells.keys())
    rows = [row for row in bare if re.search("[1-9]", row.label("Hours"))]
    reason = "summary, since it has no resource (export Outline Level to be sure)"
    skip_aloud(table, dict.fromkeys(rows, reason), log)


def restore_whole_ids(table: Table) -> None:
    """A program that held the ids as floats writes all of them as `12.0`."""
    if all(re.fullmatch(r"\d+\.0", row.label("Job")) for row in table.rows):
        for row in table.rows:
            row.cells["Job"] = row.cells["Job"]._replace(value=row.label("Job")[:-2])


def strip_resource_units(table: Table, log: Log) -> None:
    """`Welder[50%]` is the shop Welder."""
    for row in table.rows:
        cell = row.get("Shop")
        if cell and is_resource(cell) and "[" in label(cell.value):
            log.warn(cell.place, "A job takes one worker; the units in brackets are not used.")
            row.cells["Shop"] = cell._replace(
                value=re.sub(r" ?\[[^\[\]]*\]", "", label(cell.value))
            )


def warn_of_system(table: Table, log: Log) -> None:
    """Columns and rows that may not mean to their system what they mean to the planner."""
    if table.system in ("MS Project", "Primavera P6") and (cost := table.column("Cost")):
        log.warn(
            table.place,
            f"Column '{cost.header}' is read as the extra cost of sending a job out. If it is "
            f'the in-house cost, give --column "{cost.header}=ignore".',
        )
    hours, left = table.column("Hours"), table.column("Hours left")
    if hours and left and left.values and is_duration(left) and not is_duration(hours):
        message = (
            f"'{left.header}' is read as Hours left, which is too few if a crew shares the job."
        )
        log.warn(table.place, message)
    for row in table.rows:
        if row.label("Work type").upper() == "EM":
            message = (
                "Emergency work orders (type EM) are read as planned jobs. To count them under "
                'Emergencies now instead, leave them out with --where "Work type!=EM".'
            )
            log.warn(table.place, message, quoted(row.label("Job")))
