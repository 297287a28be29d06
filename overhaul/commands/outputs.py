"""Where a plan goes: which files, checked before the long work, and what is printed."""

import os
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from overhaul.commands import session
from overhaul.io.files import check_output
from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Plan

PANEL = "Output"


@dataclass(frozen=True)
class Outputs:
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="PLAN.xlsx",
            help="Write the plan workbook here. All but evaluate write FILE-plan.xlsx otherwise.",
            rich_help_panel=PANEL,
        ),
    ] = None
    html: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Also write a report. Implies --analyse.", rich_help_panel=PANEL
        ),
    ] = None
    analyse: Annotated[
        bool,
        Option(
            "--analyse",
            help="Add cost against chance, fragility and alternatives. Takes longer.",
            rich_help_panel=PANEL,
        ),
    ] = False
    no_workbook: Annotated[
        bool, Option("--no-workbook", help="Do not write FILE-plan.xlsx.", rich_help_panel=PANEL)
    ] = False

    @property
    def analysed(self) -> bool:
        return self.analyse or self.html is not None

    def beside(self, file: Path | None, *, unattended: bool = False) -> "Outputs":
        """With the default workbook next to `file`, unless there is no place for it."""
        if self.output or self.no_workbook or file is None:
            return self
        default = _named_after(file, "plan") if unattended else default_output(file, "plan")
        if default and default.exists() and not _is_plan_workbook(default):
            if unattended:
                return self
            message = "The plan would replace this file, which is not a plan workbook."
            raise InputError(Problem(message, "Name another file with -o.", file=str(default)))
        return replace(self, output=default)

    def checked(self, inputs: Sequence[Path]) -> "Outputs":
        """Refuse now what could not be written after the work."""
        from overhaul.io.writing import check_suffix

        if self.output:
            check_suffix(self.output)
        paths = [path for path in (self.output, self.html) if path]
        if len({path.resolve() for path in paths}) < len(paths):
            message = "-o and --html name the same file."
            raise InputError(Problem(message, "Give each its own.", file=str(paths[0])))
        for path in paths:
            check_writable(path, inputs)
        return self

    def deliver(self, plan: Plan, as_json: bool) -> None:
        """Write the files and print the plan. A person gets the answer even if a file fails."""
        from overhaul.io.writing import write, write_as

        if not as_json:
            show(plan, as_json)
        if self.output:
            write(plan, self.output)
        if self.html:
            write_as(plan, self.html, ".html")
        if as_json:
            show(plan, as_json)
        announce(filter(None, (self.output, self.html)), as_json)


def default_output(file: Path, kind: str) -> Path | None:
    """FILE-`kind`.xlsx beside the input. In a read-only folder the answer comes without it."""
    if not file.is_file():
        return None
    if not _writable(file.parent):
        session.warn([f"The folder of {file} is read-only. Use -o to get a workbook."])
        return None
    return _named_after(file, kind)


def _named_after(file: Path, kind: str) -> Path:
    return file.parent / f"{file.stem}-{kind}.xlsx"


def check_writable(path: Path, inputs: Sequence[Path]) -> None:
    check_output(path, inputs)
    if not _writable(path.parent):
        raise InputError(Problem("Its folder is read-only.", "Name another.", file=str(path)))


def show(plan: Plan, as_json: bool, *, indent: int | None = 2) -> None:
    session.warn(plan.warnings)
    if as_json:
        from overhaul.io.answers import to_json

        session.print_json(to_json(plan), indent=indent)
    else:
        from overhaul.io.terminal import show_plan

        show_plan(plan, session.console())


def announce(written: Iterable[Path], as_json: bool) -> None:
    for path in written:
        session.say(f"Wrote {path}", stderr=as_json)


def _writable(folder: Path) -> bool:
    if not os.access(folder, os.W_OK):
        return False
    try:  # Windows only tells by trying
        (probe := folder / f".overhaul-{os.getpid()}.tmp").touch()
        probe.unlink()
    except PermissionError:
        return False
    except OSError:
        pass  # writing will name the cause
    return True


def _is_plan_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as sheets:
            return b'name="Assumptions"' in sheets.read(2**20)
    except (zipfile.BadZipFile, KeyError):
        return False
    except OSError:
        return True  # held open, which the next check says better
