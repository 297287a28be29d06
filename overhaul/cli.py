"""The `overhaul` command. Each subcommand takes arguments, calls the library and shows the result.

The planner's libraries are slow to load, so nothing here imports them until there is work to do.
"""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import NoReturn

import typer

from overhaul.commands import excel, planning, preparing, reviewing, session, streams
from overhaul.commands.groups import spread
from overhaul.models.errors import Cancelled, InputError, Problem
from overhaul.version import __version__

# Typer exports no name for this class, and where it lives depends on Typer's version.
UsageError = next(kind for kind in typer.BadParameter.__mro__ if kind.__name__ == "UsageError")

_YOUNG_OBJECTS = 200_000

COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Prepare": (preparing.template, preparing.check, preparing.fit),
    "Decide": (planning.plan, planning.evaluate, planning.serve),
    "Follow": (reviewing.review, reviewing.schedule, reviewing.watch, planning.replay),
}

app = typer.Typer(
    help="Which jobs of an overhaul to subcontract, and when, to finish in time at the least cost.",
    epilog="Exit status: 0 done, 2 bad input or usage, 3 target out of reach. See also --version.",
    add_completion=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for panel, commands in COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(spread(command))
add_in = typer.Typer(help="Make or install the Excel add-in.", no_args_is_help=True)
for command in (excel.install, excel.build, excel.run):
    add_in.command(hidden=command is excel.run)(command)
app.add_typer(add_in, name="excel", rich_help_panel="Prepare")


def main(words: Sequence[str] | None = None) -> NoReturn:
    """Run the command in `words`, or on the command line, and exit with its status."""
    # Most objects come from imports and live to the end, so none of them is garbage.
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    streams.prepare()
    sys.exit(_run(list(sys.argv[1:] if words is None else words)))


def _run(words: list[str]) -> int:
    if words == ["--version"]:  # as an option, it would make --help load Typer's validators
        session.say(f"overhaul {__version__}")
        return 0
    as_json = "--json" in words
    secrets = _secrets(words)
    try:
        # Left to itself, Typer prints usage errors for people, with the words at fault, and exits.
        return _invoke(words, standalone=not (as_json or secrets))
    except (Cancelled, KeyboardInterrupt, typer.Abort):
        session.say("Stopped before there was an answer.", stderr=True)
        return session.INTERRUPTED
    except Exception as error:
        if isinstance(error, UsageError):
            message = error.format_message().rstrip(".?")  # type: ignore[attr-defined]
            for secret in secrets:
                message = message.replace(secret, "***")
            error = InputError(Problem(f"{message}.", "See --help."))
        elif not isinstance(error, InputError) and os.environ.get("OVERHAUL_TRACEBACK"):
            raise
        session.complain(session.explained(error), as_json)
        return session.BAD_INPUT if isinstance(error, InputError | OSError) else session.FAULT


def _secrets(words: list[str]) -> list[str]:
    """The words that may be an address with a password, or a part that a space has cut off."""
    first = next((n for n, w in enumerate(words) if w.startswith("--notif") or "://" in w), None)
    loose = takewhile(lambda word: not word.startswith("-"), words[(first or 0) + 1 :])
    found = {*loose, *(word for word in words if "://" in word or "@" in word)}
    return [] if first is None else sorted(filter(None, found), key=len, reverse=True)


def _invoke(words: list[str], standalone: bool) -> int:
    command = typer.main.get_command(app)
    return command.main(words, prog_name="overhaul", standalone_mode=standalone) or 0
