"""The options that say which file to read, and how. Their text goes to the reader as typed."""

import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from overhaul.commands import session
from overhaul.models.package import Package
from overhaul.routine.dossier import Dossier

if TYPE_CHECKING:
    from overhaul.routine.standing import Standing

BARE = "What a bare job list leaves out"
LAYOUT = "How to read the file"
KEYWORDS = {"column": "columns", "status": "statuses", "set": "settings"}  # the reader's names


def _option(panel: str, metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel=panel)


Many = list[str] | None
Setup = Annotated[Path | None, _option(BARE, "FILE", "A workbook with all but the jobs.")]
Workers = Annotated[
    Many, _option(BARE, "[SHOP=]N", "Workers in every shop, or in one. Or unlimited.")
]


@dataclass(frozen=True)
class Layout:
    """What any table may need to be understood."""

    sheet: Annotated[str | None, _option(LAYOUT, "NAME", "The sheet to read.")] = None
    column: Annotated[Many, _option(LAYOUT, "THEIRS=OURS", "Such as 'Effort=Hours'.")] = None
    where: Annotated[Many, _option(LAYOUT, "COLUMN=VALUE", "Read only these rows.")] = None
    set: Annotated[Many, _option(LAYOUT, "SETTING=VALUE", "Any row of Settings.")] = None

    @property
    def reading(self) -> dict[str, Any]:
        """Keyword arguments for the reader."""
        return {KEYWORDS.get(k, k): v for k, v in asdict(self).items() if k != "file" and v}


@dataclass(frozen=True)
class Overrides(Layout):
    """What a package's file may need besides."""

    status: Annotated[Many, _option(LAYOUT, "THEIRS=OURS", "Such as 'WPLAN=waiting'.")] = None
    setup: Setup = None
    due: Annotated[str | None, _option(BARE, "WHEN", "The due date.")] = None
    start: Annotated[str | None, _option(BARE, "WHEN", "The start date.")] = None
    status_date: Annotated[str | None, _option(BARE, "WHEN", "The date of the progress.")] = None
    workers: Workers = None
    emergencies: Annotated[Many, _option(BARE, "[SHOP=]RATE", "Such as 2/week.")] = None
    emergency_hours: Annotated[Many, _option(BARE, "[SHOP=]H", "Their mean hours.")] = None
    emergency_sd: Annotated[Many, _option(BARE, "[SHOP=]H", "The SD of their hours.")] = None


@dataclass(frozen=True, kw_only=True)
class Source(Overrides):
    """A package's file, and how to read it."""

    file: Annotated[
        Path,
        Argument(
            metavar="FILE", readable=False, help="A workbook, export or schedule; - is stdin."
        ),
    ]

    @property
    def path(self) -> Path | None:
        return None if str(self.file) == "-" else self.file

    @property
    def inputs(self) -> list[Path]:
        return [path for path in (self.path, self.setup) if path]

    def read(self) -> Package:
        """The package, with any progress that was typed into its plan workbook."""
        return self.open()[0]

    def open(self, output: Path | None = None) -> tuple[Package, "Standing | None"]:
        """The package, and for a file what its plan workbook has to carry on."""
        with session.waiting(f"Reading {self.path or 'standard input'}"):
            from overhaul.io.reading import read_json
            from overhaul.routine.standing import Standing

            if self.path is None:
                return read_json(sys.stdin.buffer.read(), **self.reading), None
            standing = Standing.read(Dossier.of_package(self.path, self.reading, output=output))
            return standing.package, standing
