"""Which jobs of an overhaul to subcontract, and when, to finish in time at the least cost.

Names are loaded on first use, so that `overhaul --help` need not wait for NumPy or Numba.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "models.clock": ("Clock",),
    "models.errors": ("Cancelled", "InputError", "Problem"),
    "models.package": (
        "Crew",
        "Job",
        "Link",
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
    "planner.replaying": ("replay",),
    "planner.reviewing": ("review", "schedule"),
    "io.reading": ("from_tables", "read"),
    "io.answers": ("to_json",),
    "io.writing": ("write",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"overhaul.{module}"), name)
    raise AttributeError(f"module 'overhaul' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
