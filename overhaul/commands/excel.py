"""The commands that make the Excel add-in, install it, and do what its buttons ask."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from overhaul.commands import session


def build(
    file: Annotated[Path, Argument(metavar="FILE.xlam", help="The add-in to make.")],
) -> None:
    """Make the add-in, with its ribbon."""
    from overhaul.excel.building import write_add_in

    write_add_in(file)
    session.say(f"Wrote {file}")


def install(
    remove: Annotated[bool, Option("--remove", help="Take the add-in away again.")] = False,
) -> None:
    """Add the Overhaul tab to this user's Excel. Needs no administrator."""
    from overhaul.excel import installing

    if not remove:
        session.say(f"Installed {installing.install()}. Start Excel again to see the Overhaul tab.")
    elif path := installing.remove():
        session.say(f"Removed {path}")
    else:
        session.say("The add-in was not installed.")


def run(
    ticket: Annotated[str, Argument(help="The number that the add-in gave its request.")],
) -> None:
    """Do what a button asked for. Only the add-in calls this."""
    from overhaul.excel.buttons import answer
    from overhaul.excel.exchange import Exchange

    answer(Exchange.of(ticket), session.explained)
