"""The JSON Schemas of what goes in and what comes out."""

import json
from importlib.resources import files
from typing import Any

from overhaul.models.errors import InputError, Problem

NAMES = ("input", "answer", "replay", "not-due", "errors")


def load(name: str) -> dict[str, Any]:
    """The schema of this name, one of `NAMES`."""
    if name not in NAMES:
        remedy = f"Ask for one of: {', '.join(NAMES)}."
        raise InputError(Problem(f"There is no schema called {name!r}.", remedy))
    return json.loads((files(__name__) / f"{name}.json").read_bytes())
