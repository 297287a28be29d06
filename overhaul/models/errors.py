"""Errors as data: what is wrong, where, and what to do about it."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault in the input. The location is filled in as far as it is known."""

    message: str
    remedy: str
    file: str | None = None
    sheet: str | None = None
    cell: str | None = None

    def __str__(self) -> str:
        place = self.file, self.sheet, self.cell
        if not (self.cell or "").startswith("line "):  # as in a schedule, which has no cells
            place = (
                self.file,
                self.sheet and f"sheet {self.sheet}",
                self.cell and f"cell {self.cell}",
            )
        where = ", ".join(part for part in place if part)
        return f"{where + ': ' if where else ''}{self.message} {self.remedy}"


class InputError(ValueError):
    """The input cannot be used. `problems` holds every fault that was found."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Cancelled(Exception):
    """The caller cancelled the work before there was any answer to give."""
