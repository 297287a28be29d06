"""What each button of the ribbon does, as lines for the macros to show."""

import glob
import io
import os
import queue
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import overhaul
from overhaul.excel import onedrive
from overhaul.excel.exchange import Exchange, Line, Request
from overhaul.io.files import standing_in, write_atomically, writing
from overhaul.io.plan_file import content_of, is_plan_workbook
from overhaul.models import wording
from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.models.results import Plan
from overhaul.routine import Record, Routine
from overhaul.routine.addresses import addresses
from overhaul.routine.dossier import Dossier
from overhaul.routine.publishing import Publisher
from overhaul.routine.standing import Standing

MOST_LINES = 5  # that a message box shows well
PAGE_SECONDS = 12 * 3600  # after which the page ends, should Excel have crashed

_SETUP = "-setup.xlsx"
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def answer(exchange: Exchange, explained: Callable[[Exception], InputError]) -> None:
    """Do what was asked. Whatever happens, the macros get an answer."""
    lines: list[Line] = []
    with ExitStack() as copies:
        with exchange.alive():
            try:
                request = exchange.request()
                file = _located(request, copies, lines)
                lines += BUTTONS[request.button](Press(file, exchange))
            except Cancelled:
                lines.append(("say", "Stopped before there was an answer."))
            except Exception as error:
                lines += _complaint(explained(error).problems)
        exchange.answer(lines)
        end = time.monotonic() + PAGE_SECONDS
        while ("serving",) in lines and not exchange.cancelled() and time.monotonic() < end:
            time.sleep(0.5)


@dataclass(frozen=True)
class Press:
    """A button's work on `file`: a package, or its plan workbook."""

    file: Path
    exchange: Exchange

    def new(self) -> Iterator[Line]:
        """Make a package to fill in."""
        from overhaul.io.template import write_template

        write_template(self.file)
        yield "open", self.file

    def check(self) -> Iterator[Line]:
        """Go to the first problem or slip. Where there is no problem, show how it was read."""
        from rich.console import Console

        from overhaul.io import checking

        found = checking.check(self.file, **self._reading)
        if found.problems:
            raise InputError(found.problems)
        console = Console(file=io.StringIO(), record=True, width=110, markup=False, emoji=False)
        checking.show_check(found, console)
        page = self.exchange.folder.parent.parent / "check.html"
        write_atomically(page, console.export_html().encode())
        webbrowser.open(page.as_uri())
        if found.slips:
            yield from _complaint(found.slips)
        else:
            yield "say", f"{self.file.name} can be planned. Your browser shows how it is read."

    def plan(self) -> Iterator[Line]:
        """Plan, and open the plan workbook."""
        standing = Standing.read(dossier := self._dossier)
        files = Publisher(self._output(dossier), standing=standing)
        plan = overhaul.plan(standing.package, **self._hooks)
        files.write(plan)
        if files.failed:
            raise files.failed[dossier.workbook]
        yield "open", dossier.workbook
        yield from _verdict(plan, self.file.parent, *files.remarks)

    def review(self) -> Iterator[Line]:
        """Take up the progress, review, and open the plan workbook."""
        output = self._output(self._dossier)
        routine = replace(self._routine, output=output, notify=addresses((), None))
        outcome = routine.review(_now())
        assert outcome.plan is not None
        yield from (("open", path) for path in outcome.written)
        yield from _verdict(outcome.plan, self.file.parent, *outcome.warnings, *outcome.remarks)

    def report(self) -> Iterator[Line]:
        """Write the report: of a review as of now if there have been any, and else of the plan."""
        dossier = self._dossier
        if next(Record(dossier.folder).leading_to(None), None):
            plan = self._routine.schedule(_now())
        else:
            plan = overhaul.plan(Standing.read(dossier).package, **self._hooks)
        path = dossier.package.with_name(f"{dossier.package.stem}-report.html")
        overhaul.write(overhaul.analyse(plan, **self._hooks), path)
        webbrowser.open(path.absolute().as_uri())
        yield "say", f"The report is open in your browser, and saved as {path}."

    def page(self) -> Iterator[Line]:
        """Serve the what-if page, for as long as Excel is open."""
        from overhaul import web

        package = Standing.read(self._dossier).package
        news: queue.Queue[str | Exception] = queue.Queue()

        def serve() -> None:
            try:
                web.serve(package, ready=news.put)
            except Exception as error:
                news.put(error)

        threading.Thread(target=serve, daemon=True).start()
        if isinstance(first := news.get(), Exception):
            raise first
        yield ("serving",)

    @property
    def _hooks(self) -> dict[str, Any]:
        return {"progress": self.exchange.report, "cancel": self.exchange.cancelled}

    @property
    def _dossier(self) -> Dossier:
        return Dossier.of(self.file, self._reading)

    @property
    def _routine(self) -> Routine:
        return Routine(self.file, reading=self._reading, options=self._hooks)

    @cached_property
    def _reading(self) -> dict[str, Any]:
        """A button has no flags. An export takes a setup workbook beside it, or its last plan's."""
        dossier = Dossier.of(self.file, {})
        if dossier.named:
            return {}
        own = self.file.with_name(f"{self.file.stem}{_SETUP}")
        if own.is_file():
            return {"setup": own}
        planned = Dossier.of(dossier.workbook, {})
        if planned.package == self.file and planned.reading:
            return dict(planned.reading)
        common = self.file.with_name("setup.xlsx")
        return {"setup": common} if common.is_file() and not _is_complete(self.file) else {}

    def _output(self, dossier: Dossier) -> Path:
        content = content_of(dossier.workbook)
        if content and not is_plan_workbook(content):
            message = "The plan would replace this file, which is not a plan workbook."
            raise InputError(Problem(message, "Give it another name.", str(dossier.workbook)))
        return dossier.workbook


BUTTONS: dict[str, Callable[[Press], Iterator[Line]]] = {
    button.__name__: button
    for button in (Press.new, Press.check, Press.plan, Press.review, Press.report, Press.page)
}


def _now() -> datetime:
    return datetime.now().replace(microsecond=0)


def _is_complete(file: Path) -> bool:
    """Whether a file can be read with no help, so that a setup workbook is not meant for it."""
    try:
        overhaul.read(file)
    except InputError:
        return False
    return True


def _located(request: Request, copies: ExitStack, lines: list[Line]) -> Path:
    """The file on this computer. Its workbooks are read as Excel shows them, saved or not."""
    new = request.button == "new"
    paths = {name: _local(name, new) for name in (request.file, *request.copies)}
    file = paths[request.file]
    if onedrive.is_address(request.file) and file == onedrive.mirror(request.file):
        lines.append(("say", f"This folder is not synced, so its files are kept in {file.parent}."))
    elif request.unsaved and file.suffix.lower() not in _WORKBOOKS:
        lines.append(("say", f"{file.name} is read as it was last saved, without your changes."))
    for name, copy in request.copies.items():
        if onedrive.is_address(name) and paths[name] == onedrive.mirror(name):
            write_atomically(paths[name], copy.read_bytes())
        elif paths[name].suffix.lower() in _WORKBOOKS:  # Excel would respell the values of a CSV
            copies.enter_context(standing_in(paths[name], copy))
    return file if new else _export_of(file)


def _export_of(file: Path) -> Path:
    """With NAME-setup.xlsx in front, as after mending it, the export NAME is meant."""
    name = file.name.removesuffix(_SETUP)
    exports = [path for path in file.parent.glob(f"{glob.escape(name)}.*") if path.stem == name]
    return exports[0] if name != file.name and len(exports) == 1 else file


def _local(name: str, new: bool) -> Path:
    if not onedrive.is_address(name):
        return Path(name)
    if path := onedrive.synced(name, new=new):
        return path
    path = onedrive.mirror(name)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _verdict(plan: Plan, folder: Path, *more: str) -> Iterator[Line]:
    yield "say", wording.headline(plan)
    if plan.stopped == "cancelled":
        yield "say", "The search was cancelled. This is the best plan that it had checked."
    corrections = plan.review.corrections if plan.review else ()
    if plan.status != "met" or corrections:
        yield ("failed",)
    lines = list(dict.fromkeys((*corrections, *more, *plan.warnings)))
    yield from (("say", line.replace(f"{folder}{os.sep}", "")) for line in lines[:MOST_LINES])
    if len(lines) > MOST_LINES:
        yield "say", "The Assumptions sheet has all the warnings."


def _complaint(problems: tuple[Problem, ...]) -> Iterator[Line]:
    yield ("failed",)
    first = next((p for p in problems if p.cell and p.file and Path(p.file).is_file()), None)
    if first and Path(str(first.file)).suffix.lower() in (*_WORKBOOKS, ".csv"):
        yield "select", first.file, first.sheet or "", first.cell
    for problem in problems[:MOST_LINES]:
        yield "say", replace(problem, file=problem.file and Path(problem.file).name)
    if len(problems) > MOST_LINES:
        yield "say", f"There are {len(problems) - MOST_LINES} more. Mend these, and press again."
