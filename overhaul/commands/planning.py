"""The commands that weigh choices: plan, evaluate, serve and replay."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import overhaul
from overhaul.commands import options, session
from overhaul.commands.options import Engine, Json, TimeLimit
from overhaul.commands.outputs import Outputs, Teller
from overhaul.commands.source import Overrides, Source
from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.models.package import Package
from overhaul.models.results import Plan
from overhaul.routine.dossier import Dossier


def plan(
    source: Source,
    *,
    budget: Annotated[
        float | None, Option(metavar="MONEY", help="Find the highest chance for this much.")
    ] = None,
    time_limit: TimeLimit = None,
    engine: Engine,
    as_json: Json = False,
    outputs: Outputs,
) -> None:
    """Find the cheapest jobs to send out so that the overhaul ends in time."""
    arguments: dict[str, Any] = engine.arguments | {"budget": budget, "time_limit": time_limit}
    default = source.path and Dossier.of_package(source.path, {}).workbook
    outputs = outputs.beside(default).checked(source.inputs)

    def decide(package: Package, **hooks: Any) -> Plan:
        return overhaul.plan(package, **arguments, **hooks)

    answer = _answer(decide, source, engine, outputs, as_json)
    raise Exit(0 if answer.status == "met" else session.OUT_OF_REACH)


def evaluate(
    source: Source,
    *,
    subcontract: Annotated[
        list[str] | None, Option(metavar="A,B", help="Jobs to send out. A=VENDOR picks the quote.")
    ] = None,
    keep: Annotated[
        list[str] | None, Option(metavar="C,D", help="Jobs to keep, whatever their Decision.")
    ] = None,
    hire: Annotated[
        list[str] | None,
        Option(metavar="SHOP", help="Take this shop's offers of hands or overtime."),
    ] = None,
    engine: Engine,
    as_json: Json = False,
    outputs: Outputs,
) -> None:
    """Give the chance with the jobs that you name sent out. No search."""
    arguments = engine.arguments
    outputs = outputs.checked(source.inputs)

    def decide(package: Package, **hooks: Any) -> Plan:
        sent, kept = options.vendors_chosen(subcontract, package), options.job_ids(keep, package)
        hands = options.offers_taken(hire, package)
        return overhaul.evaluate(package, sent, kept, hire=hands, **arguments, **hooks)

    _answer(decide, source, engine, outputs, as_json)


def serve(
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="A workbook to open.")] = None,
    port: Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    *,
    overrides: Overrides,
) -> None:
    """Open a page on this computer to try choices on."""
    from overhaul import web

    def ready(address: str) -> None:
        session.say(f"The page is at {address}")
        session.say("Ctrl-C stops it.", stderr=True)

    def afresh() -> Package:
        from overhaul.routine.standing import Standing

        return Standing.read(Dossier.of_package(file or "", overrides.reading)).package

    if file and not file.is_file():
        raise InputError(Problem("There is no such file.", "Check the name.", str(file)))
    source = afresh if file else None
    web.serve(source, port=port, open_browser=not no_browser, ready=ready, **overrides.reading)


def replay(
    source: Source,
    *,
    runs: Annotated[int, Option(min=1, metavar="N", help="How often to live through it.")] = 200,
    engine: Engine,
    as_json: Json = False,
) -> None:
    """Live through the overhaul many times, to compare waiting with ordering at the start."""
    from overhaul.io.terminal import show_replay

    arguments = engine.arguments
    package = source.read()
    with session.working("Living through the overhaul") as hooks:
        answer = overhaul.replay(package, runs=runs, **arguments, **hooks)
    session.warn(answer.warnings)
    if as_json:
        session.print_json(overhaul.to_json(answer))
    else:
        target = arguments["target"] or max(ship.target for ship in package.overhauls)
        show_replay(answer, session.console(), package.settings.currency, target)


def _answer(
    decide: Callable[..., Plan], source: Source, engine: Engine, outputs: Outputs, as_json: bool
) -> Plan:
    """Decide, write and tell. The plan is out before its analysis, so Ctrl-C loses only that."""
    from overhaul.routine.publishing import Publisher

    package, standing = source.open(outputs.output)
    files, teller = Publisher(outputs.output, outputs.html, standing), Teller(as_json)
    with session.working() as hooks:
        answer = decide(package, **hooks)
    if outputs.analysed and answer.stopped != "cancelled":
        with session.waiting("Writing the plan"):
            files.write(answer, report=False)
        teller.tell(answer, files.written, files.remarks, final=False)
        with session.working("Analysing") as hooks, suppress(Cancelled):
            answer = overhaul.analyse(answer, threads=engine.threads, **hooks)
    with session.waiting("Writing the plan"):
        files.write(answer)
    # A person gets the answer even if a file failed. A program gets the errors in its place.
    teller.tell(answer, files.written, files.remarks, final=not files.failed)
    if files.failed:
        raise InputError(p for error in files.failed.values() for p in error.problems)
    return answer
