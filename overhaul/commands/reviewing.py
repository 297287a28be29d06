"""The commands that follow an overhaul through time. Only these read the real clock."""

import sys
import time
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import overhaul
from overhaul import routine
from overhaul.commands import groups, options, session
from overhaul.commands.options import AsOf, Engine, Json, Keeping, TimeLimit
from overhaul.commands.outputs import Outputs, announce, check_writable, show
from overhaul.commands.source import Source
from overhaul.models.errors import InputError, Problem
from overhaul.routine.notices import check_addresses


def review(
    source: Source,
    *,
    as_of: AsOf = None,
    if_due: Annotated[
        bool, Option("--if-due", help="Do nothing unless a review is due. For timers.")
    ] = False,
    keeping: Keeping,
    time_limit: TimeLimit = None,
    engine: Engine,
    as_json: Json = False,
    outputs: Outputs,
) -> None:
    """Plan again from the workbook's progress: what to order now, hold or release."""
    when, arguments = options.moment(as_of, source), engine.arguments | {"time_limit": time_limit}
    if if_due:  # nobody is there to close a file, so the review goes ahead whatever the outputs do
        outputs = outputs.beside(source.path, unattended=True)
    else:
        outputs = outputs.beside(source.path).checked(source.inputs)
    with session.working() as hooks:
        task = _routine(source, keeping, outputs, arguments | hooks)
        outcome = task.review(_now(), when, if_due=if_due)
    _tell(outcome, as_json)
    if outcome.plan is None and as_json:
        due = outcome.next_review
        next_review = due.isoformat() if isinstance(due, datetime) else due
        session.print_json({"format": 1, "status": "not due", "next_review": next_review})
    raise Exit(session.OUT_OF_REACH if outcome.plan and outcome.plan.status != "met" else 0)


def schedule(
    source: Source,
    *,
    ics: Annotated[
        Path | None, Option(metavar="FILE", help="Write the reviews as a calendar, with alarms.")
    ] = None,
    as_of: AsOf = None,
    keeping: Keeping,
    time_limit: TimeLimit = None,
    engine: Engine,
    as_json: Json = False,
) -> None:
    """List the review times, with lines that make this computer keep them."""
    from overhaul.io import timers
    from overhaul.io.ics import check_dated, write_calendar
    from overhaul.io.terminal import show_schedule

    when, arguments = options.moment(as_of, source), engine.arguments | {"time_limit": time_limit}
    check_addresses(keeping.notify or ())
    if ics:
        check_writable(ics, source.inputs)
    with session.working() as hooks:
        task = _routine(source, keeping, Outputs(), arguments | hooks)
        if ics:
            check_dated(source.read())
        plan = task.schedule(_now(), when)
    command = [sys.executable, "-P", "-m", "overhaul", "review", str(source.file.absolute())]
    command += [
        "--if-due",
        *(w for group in (source, keeping, engine) for w in groups.flags(group)),
    ]
    command += [] if time_limit is None else ["--time-limit", f"{time_limit:g}"]
    lines = timers.timers(source.file.absolute(), command)
    if ics:
        write_calendar(plan, ics)
    session.warn([*plan.warnings, *([] if plan.package.clock.dated else [timers.WITHOUT_DATES])])
    if as_json:
        session.print_json(overhaul.to_json(plan) | {"timers": lines})
    else:
        show_schedule(plan, session.console())
        session.say(f"\n{timers.instructions(lines)}\n")
    announce(filter(None, [ics]), as_json)


def watch(
    source: Source,
    *,
    keeping: Keeping,
    time_limit: TimeLimit = None,
    engine: Engine,
    as_json: Json = False,
    outputs: Outputs,
) -> None:
    """Review whenever one is due or the workbook is saved, until Ctrl-C."""
    meter = session.Meter()
    arguments = engine.arguments | {"time_limit": time_limit, "progress": meter}
    task = _routine(source, keeping, outputs.beside(source.path), arguments)
    check_addresses(task.notify)
    if not source.file.is_file():
        raise InputError(Problem("There is no such file.", "Check the name.", str(source.file)))
    session.say(f"Watching {source.file}. Ctrl-C stops.", stderr=True)
    with suppress(KeyboardInterrupt):
        try:
            for event in routine.watch(task, clock=_now, sleep=time.sleep):
                meter.clear()
                session.say(f"\n--- {_now():%Y-%m-%d %H:%M} ---", stderr=True)
                if isinstance(event, Exception):
                    session.complain(session.explained(event), as_json, indent=None)
                else:
                    _tell(event, as_json, indent=None)
        finally:
            meter.clear()


def _now() -> datetime:
    return datetime.now().replace(microsecond=0)


def _routine(
    source: Source, keeping: Keeping, outputs: Outputs, arguments: dict[str, Any]
) -> routine.Routine:
    if source.path is None:
        message = "Reviews are kept beside their file, so they cannot read standard input."
        raise InputError(Problem(message, "Save the package as a .json file, and name that."))
    return routine.Routine(
        source.path,
        record=keeping.record,
        output=outputs.output,
        html=outputs.html,
        analyse=outputs.analysed,
        notify=keeping.notify or (),
        reading=source.reading,
        options=arguments,
    )


def _tell(outcome: routine.Outcome, as_json: bool, indent: int | None = 2) -> None:
    if outcome.plan is None:
        session.warn(outcome.warnings)
        return
    plan = replace(outcome.plan, warnings=outcome.plan.warnings + outcome.warnings)
    show(plan, as_json, indent=indent)
    announce(outcome.written, as_json)
