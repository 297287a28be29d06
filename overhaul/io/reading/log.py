"""What reading has to report: problems, warnings and assumptions, each with its place."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from overhaul.models.errors import InputError, Problem

MAX_PROBLEMS = 200


class Place(NamedTuple):
    """Where a value came from. For a flag, `file` is the flag."""

    file: str | None = None
    sheet: str | None = None
    cell: str | None = None


@dataclass
class Log:
    """Reading goes on past a problem, so that all of them are reported in one go."""

    problems: list[Problem] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _faulted: set[object] = field(default_factory=set)
    _warnings: dict[tuple[Place, str], list[str]] = field(default_factory=lambda: defaultdict(list))

    def problem(self, place: Place, message: str, remedy: str, once: object = None) -> None:
        """Report one problem at most for each cell, and for each `once`."""
        one_value = place.cell and " " not in place.cell  # and not a whole line of a schedule
        marks = {place if one_value else (place, message), once} - {None}
        if not marks & self._faulted:
            self.problems.append(Problem(message, remedy, *place))
        self._faulted |= marks
        if len(self.problems) >= MAX_PROBLEMS:
            last = Problem(f"Reading stopped at {MAX_PROBLEMS} problems.", "Mend these first.")
            raise InputError(last)

    def warn(self, place: Place, message: str, example: str | None = None) -> None:
        """Warnings that differ only in their cell or example become one, which lists them."""
        examples = self._warnings[place._replace(cell=None), message]
        if example or place.cell:
            where = place.cell if " " in str(place.cell) else f"cell {place.cell}"
            examples.append(example or str(where))

    def assume(self, assumption: str) -> None:
        if assumption not in self.assumptions:
            self.assumptions.append(assumption)

    def note(self, assumption: str) -> None:
        """An assumption that the package keeps, so that every answer states it."""
        self.assume(assumption)
        if assumption not in self.notes:
            self.notes.append(assumption)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(
            (f"Sheet {place.sheet}: " if place.sheet else "")
            + (f"{message.removesuffix('.')}: {listed(examples)}." if examples else message)
            for (place, message), examples in self._warnings.items()
        )


def listed(items: list[str], most: int = 8) -> str:
    items = list(dict.fromkeys(items))
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
