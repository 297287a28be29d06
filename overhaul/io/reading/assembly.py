"""From the sheets of a file, a setup workbook and the flags to one checked package."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from overhaul.io.files import PathLike
from overhaul.io.reading import calendar, gangs, progress_sheet, yard
from overhaul.io.reading.book import Book
from overhaul.io.reading.clutter import drop_clutter, warn_of_hidden
from overhaul.io.reading.formats import file_content, open_sheets
from overhaul.io.reading.grid import Sheet
from overhaul.io.reading.jobs import JobList
from overhaul.io.reading.log import Log, Place, listed
from overhaul.io.reading.options import check_names, overrides
from overhaul.io.reading.quantities import folded, label
from overhaul.io.reading.quotes import warn_of_currencies
from overhaul.io.reading.setup import Setup
from overhaul.io.reading.shifts import Calendars
from overhaul.io.reading.slips import slips
from overhaul.io.reading.table import Row, Table
from overhaul.io.reading.times import calendars_in_use
from overhaul.io.reading.values import Values
from overhaul.io.reading.vocabulary import (
    CALENDARS,
    CREWS,
    EXTRAS,
    JOBS,
    OVERHAULS,
    QUOTES,
    SHOPS,
    VENDORS,
    Layout,
)
from overhaul.models.checks import Fault, faults
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Crew, Job, Package, Shop

Opener = Callable[[str | None], list[Sheet]]
"""Gives the sheets of the input, in the encoding that the user named if any."""

_PARTS = ("overhauls", "shops", "jobs", "vendors", "crews", "settings", "clock", "calendars")
_NAMED = {"Overhaul": OVERHAULS, "Shop": SHOPS}
_TELLING_COLUMNS = {
    "Overhauls": {"Overhaul", "Due"},
    "Shops": {"Shop", "Workers"},
    "Quotes": {"Job", "Vendor", "Cost"},
}


@contextmanager
def _without_collection() -> Iterator[None]:
    """Reading keeps nearly all that it makes, so Python's search for cycles would find nothing.

    Its full passes walk every cell read so far, which made long files slower for each row.
    """
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def file_opener(path: PathLike) -> Opener:
    """The opener of a file on disk."""
    return lambda encoding: open_sheets(file_content(path), str(path), encoding)


@dataclass
class Reading:
    """One reading of an input. It keeps how everything was understood, for `check` to show."""

    file: str | None
    options: Mapping[str, Any]
    sources: list[PathLike] = field(default_factory=list)
    log: Log = field(default_factory=Log)
    books: list[Book] = field(default_factory=list)
    rows: dict[str, list[Row]] = field(default_factory=dict)
    jobs: JobList | None = None

    def __post_init__(self) -> None:
        check_names(self.options)
        self.setup = Setup(self.log)
        self.values = Values(self.log)
        self.calendars = Calendars(self.values)

    @property
    def tables(self) -> list[Table]:
        return [table for book in self.books for table in book.tables]

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(str(Path(path).absolute()) for path in self.sources)

    @property
    def _source(self) -> Any:
        """The schedule from which the file's tables were made, if any."""
        return next((sheet.source for sheet in self.books[-1].sheets), None)

    @contextmanager
    def all_problems(self) -> Iterator[None]:
        """Raise what was logged in the block, with whatever stopped it, as one error."""
        try:
            yield
        except InputError as error:
            raise InputError([*self._problems_in_order(), *error.problems]) from None
        if self.log.problems:
            raise InputError(self._problems_in_order())

    def _problems_in_order(self) -> list[Any]:
        sheets = list(dict.fromkeys((p.file, p.sheet) for p in self.log.problems))
        rows = {p: int("0" + "".join(filter(str.isdigit, p.cell or ""))) for p in self.log.problems}
        return sorted(rows, key=lambda p: (sheets.index((p.file, p.sheet)), rows[p]))

    def open(self, opener: Opener, layout: Layout) -> Table | None:
        """Take in the flags, the setup workbook and the file's settings; find its main table."""
        self.setup.add_options(self.options)
        if (path := self.options.get("setup")) is not None:
            self.sources.append(path)
            self.books.append(Book(str(path), file_opener(path)(None), self.log))
            self.setup.add_book(self.books[0], any_name=True)
        encoding = self.setup.get("Encoding")
        self.books.append(Book(self.file, opener(encoding and label(encoding.value)), self.log))
        self.setup.add_book(self.books[-1])
        calendar.read_conventions(self.setup, self.values)
        return self.books[-1].main(layout, self.setup.mapping, self.setup.get("Jobs sheet"))

    def rows_of(self, layout: Layout, name: str | None) -> list[list[Row]]:
        """The rows of a table in the setup workbook and in the file, where they have any.

        `name` is the field that names a row, in a table that may have totals and notes.
        """
        found: list[list[Row]] = []
        for book in self.books:
            table = book.named(layout, self.setup.mapping)
            if table is None and self._worth_searching(book, layout, bool(found)):
                table = book.unnamed(layout, self.setup.mapping, _TELLING_COLUMNS[layout.role])
            if table and name:
                drop_clutter(table, name, self.log)
            if rows := [row for row in table.rows if row.cells] if table else []:
                found.append(rows)
        return found

    def _worth_searching(self, book: Book, layout: Layout, found: bool) -> bool:
        """Whether to look for a table on sheets that do not bear its name."""
        if layout.role not in _TELLING_COLUMNS or book.has(layout):
            return False
        if book is not self.books[-1]:
            return True
        return not (found or layout is QUOTES or overrides(self.options, layout.role))

    @_without_collection()
    def package(self, opener: Opener) -> Package:
        """Read the input. Raises `InputError` with every problem found."""
        with self.all_problems():
            parts = self._parts(self.open(opener, JOBS))
            for fault in faults(*parts) if parts else ():
                self._report(fault)
        log = self.log
        said: dict[str, Any] = {
            "warnings": log.warnings,
            "sources": self.paths,
            "notes": tuple(log.notes),
        }
        package = Package(**said, **dict(zip(_PARTS, parts, strict=True)))
        doubts = self._doubts(package)
        return package.replace(warnings=(*doubts, *log.warnings)) if doubts else package

    def _doubts(self, package: Package) -> list[str]:
        """The slips that make the answer look better than it is, a few of each kind."""
        kinds = defaultdict(list)
        for slip in slips(package):
            if slip.flatters:
                kinds[slip.sheet, slip.column].append(slip)
        doubts = []
        for first, *others in kinds.values():
            place = self.place(first.sheet, first.position, first.column)
            more = f" ({len(others):,} more like it.)" if others else ""
            flattery = "This can make the plan look better than it is."
            where = place._replace(file=None) if place.cell else place
            said = Problem(f"{first.message}{more} {flattery}", first.remedy, *where)
            doubts.append(str(said)[0].upper() + str(said)[1:])
        return doubts

    def _parts(self, jobs_table: Table | None) -> tuple[Any, ...]:
        """The fields of the package. A value that could not be read has a harmless stand-in."""
        values, setup = self.values, self.setup
        self._collect_rows(jobs_table)
        if not self.tables:
            return ()
        progress_sheet.lay_over(self.books[-1].sheets, self.jobs, self.rows["Shops"])
        calendar.read_clock(setup, values, self.rows["Overhauls"])
        rows, file = self.rows, self.file
        ships = yard.Names(row.label("Overhaul") or yard.UNREAD for row in rows["Overhauls"])
        trades, firms = yard.Names(), yard.Names()
        shops = [yard.read_shop(row, trades, values, file) for row in rows["Shops"]]
        self.calendars.shops = {folded(shop.name): shop for shop in shops}
        vendors = [yard.read_vendor(row, firms, values) for row in rows["Vendors"]]
        jobs = self.jobs.read(ships, trades, firms, rows["Quotes"]) if self.jobs else []
        self._reconcile(jobs, shops)
        crews = self._crews(trades, shops, jobs)
        overhauls = [yard.read_overhaul(row, ships, values, file) for row in rows["Overhauls"]]
        jobs = self.jobs.with_times(jobs) if self.jobs else []
        settings = calendar.read_settings(setup, values)
        self._last_words(jobs, vendors)
        if settings.sequence != "planned" and any(job.rank is not None for job in jobs):
            message = (
                f"Rank is not used, since Sequence is '{settings.sequence}' and not 'planned'."
            )
            self.log.warn(Place(), message)
        return overhauls, shops, jobs, vendors, crews, settings, values.clock, self.calendars.all

    def _reconcile(self, jobs: list[Job], shops: list[Shop]) -> None:
        """Say which shops have the size that the export lists, and fit its gangs to the sizes."""
        if not self.jobs or not (sizes := self.jobs.resources.sizes):
            return
        cells = {folded(row.label("Shop")): row.get("Workers") for row in self.rows["Shops"]}
        for_all = [cell for name, cell in overrides(self.options, "Shops") if name is None]
        from_file = {name for name, cell in sizes.items() if cells.get(name) == cell}
        flagged = {cell.value for cell in for_all if cell.name == "Workers"}
        by_flag = {n for n in sizes if (c := cells.get(n)) and not c.row and c.value in flagged}
        gangs.reconcile(jobs, shops, from_file, by_flag, self.log)
        if own := [f"{s.name} {s.workers}" for s in shops if folded(s.name) in from_file]:
            self.log.note(f"Workers come from the file's list of resources: {listed(own, 20)}.")

    def _crews(self, names: yard.Names, shops: list[Shop], jobs: list[Job]) -> list[Crew]:
        """Read the crews, and with them settle which calendars there are for dates to go by."""
        values, rows, own = self.values, self.rows["Crews"], self.calendars.all
        others = any(calendars_in_use(values.clock, shops, jobs, (), own))
        values.clock = replace(values.clock, off_hours=others or any(map(yard.is_overtime, rows)))
        usual = {shop.name: shop.workers for shop in shops}
        crews = [yard.read_crew(row, names, usual, values) for row in rows]
        values.in_use = list(calendars_in_use(values.clock, shops, jobs, crews, own))
        return crews

    def _collect_rows(self, jobs_table: Table | None) -> None:
        tables = {name: self.rows_of(layout, name) for name, layout in _NAMED.items()}
        flags = {name: overrides(self.options, layout.role) for name, layout in _NAMED.items()}
        extras = self.rows_of(EXTRAS, None) if jobs_table else []
        if jobs_table and self._source and (default := self.setup.get("Default shop")):
            self._source.staff_unassigned(jobs_table)
            if label(default.value) not in yard.Names(
                r.label("Shop") for r in chain(*tables["Shop"])
            ):
                tables["Shop"][-1].append(Row(None, 0, {"Shop": default}))
        if jobs_table:
            typed = [row.label("Shop") for rows in tables["Shop"] for row in rows]
            named = yard.Names([*typed, *(name for name, _ in flags["Shop"] if name)])
            beside = [table for book in self.books for table in book.companions(self.setup.mapping)]
            self.jobs = JobList(jobs_table, self.setup, self.values, self.calendars, beside, named)
            for rows in reversed(extras):
                self.jobs.add_extras(rows)
        for name, layout in _NAMED.items():
            mentions = self.jobs.mentions(name) if self.jobs else []
            sizes = self.jobs.resources.sizes if self.jobs and name == "Shop" else {}
            rows = yard.overlaid(tables[name], name, mentions, self.log)
            self.rows[layout.role] = yard.entries(
                rows, name, mentions, flags[name], self.log, sizes
            )
        for row in self.rows["Overhauls"]:
            row.cells = {
                n: c for n in ("Growth", "Growth SD") if (c := self.setup.get(n))
            } | row.cells
        for layout, first in ((QUOTES, "Job"), (VENDORS, None), (CREWS, "From")):
            found = self.rows_of(layout, first)
            self.rows[layout.role] = found[0] if found else []
            if len(found) > 1:
                self.log.warn(Place(), f"{layout.role} are taken from the setup workbook alone.")
        calendars = self.rows_of(CALENDARS, None)
        self.values.tables = self.tables
        self.calendars.add_listed(calendars)
        self.rows["Calendars"] = self.calendars.rows

    def _last_words(self, jobs: list[Any], vendors: list[Any]) -> None:
        if self.jobs is None:
            return
        if not jobs:
            self.log.warn(self.jobs.table.place, "There are no jobs.")
        if source := self._source:
            source.explain(self.rows, jobs, self.log)
        self.setup.check_columns_found(self.tables)
        warn_of_currencies(self.tables, self.values)
        for table in self.tables:
            warn_of_hidden(table, self.log)
        for book in self.books:
            book.warn_of_unused()
        quoting = {quote.vendor for job in jobs for quote in job.quotes}
        for vendor, row in zip(vendors, self.rows["Vendors"], strict=True):
            if vendor.name not in quoting and vendor.max_hours is not None:
                message = "No quote names this vendor, so its Max hours limits nothing."
                self.log.warn(row.place("Vendor"), message, f"'{vendor.name}'")

    def place(
        self, sheet: str, position: int | None, column: str, quote: int | None = None
    ) -> Place:
        """Where a value of the package came from."""
        if sheet == "Settings":  # a status date that is not set is the start
            cell = self.setup.get(column)
            return cell.place if cell else self.rows["Overhauls"][0].place("Start")
        if position is None or (sheet == "Calendars" and position >= len(self.rows[sheet])):
            return Place(self.file, sheet)
        if sheet == "Jobs" and self.jobs:
            row, quote_rows = self.jobs.sources[position]
            return (row if quote is None else quote_rows[quote]).place(column)
        return self.rows[sheet][position].place(column)

    def _report(self, fault: Fault) -> None:
        flaw = fault.flaw
        place = self.place(fault.sheet, fault.position, flaw.column, flaw.quote)
        remedy = flaw.remedy
        if (fault.sheet, flaw.column) == ("Jobs", "Job"):
            remedy += ' If the rows are bookings of one job, give --set "Repeated jobs=add up".'
        if flaw.column == "After" and "not a job" in flaw.message:
            remedy += ' If the export was filtered, give --set "Unknown links=ignore".'
        if yard.UNREAD not in flaw.message:
            self.log.problem(place, flaw.message, remedy)
