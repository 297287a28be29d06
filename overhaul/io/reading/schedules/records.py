"""A row of an XER table or an element of an XML file, whose values know the line they are on."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TypeVar

from overhaul.io.reading.quantities import quoted
from overhaul.models.errors import InputError, Problem

T = TypeVar("T")

YEARS = range(1950, 2200)
MAX_AMOUNT = 1e12
_MOMENT = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?)[:.](\d\d)(?:[:.](\d\d))?.*)?")
_AGAIN = "Correct it in the scheduling program, and export the file again."


@dataclass(eq=False)
class Record:
    """`kind` is the table or the tag. Only XML has `children`, which are kept by tag."""

    file: str
    kind: str
    line: int
    fields: dict[str, str] = field(default_factory=dict)
    children: dict[str, list["Record"]] = field(default_factory=dict)

    @property
    def origin(self) -> str:
        return f"line {self.line}"

    def refusal(self, message: str, remedy: str = _AGAIN) -> InputError:
        return InputError(Problem(message, remedy, self.file, self.kind, self.origin))

    def all(self, *path: str) -> list["Record"]:
        """The elements that lie at the end of a path of tags."""
        found = [self]
        for tag in path:
            found = [child for record in found for child in record.children.get(tag, ())]
        return found

    def text(self, name: str) -> str:
        return " ".join(self.fields.get(name, "").split())

    def flag(self, name: str, default: bool = False) -> bool:
        return typed.lower() in ("y", "1", "true") if (typed := self.text(name)) else default

    def code(self, name: str, meanings: Mapping[str, T], default: T) -> T:
        typed = self.text(name)
        if typed and typed not in meanings:
            raise self.refusal(f"{name} is {quoted(typed)}, and not one of {', '.join(meanings)}.")
        return meanings[typed] if typed else default

    def number(self, name: str, *, signed: bool = False) -> float | None:
        """P6 writes the decimal mark of the computer that it runs on."""
        if not (typed := self.text(name)):
            return None
        try:
            amount = float(typed.replace(",", "."))
        except ValueError:
            amount = math.nan
        if not (-MAX_AMOUNT if signed else 0) <= amount <= MAX_AMOUNT:
            wanted = "a number" if signed else "a number, zero or more"
            raise self.refusal(f"{name} is {quoted(typed)}, which is not {wanted}.")
        return amount

    def moment(self, name: str) -> datetime | None:
        """A date and time, to the nearest minute."""
        if (typed := self.text(name)) in ("", "NA"):
            return None
        if found := _MOMENT.fullmatch(typed):
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            if year in YEARS and hour <= 24 and minute < 60:
                try:
                    midnight = datetime(year, month, day)
                except ValueError:
                    pass
                else:
                    return midnight + timedelta(hours=hour, minutes=minute + (second >= 30))
        years = f"{YEARS[0]} to {YEARS[-1]}"
        raise self.refusal(f"{name} is {quoted(typed)}, which is not a date from {years}.")
