"""What a proposal is picked from, and what was picked."""

from dataclasses import dataclass

from overhaul.models.hours import Floats
from overhaul.models.kernel.layout import Array
from overhaul.planner.market import Offer
from overhaul.planner.search.pool import Pool


@dataclass(frozen=True)
class Menu:
    """The rows of a pool that may be picked, and the risks to assume for them."""

    pool: Pool
    rows: Array
    risks: Floats

    def only(self, places: Array) -> "Menu":
        return Menu(self.pool, self.rows[places], self.risks[places])


@dataclass(frozen=True)
class Answer:
    """A row of each menu's pool, and the offers taken for the jobs left to the program."""

    rows: list[int]
    offers: dict[str, Offer]
    optimal: bool
