"""`check`: how a file was understood, and what in it looks wrong."""

from dataclasses import asdict, dataclass, field
from typing import Any, Unpack

from rich.console import Console
from rich.text import Text

from overhaul.io.files import PathLike
from overhaul.io.listing import print_lines, print_table
from overhaul.io.overview import Overview, no_overview, overview, show_finish, show_overview
from overhaul.io.reading.assembly import Reading, file_opener
from overhaul.io.reading.log import listed
from overhaul.io.reading.options import Options
from overhaul.io.reading.slips import slips
from overhaul.io.reading.understanding import TableUse, table_use
from overhaul.io.reading.vocabulary import FORMAT
from overhaul.io.setups import write_setup
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Package


@dataclass(frozen=True)
class Check:
    """`package` is None if there are `problems`. `statuses` gives what each code was taken for."""

    package: Package | None
    tables: tuple[TableUse, ...]
    statuses: dict[str, str]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    slips: tuple[Problem, ...]
    problems: tuple[Problem, ...]
    _reading: Reading = field(repr=False, compare=False)


def check(path: PathLike, **options: Unpack[Options]) -> Check:
    """Read a file as `read` does, and report on it. Bad input is reported too, not raised."""
    reading = Reading(str(path), options, [path])
    package = None
    problems: tuple[Problem, ...] = ()
    try:
        package = reading.package(file_opener(path))
    except InputError as error:
        problems = error.problems
    found = [
        Problem(slip.message, slip.remedy, *reading.place(slip.sheet, slip.position, slip.column))
        for slip in (slips(package) if package else ())
    ]
    return Check(
        package,
        tuple(map(table_use, reading.tables)),
        {code: s for code, s in reading.jobs.statuses.seen.items() if s} if reading.jobs else {},
        (*reading.log.assumptions, *(_defaults(package) if package else ())),
        reading.log.warnings,
        tuple(found),
        problems,
        reading,
    )


def _defaults(package: Package) -> list[str]:
    found = []
    if count := sum(j.open and j.sd is None and not j.three_points for j in package.jobs):
        spread = package.settings.default_spread
        found.append(
            f"{count:,} jobs have no spread, and get an SD of {spread:.0%} of their hours."
        )
    if any(shop.emergency_rate and shop.emergency_sd is None for shop in package.shops):
        found.append("With no Emergency SD, emergency hours vary as much as their mean.")
    if package.settings.review_every is None:
        found.append("The plan is reviewed every week.")
    return found


def _overview(result: Check) -> Overview:
    return overview(result.package, result._reading) if result.package else no_overview()


def check_to_json(result: Check) -> dict[str, Any]:
    """What `overhaul check --json` prints."""
    return {
        "format": FORMAT,
        "status": "error" if result.problems else "ok",
        **_overview(result),
        "tables": [asdict(table) for table in result.tables],
        "statuses": result.statuses,
        "assumptions": list(result.assumptions),
        "warnings": list(result.warnings),
        "slips": [asdict(slip) for slip in result.slips],
        "errors": [asdict(problem) for problem in result.problems],
    }


def show_check(result: Check, console: Console) -> None:
    """What `overhaul check` prints. A schedule has no columns to show."""
    found = _overview(result)
    for table, read in zip(result.tables, result._reading.tables, strict=True):
        if not read.grid.origins:
            _show_table(table, console)
    codes = [f"{code} means {s}" for code, s in result.statuses.items() if code.lower() != s]
    print_lines(console, "Statuses", codes)
    if result.package:
        show_overview(found, console)
    print_lines(console, "Assumed", result.assumptions)
    print_lines(console, "Warnings", result.warnings)
    print_lines(console, "Likely slips", map(str, result.slips), most=40)
    if result.package:
        show_finish(found, console)
    print_lines(console, "Problems", map(str, result.problems))
    verdict = "The file cannot be planned until the problems above are mended."
    console.print(Text(verdict if result.problems else "The file can be planned.", style="bold"))


def _show_table(table: TableUse, console: Console) -> None:
    source = ", ".join(filter(None, (table.file, table.sheet and f"sheet {table.sheet}")))
    like = f", laid out like {table.system}" if table.system else ""
    header = f" under the header in row {table.header_row}" if table.header_row else ""
    rows = [(c.column, c.header, c.read_as or "not used", c.unit or "") for c in table.columns]
    title = f"{table.role} from {source}{like}: {table.rows:,} read{header}"
    print_table(console, title, ("Column", "Header", "Read as", "Unit"), rows)
    skipped = [f"{s.reason}: row {listed(list(map(str, s.rows)), 20)}" for s in table.skipped]
    print_lines(console, "Rows skipped", skipped)


def save_setup(result: Check, path: PathLike) -> list[str]:
    """Keep all but the jobs as a setup workbook. Returns what it holds that was not given."""
    if result.package is None:
        raise InputError(result.problems)
    return write_setup(result._reading, result.package, path)
