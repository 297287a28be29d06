"""Where a plan goes: which files, checked before the long work, and what is printed."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from overhaul.commands import session
from overhaul.io.files import check_output, draft_in, owner_file
from overhaul.io.plan_file import content_of, is_plan_workbook
from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Plan

PANEL = "Output"


@dataclass(frozen=True)
class Outputs:
    """The options that say which files to write."""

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

    def beside(self, default: Path | None, *, unattended: bool = False) -> "Outputs":
        """With the `default` workbook, unless there is no place for it."""
        if self.output or self.no_workbook or default is None:
            return self
        if not unattended and not _has_room(default):
            return self
        if default.exists() and not _is_plan_workbook(default):
            if unattended:
                return self
            message = "The plan would replace this file, which is not a plan workbook."
            raise InputError(Problem(message, "Name another file with -o.", file=str(default)))
        return replace(self, output=default)

    def checked(self, inputs: Sequence[Path], *, may_be_open: bool = False) -> "Outputs":
        """Refuse now what could not be written after the work, unless it only `may_be_open`."""
        from overhaul.io.writing import check_suffix

        if self.output:
            check_suffix(self.output)
        paths = [path for path in (self.output, self.html) if path]
        if len({path.resolve() for path in paths}) < len(paths):
            message = "-o and --html name the same file."
            raise InputError(Problem(message, "Give each its own.", file=str(paths[0])))
        for path in paths:
            mine = any(path.resolve() == other.resolve() for other in inputs)
            if mine or not (may_be_open and owner_file(path)):
                check_writable(path, inputs)
        return self


def default_output(file: Path, kind: str) -> Path | None:
    """FILE-`kind`.xlsx beside the input, which may be a folder."""
    if not file.exists():
        return None
    named = file.resolve() if file.is_dir() else file
    default = named.parent / f"{named.stem}-{kind}.xlsx"
    return default if _has_room(default) else None


def _has_room(default: Path) -> bool:
    """In a read-only folder the answer comes without its workbook."""
    if not default.parent.is_dir():
        return False
    if not (writable := _writable(default.parent)):
        session.warn([f"The folder of {default} is read-only. Use -o to get a workbook."])
    return writable


def check_writable(path: Path, inputs: Sequence[Path]) -> None:
    """Refuse a file that could not be written."""
    check_output(path, inputs)
    if not _writable(path.parent):
        raise InputError(Problem("Its folder is read-only.", "Name another.", file=str(path)))


@dataclass
class Teller:
    """Prints a plan as it grows: for people at once, and its analysis later; as JSON only whole."""

    as_json: bool
    indent: int | None = 2
    _told: set[str] = field(default_factory=set)
    _shown: bool = False

    def tell(
        self,
        plan: Plan,
        written: Iterable[Path] = (),
        remarks: Sequence[str] = (),
        *,
        final: bool = True,
    ) -> None:
        """Print what has not been printed yet."""
        plan = replace(plan, warnings=(*plan.warnings, *remarks))
        session.warn(self._new(warning for warning in plan.warnings if warning not in remarks))
        if not self.as_json:
            from overhaul.io.terminal import show_analysis, show_plan

            (show_analysis if self._shown else show_plan)(plan, session.console())
            self._shown = True
        elif final:
            from overhaul.io.answers import to_json

            session.print_json(to_json(plan), indent=self.indent)
        for line in self._new([*remarks, *(f"Wrote {path}" for path in written)]):
            session.say(line, stderr=self.as_json)

    def _new(self, lines: Iterable[str]) -> list[str]:
        new = [line for line in lines if line not in self._told]
        self._told.update(new)
        return new


def announce(written: Iterable[Path], as_json: bool) -> None:
    """Name the files that were written."""
    for path in written:
        session.say(f"Wrote {path}", stderr=as_json)


def _writable(folder: Path) -> bool:
    if not os.access(folder, os.W_OK):
        return False
    try:  # Windows only tells by trying
        (probe := draft_in(folder)).touch()
        probe.unlink()
    except PermissionError:
        return False
    except OSError:
        pass  # writing will name the cause
    return True


def _is_plan_workbook(path: Path) -> bool:
    try:
        return is_plan_workbook(content_of(path))
    except OSError:
        return True  # held open, which the next check says better
