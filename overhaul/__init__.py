"""Which jobs of an overhaul to subcontract, and when, to finish in time at the least cost.

Names are loaded on first use, so that `overhaul --help` need not wait for NumPy or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from overhaul.version import __version__ as __version__

if TYPE_CHECKING:  # for type checkers and editors, which cannot follow `__getattr__`
    from overhaul.io.answers import to_json
    from overhaul.io.inputs import to_tables
    from overhaul.io.reading import from_tables, read
    from overhaul.io.writing import write
    from overhaul.models.calendars import Calendar
    from overhaul.models.clock import Clock
    from overhaul.models.entries import UNLIMITED
    from overhaul.models.errors import Cancelled, InputError, Problem
    from overhaul.models.package import (
        Crew,
        Job,
        Link,
        Need,
        Overhaul,
        Package,
        Quote,
        Settings,
        Shop,
        Vendor,
    )
    from overhaul.models.results import Order, Plan, Progress, Replay, ReviewRecord
    from overhaul.planner.analysis import analyse
    from overhaul.planner.planning import evaluate, plan
    from overhaul.planner.rolling.replaying import replay
    from overhaul.planner.rolling.reviewing import review, schedule

_HOMES = {
    "models.calendars": ("Calendar",),
    "models.entries": ("UNLIMITED",),
    "models.clock": ("Clock",),
    "models.errors": ("Cancelled", "InputError", "Problem"),
    "models.package": (
        "Crew",
        "Job",
        "Link",
        "Need",
        "Overhaul",
        "Package",
        "Quote",
        "Settings",
        "Shop",
        "Vendor",
    ),
    "models.results": ("Order", "Plan", "Progress", "Replay", "ReviewRecord"),
    "planner.analysis": ("analyse",),
    "planner.planning": ("evaluate", "plan"),
    "planner.rolling.replaying": ("replay",),
    "planner.rolling.reviewing": ("review", "schedule"),
    "io.reading": ("from_tables", "read"),
    "io.inputs": ("to_tables",),
    "io.answers": ("to_json",),
    "io.writing": ("write",),
}
__all__ = [
    "UNLIMITED",
    "Calendar",
    "Cancelled",
    "Clock",
    "Crew",
    "InputError",
    "Job",
    "Link",
    "Need",
    "Order",
    "Overhaul",
    "Package",
    "Plan",
    "Problem",
    "Progress",
    "Quote",
    "Replay",
    "ReviewRecord",
    "Settings",
    "Shop",
    "Vendor",
    "analyse",
    "evaluate",
    "from_tables",
    "plan",
    "read",
    "replay",
    "review",
    "schedule",
    "to_json",
    "to_tables",
    "write",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"overhaul.{module}"), name)
    raise AttributeError(f"module 'overhaul' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
