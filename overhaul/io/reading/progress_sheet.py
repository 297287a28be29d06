"""What was typed on a plan workbook's Progress sheet, laid over the rows of its input sheets.

The typed cells take the place of those on Jobs, Shops and Settings before any is understood, so
they are read by the same rules, and a problem names its cell on Progress.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime

from overhaul.io import progress_layout as layout
from overhaul.io.reading.grid import Grid, Sheet
from overhaul.io.reading.jobs import JobList, job_id
from overhaul.io.reading.links import Ids
from overhaul.io.reading.log import Place
from overhaul.io.reading.own_sheets import own_sheets
from overhaul.io.reading.quantities import folded, is_nothing, label
from overhaul.io.reading.table import Cell, Column, Row
from overhaul.io.reading.vocabulary import OWN, Meaning
from overhaul.models.checks import suggestion

Cells = dict[str, Cell]

_DATES = ("Ordered on", "Expected back")
_OUTDATED = {
    "waiting": ("Hours done", "Hours left", *_DATES, "Started on", "Finished on"),
    "in progress": ("Hours left", *_DATES, "Finished on"),
    "ordered": ("Hours done", "Hours left", *_DATES, "Started on", "Finished on"),
    "done": ("Hours done", "Hours left"),  # last week's hours would pass for the job's total
    "cancelled": ("Hours left",),
}
"""What a job's row no longer says truly, once it has moved to this status."""


@dataclass
class Typed:
    """The cells that were filled in. `date_place` is where the status date belongs."""

    date_place: Place
    date: Cell | None = None
    jobs: list[Cells] = field(default_factory=list)
    shops: list[Cells] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.date or self.jobs or self.shops)


def typed_on(sheets: Iterable[Sheet]) -> Typed | None:
    """What the Progress sheet holds, if there is one."""
    sheet = next((s for s in own_sheets(sheets) if s.name == layout.SHEET), None)
    if sheet is None:
        return None
    grid = sheet.load()
    typed = Typed(Place(grid.file, grid.name, "B2"))
    for cells in _rows(grid):
        if layout.STATUS_DATE in cells:
            typed.date = cells[layout.STATUS_DATE]
        elif layout.EMERGENCIES in cells:
            typed.shops.append(cells)
        elif cells.keys() & {*layout.WORK, *_DATES, layout.FINISHED}:
            typed.jobs.append(cells)
    return typed


def lay_over(sheets: Iterable[Sheet], jobs: JobList | None, shops: list[Row]) -> None:
    """Bring the rows of `jobs` and `shops`, and the status date, up to what was typed."""
    if jobs is None or not (typed := typed_on(sheets)):
        return
    log, flag = jobs.values.log, jobs.setup.get(layout.STATUS_DATE)
    flagged = flag is not None and flag.column.index is None
    if typed.date and not flagged:
        jobs.setup.settings[layout.STATUS_DATE] = [typed.date]
    worked = [_update(row, cells, typed.date, jobs) for row, cells in _matched(typed, jobs)]
    if any(worked) and not (typed.date or flagged):
        remedy = "Type the day that it is from. To correct earlier figures, type their date again."
        log.problem(typed.date_place, "Progress is filled in, but Status date is not.", remedy)
    by_name = {folded(row.label(layout.SHOP)): row for row in shops}
    for cells in typed.shops:
        name, count = cells.get(layout.SHOP), cells[layout.EMERGENCIES]
        if name and (row := by_name.get(folded(name.value))):
            row.cells[layout.EMERGENCIES] = count
        else:
            log.problem((name or count).place, "This row names no shop.", "Name one from Shops.")


def _matched(typed: Typed, jobs: JobList) -> Iterator[tuple[Row, Cells]]:
    rows = {job_id(row, jobs.values): row for row in jobs.table.rows}
    ids, log, seen = Ids(rows), jobs.values.log, set()
    for cells in typed.jobs:
        said = jobs.values.name(cells.get(layout.JOB))
        place = next(iter(cells.values())).place
        if not said:
            log.problem(place, "This row names no job.", "Type its id under Job.")
        elif not (name := ids.find(said)):
            remedy = f"{suggestion(said, rows)}Correct the id, or add the job to the package first."
            log.problem(place, f"There is no job '{said}'.", remedy)
        elif name in seen:
            log.problem(place, f"Job '{name}' is filled in twice.", "Keep one row.")
        else:
            seen.add(name)
            yield rows[name], cells


def _update(row: Row, typed: Cells, day: Cell | None, jobs: JobList) -> bool:
    """Lay one row over the job's. Gives whether it tells of work, which needs a date."""
    before = jobs.statuses.read(row.get("Status")) or "waiting"
    status = jobs.statuses.read(typed.get("Status")) or _implied(before, typed)
    work = typed.keys() & {"Hours done", "Hours left"}
    outdated = _OUTDATED[status] if status != before else ("Hours left",) if work else ()
    for name in outdated:
        row.cells.pop(name, None)
    first = next(iter(typed.values()))
    row.cells["Status"] = first._replace(value=status, name="Status")
    taken = (*layout.WORK[1:], layout.FINISHED, *(layout.ORDER if status == "ordered" else _DATES))
    row.cells |= {name: typed[name] for name in taken if name in typed}
    log = jobs.values.log
    if status == "ordered" != before and not typed.keys() & set(_DATES):
        if placed := day or jobs.setup.get(layout.STATUS_DATE):
            row.cells["Ordered on"] = placed._replace(name="Ordered on")
        message = "An order with no Ordered on is taken to be placed on the status date."
        log.warn(first.place, message)
    if status == "done" != before and layout.FINISHED not in typed and _delays(row, jobs):
        if finished := day or jobs.setup.get(layout.STATUS_DATE):
            row.cells[layout.FINISHED] = _moment(finished, jobs)
        message = "With no Finished on, the wait after a job is counted from the status date."
        log.warn(first.place, message)
    if status == "ordered" and work:
        message = "This job is ordered, so its hours are not used."
        remedy = "Clear them; or if the yard took it back, make its Status in progress."
        log.problem(typed[min(work)].place, message, remedy)
    return bool(work) or (status != before and status in ("in progress", "done"))


def _delays(row: Row, jobs: JobList) -> bool:
    """Whether a link from this job may have a lag, such as paint's time to cure."""
    name, links = job_id(row, jobs.values), (other.label("After") for other in jobs.table.rows)
    return any("+" in part and name in part for link in links for part in link.split(";"))


def _moment(status_date: Cell, jobs: JobList) -> Cell:
    """The status date as a finish, where a bare date would mean its evening."""
    time = jobs.values.time(status_date)
    if isinstance(time, date) and not isinstance(time, datetime):
        status_date = status_date._replace(value=jobs.values.clock.opening(time))
    return status_date._replace(name=layout.FINISHED)


def _implied(before: str, typed: Cells) -> str:
    if layout.FINISHED in typed:
        return "done"
    if before != "waiting":
        return before
    return "in progress" if typed.keys() & set(layout.WORK) else "ordered"


def _rows(grid: Grid) -> Iterator[Cells]:
    """Each row's filled cells, by the header above them. Rows and columns may have been moved."""
    columns: dict[int, Column] = {}
    for number, values in grid.rows.items():
        words = {label(value): index for index, value in values.items()}
        if layout.STATUS_DATE in words and not columns:
            index = words[layout.STATUS_DATE] + 1
            yield _cells(number, values, {index: _column(grid, index, layout.STATUS_DATE)})
        elif {layout.JOB, "Status"} <= words.keys() or layout.EMERGENCIES in words:
            wanted = (
                layout.JOB,
                layout.SHOP,
                layout.EMERGENCIES,
                *layout.WORK,
                *layout.ORDER,
                layout.FINISHED,
            )
            columns = {words[n]: _column(grid, words[n], n) for n in wanted if n in words}
        else:
            yield _cells(number, values, columns)


def _column(grid: Grid, index: int, name: str) -> Column:
    values = [row[index] for row in grid.rows.values() if index in row]
    return Column(grid, index, name, Meaning(name, OWN), values)


def _cells(number: int, values: dict[int, object], columns: dict[int, Column]) -> Cells:
    names = (layout.JOB, layout.SHOP)  # NA can be a name, but no other value
    return {
        column.field: Cell(values[index], column, number, column.field)
        for index, column in columns.items()
        if index in values and (column.field in names or not is_nothing(values[index]))
    }
