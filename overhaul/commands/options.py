"""The options that several commands take, and how their text is understood."""

import math
from dataclasses import asdict, dataclass
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from overhaul.commands.source import Source
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Crew, Package
from overhaul.routine.addresses import addresses


class Method(StrEnum):
    """How a chance is worked out."""

    auto = "auto"
    exact = "exact"
    simulate = "simulate"
    paper = "paper"


Json = Annotated[bool, Option("--json", help="Print the answer, or the errors, as JSON.")]
AsOf = Annotated[
    str | None,
    Option(
        metavar="WHEN",
        help="2027-04-05, 2027-04-05T14:00, or hours if there are no dates. Default: now.",
    ),
]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Stop the search, and give the best plan so far.")
]


@dataclass(frozen=True)
class Engine:
    """The options that go to the planner itself."""

    target: Annotated[
        str | None,
        Option(metavar="CHANCE", help="The chance to reach, as 0.95 or 95%, for every overhaul."),
    ] = None
    method: Annotated[Method, Option(metavar="NAME", help="auto, exact, simulate or paper.")] = (
        Method.auto
    )
    seed: Annotated[int, Option(min=0, metavar="N", help="The same seed, the same answer.")] = 0
    threads: Annotated[
        int | None, Option(min=1, metavar="N", help="Threads to use. Default: one a core.")
    ] = None

    @property
    def arguments(self) -> dict[str, Any]:
        return asdict(self) | {"target": chance(self.target), "method": self.method.value}


@dataclass(frozen=True)
class Keeping:
    """Where reviews are kept, and who hears of them."""

    record: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where reviews are kept. Default: FILE.reviews")
    ] = None
    notify: Annotated[
        list[str] | None,
        Option(metavar="URL", help="An Apprise address to tell when action is needed. Repeatable."),
    ] = None
    notify_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="Such addresses, one a line. Or set OVERHAUL_NOTIFY."),
    ] = None

    @property
    def addresses(self) -> list[str]:
        """Whom to tell."""
        return addresses(self.notify or (), self.notify_file)


def chance(text: str | None) -> float | None:
    """`0.95`, `95` and `95%` are one chance."""
    if text is None:
        return None
    value = _number(text.strip().removesuffix("%"))
    if value is not None and ("%" in text or value > 1):
        value = round(value / 100, 12)
    if value is None or not 0 < value < 1:
        message = f"--target {text} is not a chance above 0 and below 100%."
        raise InputError(Problem(message, "Write it as 0.95 or 95%."))
    return value


def moment(text: str | None, source: Source) -> datetime | date | float | None:
    """ISO text needs no look at the package. A time with a zone becomes local, as in workbooks."""
    if text is None or text.strip().lower() == "now":
        return None
    if (hours := _number(text)) is not None:
        return hours
    try:
        parsed = datetime.fromisoformat(text.strip())
        if len(text.strip()) <= len("2027-04-05"):
            return parsed.date()
        return parsed.astimezone().replace(tzinfo=None) if parsed.tzinfo else parsed
    except (ValueError, OverflowError):
        from overhaul.io.reading import read_moment

        return read_moment(text, source.read())


def job_ids(lists: list[str] | None, package: Package) -> list[str]:
    """Split at commas, unless the whole text is a job's id."""
    known = {job.id for job in package.jobs}
    parts = (
        part for text in lists or () for part in ([text] if text in known else text.split(","))
    )
    return [part.strip() for part in parts if part.strip()]


def vendors_chosen(lists: list[str] | None, package: Package) -> dict[str, str | None]:
    """`A,B=Acme` sends A out at its usual quote, and B to Acme."""
    known = {job.id for job in package.jobs}
    chosen: dict[str, str | None] = {}
    for word in job_ids(lists, package):
        job, _, vendor = (word, "", "") if word in known else word.partition("=")
        chosen[job.strip()] = vendor.strip() or None
    return chosen


def offers_taken(shops: list[str] | None, package: Package) -> list[Crew]:
    """`Hull` takes every offer of hands or overtime there, and `Hull=2` only its second."""
    taken = []
    for word in (part.strip() for text in shops or () for part in text.split(",")):
        shop, _, number = word.partition("=")
        offers = [c for c in package.crews if c.cost is not None and c.shop.lower() == shop.lower()]
        wanted = [crew for n, crew in enumerate(offers, 1) if number in ("", str(n))]
        if not wanted:
            remedy = "Name a shop that has a row with a cost in the Crews sheet."
            raise InputError(Problem(f"--hire {word} matches no offer.", remedy))
        taken += wanted
    return list(dict.fromkeys(taken))


def _number(text: str) -> float | None:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
