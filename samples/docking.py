"""A generated docking of a ferry: gangs, a crane, two shifts, curing paint and a late part."""

import random
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from overhaul import Clock, Crew, Job, Link, Overhaul, Package, Quote, Settings, Shop
from overhaul.io.reading.times import Times
from overhaul.models.calendars import ALWAYS
from overhaul.models.package import Need
from overhaul.models.realistic import GROWTH_SD, LEAD_TIME_SPREAD
from samples.trades import TRADES

SHIP = "Ferry"
CLOCK = Clock(datetime(2027, 9, 6, 8), off_hours=True)
UNDOCKING, HANDOVER = date(2027, 10, 22), date(2027, 10, 29)
SEAL_ARRIVES = date(2027, 9, 29)

_SHOPS = (
    Shop("Dock", 4, 0.02, 6, hours_per_day=16),
    Shop("Hull", 4, 0.06, 8),
    Shop("Propulsion", 6, 0.10, 10),
    Shop("Pipework", 3, 0.06, 8),
    Shop("Riggers", 3, 0.04, 4),
    Shop("Crane", 1),
)
_LIFT = (Need("Riggers", 2), Need("Crane"))
_AREAS = ("bow", "port side", "starboard side", "flat bottom", "stern")
_VALVES = ("main sea inlet", "fire pump inlet", "ballast overboard", "bilge overboard")
_GEAR = (
    ("port tailshaft", 130),
    ("starboard tailshaft", 120),
    ("port rudder", 70),
    ("starboard rudder", 80),
    ("bow thruster", 110),
    ("fin stabiliser", 90),
)
_MACHINERY = (
    ("Propulsion", "port turbocharger", 60),
    ("Propulsion", "starboard turbocharger", 60),
    ("Propulsion", "generator engine", 120),
    ("Pipework", "central cooler", 50),
    ("Pipework", "sewage plant", 60),
    ("Hull", "stern ramp hinges", 120),
    ("Hull", "anchor windlass", 80),
)


def docking() -> Package:
    """Seven weeks in dock and one alongside. Undocking has a deadline of its own."""
    work = _Work(random.Random(7))
    docked = work.add("Dock", "Dock the ship", 32, workers=4, needs=_LIFT)
    staged = work.add("Riggers", "Put up staging", 24, docked, workers=3)
    wet = [
        *(work.paint(area, staged) for area in _AREAS),
        *(work.valve(f"{v}, {side}", docked) for v in _VALVES for side in ("port", "starboard")),
        *(work.gear(name, hours, staged) for name, hours in _GEAR),
    ]
    cleared = work.add("Riggers", "Take down staging", 18, *wet, workers=3)
    due = _at(UNDOCKING, "Due")
    afloat = work.add("Dock", "Flood the dock and undock", 24, cleared, workers=4, due=due)
    tested = [work.machine(shop, name, hours, afloat) for shop, name, hours in _MACHINERY]
    work.add("Propulsion", "Sea trials", 24, *tested, workers=3)
    weeks = _at(date(2027, 9, 13), "From"), _at(date(2027, 10, 2), "To")
    overtime = Crew("Propulsion", *weeks, 6, 14_000, 10, tuple(range(6)))
    return Package(
        (Overhaul(SHIP, _at(HANDOVER, "Due"), growth_sd=GROWTH_SD),),
        _SHOPS,
        tuple(work.jobs),
        crews=(overtime,),
        settings=Settings(currency="EUR", lead_time_spread=LEAD_TIME_SPREAD),
        clock=CLOCK,
    )


def _at(day: date, column: str) -> float:
    """What this date means in a column of the workbook, since paint cures round the clock."""
    return Times(CLOCK, [(ALWAYS, -float("inf"), float("inf"))]).hours(day, column)


@dataclass
class _Work:
    """The jobs so far. Each method adds a chain of them, and gives a link to its last."""

    rng: random.Random
    jobs: list[Job] = field(default_factory=list)

    def add(self, shop: str, text: str, hours: float, *after: Link, **more: Any) -> Link:
        number = 1 + sum(job.shop == shop for job in self.jobs)
        name = f"{'W' if shop == 'Pipework' else shop[0]}-{number:02}"
        more.setdefault("sd", round(hours * self.rng.uniform(0.2, 0.4), 1))
        self.jobs.append(Job(name, shop, SHIP, hours, description=text, after=after, **more))
        return Link(name)

    def paint(self, area: str, staged: Link) -> Link:
        blast = self.add("Dock", f"Blast {area}", self._about(80), staged, workers=2)
        behind = Link(blast.job, 8, "SS"), Link(blast.job, 2, "FF")
        survey = self.add("Hull", f"Gauge plating, {area}", self._about(12), *behind)
        steel = self._about(70)
        last = self.add("Hull", f"Renew plating, {area}", steel, survey, workers=2, chance=0.7)
        for coat in ("primer", "antifouling"):
            last = self.add("Dock", f"Spray {coat}, {area}", self._about(24), last, workers=2)
            wait = {"workers": 0, "sd": 0, "calendar": ALWAYS.name}
            last = self.add("Dock", f"Let {coat} cure, {area}", 24, last, **wait)
        return last

    def valve(self, name: str, docked: Link) -> Link:
        out = self.add("Pipework", f"Take out {name} valve", self._about(6), docked, workers=2)
        done = self._overhaul("Pipework", f"{name} valve", self._about(30), out, days=(6, 10))
        return self.add("Pipework", f"Refit {name} valve", self._about(8), done, workers=2)

    def gear(self, name: str, hours: int, staged: Link) -> Link:
        lift = {"workers": 3, "needs": _LIFT}
        out = self.add("Propulsion", f"Unship {name}", self._about(18), staged, **lift)
        done = self._overhaul("Propulsion", name, hours, out, days=(9, 14), workers=2)
        if name == "port tailshaft":
            name, lift["not_before"] = f"{name} with new seal", _at(SEAL_ARRIVES, "Not before")
        return self.add("Propulsion", f"Refit {name}", self._about(21), done, **lift)

    def machine(self, shop: str, name: str, hours: int, afloat: Link) -> Link:
        opened = self.add(shop, f"Open up {name}", self._about(10))
        done = self._overhaul(shop, name, hours, opened, days=(14, 24), workers=2)
        return self.add(shop, f"Test {name}", self._about(6), done, afloat)

    def _overhaul(
        self, shop: str, name: str, hours: int, out: Link, days: tuple[int, int], workers: int = 1
    ) -> Link:
        trade = next(trade for trade in TRADES if trade.name == shop)
        cost = round(300 + hours * trade.rate * self.rng.uniform(0.7, 1.4), -1)
        vendor = self.rng.choice(trade.vendors)
        quote = Quote(cost, 24 * self.rng.randint(*days), vendor=vendor, elapsed=True)
        return self.add(shop, f"Overhaul {name}", hours, out, workers=workers, quotes=(quote,))

    def _about(self, hours: float) -> int:
        return round(hours * self.rng.uniform(0.75, 1.25))
