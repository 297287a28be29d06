"""The commands that weigh choices: plan, evaluate, serve and replay."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import overhaul
from overhaul.commands import options, session
from overhaul.commands.options import Engine, Json, TimeLimit
from overhaul.commands.outputs import Outputs
from overhaul.commands.source import Overrides, Source
from overhaul.models.errors import Cancelled
from overhaul.models.results import Plan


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
    outputs = outputs.beside(source.path).checked(source.inputs)
    package = source.read()
    with session.working() as hooks:
        answer = _analysed(overhaul.plan(package, **arguments, **hooks), outputs, engine, hooks)
    outputs.deliver(answer, as_json)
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
        list[str] | None, Option(metavar="SHOP", help="Take this shop's offers of hired hands.")
    ] = None,
    engine: Engine,
    as_json: Json = False,
    outputs: Outputs,
) -> None:
    """Give the chance with the jobs that you name sent out. No search."""
    arguments = engine.arguments
    outputs = outputs.checked(source.inputs)
    package = source.read()
    sent, kept = options.vendors_chosen(subcontract, package), options.job_ids(keep, package)
    hands = options.offers_taken(hire, package)
    with session.working() as hooks:
        answer = overhaul.evaluate(package, sent, kept, hire=hands, **arguments, **hooks)
        answer = _analysed(answer, outputs, engine, hooks)
    outputs.deliver(answer, as_json)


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

    web.serve(file, port=port, open_browser=not no_browser, ready=ready, **overrides.reading)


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
    with session.working() as hooks:
        answer = overhaul.replay(package, runs=runs, **arguments, **hooks)
    session.warn(answer.warnings)
    if as_json:
        session.print_json(overhaul.to_json(answer))
    else:
        target = arguments["target"] or max(ship.target for ship in package.overhauls)
        show_replay(answer, session.console(), package.settings.currency, target)


def _analysed(answer: Plan, outputs: Outputs, engine: Engine, hooks: dict[str, Any]) -> Plan:
    """Ctrl-C during the analysis loses the analysis, not the plan."""
    if outputs.analysed and answer.stopped != "cancelled":
        with suppress(Cancelled):
            return overhaul.analyse(answer, threads=engine.threads, **hooks)
    return answer
