"""The commands that follow an overhaul through time. Only these read the real clock."""

import sys
import time
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import overhaul
from overhaul import routine
from overhaul.commands import groups, options, session, streams
from overhaul.commands.meter import Meter
from overhaul.commands.options import AsOf, Engine, Json, Keeping, TimeLimit
from overhaul.commands.outputs import Outputs, Teller, announce, check_writable
from overhaul.commands.source import Source
from overhaul.models.errors import InputError, Problem
from overhaul.routine import addresses
from overhaul.routine.dossier import Dossier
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
    """Plan again from the progress so far: what to order now, hold or release."""
    when, arguments = options.moment(as_of, source), engine.arguments | {"time_limit": time_limit}
    dossier, teller = _dossier(source, keeping), Teller(as_json)
    outputs = outputs.beside(dossier.workbook, unattended=if_due)
    if not if_due:  # a timer's review goes ahead whatever the outputs do
        outputs.checked(dossier.inputs, may_be_open=True)
    with session.working("Reviewing") as hooks:

        def early(outcome: routine.Outcome) -> None:
            with hooks["progress"].paused():
                _tell(outcome, teller, final=False)

        task = replace(_routine(source, keeping, outputs, arguments | hooks), early=early)
        outcome = task.review(_now(), when, if_due=if_due)
    _tell(outcome, teller)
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
    install: Annotated[
        bool, Option("--install", help="Have this computer run the reviews when they are due.")
    ] = False,
    remove: Annotated[bool, Option("--remove", help="Undo --install.")] = False,
    as_of: AsOf = None,
    keeping: Keeping,
    time_limit: TimeLimit = None,
    engine: Engine,
    as_json: Json = False,
) -> None:
    """List the review times, and have this computer keep them."""
    from overhaul.io import timers
    from overhaul.io.ics import check_dated, write_calendar
    from overhaul.io.terminal import show_schedule

    dossier = _dossier(source, keeping)
    package = dossier.package.absolute()
    if install and remove:
        raise InputError(Problem("--install and --remove contradict each other.", "Give one."))
    if remove:
        return _remove_timer(package, as_json)
    when, arguments = options.moment(as_of, source), engine.arguments | {"time_limit": time_limit}
    check_addresses(keeping.addresses)
    if ics:
        check_writable(ics, [*source.inputs, *dossier.inputs, dossier.workbook])
        check_dated(source.read())
    with session.working() as hooks:
        plan = _routine(source, keeping, Outputs(), arguments | hooks).schedule(_now(), when)
    if install and (keeping.notify or not keeping.notify_file) and (urls := keeping.addresses):
        private = addresses.private_file(timers.name_for(package))
        addresses.save_privately(urls, private)
        keeping = replace(keeping, notify=None, notify_file=private)
    command = [sys.executable, "-P", "-m", "overhaul", "review", str(source.file.absolute())]
    command += [
        "--if-due",
        *(w for given in (source, keeping, engine) for w in groups.flags(given)),
    ]
    command += [] if time_limit is None else ["--time-limit", f"{time_limit:g}"]
    lines = timers.timers(package, command)
    if ics:
        write_calendar(plan, ics)
    if install:
        from overhaul.routine import schedulers

        lines["installed"] = schedulers.install(package, command)
    undated = [] if plan.package.clock.dated else [timers.WITHOUT_DATES]
    session.warn([*plan.warnings, *undated, *_cautions(keeping)])
    if as_json:
        session.print_json(overhaul.to_json(plan) | {"timers": lines})
    else:
        text = lines.get("installed") or timers.instructions(lines)
        streams.make_room_for(text)
        show_schedule(plan, session.console())
        print(f"\n{text}\n", flush=True)  # whole, since `timers` refuses control characters
    return announce(filter(None, [ics]), as_json)


def _cautions(keeping: Keeping) -> list[str]:
    if keeping.notify:
        return ["The timer's line shows the address. Use --install or --notify-file to hide it."]
    if keeping.addresses and not keeping.notify_file:
        return [f"A timer does not see {addresses.VARIABLE}. Use --install or --notify-file."]
    return []


def _remove_timer(package: Path, as_json: bool) -> None:
    from overhaul.io.timers import name_for
    from overhaul.routine import schedulers

    removed, name = schedulers.remove(package), name_for(package)
    addresses.private_file(name).unlink(missing_ok=True)
    if as_json:
        session.print_json({"format": 1, "name": name, "removed": removed})
    else:
        session.say(f"Removed the timer {name}." if removed else f"{package} has no timer.")


def watch(
    source: Source,
    *,
    keeping: Keeping,
    time_limit: TimeLimit = None,
    engine: Engine,
    as_json: Json = False,
    outputs: Outputs,
) -> None:
    """Review whenever one is due or a workbook is saved, until Ctrl-C."""
    meter, dossier = Meter(), _dossier(source, keeping)
    arguments = engine.arguments | {"time_limit": time_limit, "progress": meter}
    task = _routine(source, keeping, outputs.beside(dossier.workbook), arguments)
    check_addresses(task.notify)
    if not source.file.is_file():
        raise InputError(Problem("There is no such file.", "Check the name.", str(source.file)))
    session.say(f"Watching {source.file}. Ctrl-C stops.", stderr=True)
    busy = partial(meter.running, "Reviewing")
    with suppress(KeyboardInterrupt):
        for event in routine.watch(task, clock=_now, sleep=time.sleep, busy=busy):
            session.say(f"\n--- {_now():%Y-%m-%d %H:%M} ---", stderr=True)
            if isinstance(event, Exception):
                session.complain(session.explained(event), as_json, indent=None)
            else:
                _tell(event, Teller(as_json, indent=None))


def _now() -> datetime:
    return datetime.now().replace(microsecond=0)


def _dossier(source: Source, keeping: Keeping) -> Dossier:
    if source.path is None:
        message = "Reviews are kept beside their file, so they cannot read standard input."
        raise InputError(Problem(message, "Save the package as a .json file, and name that."))
    return Dossier.of(source.path, source.reading, keeping.record)


def _routine(
    source: Source, keeping: Keeping, outputs: Outputs, arguments: dict[str, Any]
) -> routine.Routine:
    return routine.Routine(
        source.file,
        record=keeping.record,
        output=outputs.output,
        html=outputs.html,
        analyse=outputs.analysed,
        notify=keeping.addresses,
        reading=source.reading,
        options=arguments,
    )


def _tell(outcome: routine.Outcome, teller: Teller, *, final: bool = True) -> None:
    if outcome.plan is None:
        session.warn(outcome.warnings)
        return
    plan = replace(outcome.plan, warnings=outcome.plan.warnings + outcome.warnings)
    teller.tell(plan, outcome.written, outcome.remarks, final=final)
