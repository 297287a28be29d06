"""The commands that get a package ready: template, check and fit."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from overhaul.commands import session
from overhaul.commands.options import Json
from overhaul.commands.outputs import announce, check_writable, default_output
from overhaul.commands.source import Layout, Many, Setup, Source, Workers


def template(
    file: Annotated[Path, Argument(metavar="FILE.xlsx", help="The workbook to make.")],
) -> None:
    """Write a workbook to fill in, with notes and example rows."""
    from overhaul.io.template import write_template

    write_template(file)
    session.say(f"Wrote {file}. Fill it in, then run `overhaul check` and `overhaul plan` on it.")


def check(
    source: Source,
    *,
    save_setup: Annotated[
        Path | None,
        Option(metavar="FILE.xlsx", help="Keep these flags and mappings, for use with --setup."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show how a file is understood, and flag likely slips."""
    from overhaul.io import checking

    with session.waiting(f"Reading {source.file}"):
        found = checking.check(source.file, **source.reading)
    saving = save_setup and not found.problems
    added = checking.save_setup(found, save_setup) if save_setup and saving else []
    if as_json:
        session.print_json(checking.check_to_json(found))
    else:
        checking.show_check(found, session.console())
    for sentence in added:
        session.say(sentence, stderr=as_json)
    announce([save_setup] if save_setup and saving else [], as_json)
    raise Exit(session.BAD_INPUT if found.problems else 0)


def fit(
    history: Annotated[
        Path,
        Argument(
            metavar="HISTORY",
            readable=False,
            help="Past work orders or bookings, or a folder of review records.",
        ),
    ],
    *,
    emergency: Annotated[
        Many, Option(metavar="COLUMN=VALUE", help="Which rows are emergencies, or 'all'.")
    ] = None,
    findings: Annotated[
        Many, Option(metavar="COLUMN=VALUE", help="Which rows are work found along the way.")
    ] = None,
    since: Annotated[str | None, Option(metavar="DATE", help="The period's first day.")] = None,
    until: Annotated[str | None, Option(metavar="DATE", help="The period's last day.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.xlsx", help="Default: HISTORY-fit.xlsx")
    ] = None,
    as_json: Json = False,
    workers: Workers = None,
    setup: Setup = None,
    layout: Layout,
) -> None:
    """Estimate emergencies, growth, spread and vendors' lateness from past work, for --setup."""
    from overhaul.io import history as past

    output = output or default_output(history, "fit")
    if output:
        check_writable(output, [path for path in (history, setup) if path])
    rows = {"emergency": emergency, "findings": findings, "since": since, "until": until}
    with session.waiting(f"Reading {history}"):
        fitted = past.fit(history, workers=workers, setup=setup, **rows, **layout.reading)
    if output:
        past.write_fit(fitted, output)
    if as_json:
        session.warn(fitted.warnings)
        session.print_json(past.fit_to_json(fitted))
    else:
        past.show_fit(fitted, session.console())
    announce(filter(None, [output]), as_json)
