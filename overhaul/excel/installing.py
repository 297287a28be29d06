"""Installing the add-in for one user: two files, and nothing in the registry.

Excel loads what is in the user's XLSTART folder, and by default trusts its macros.
"""

import os
import sys
from pathlib import Path

from overhaul.excel.exchange import home, write_text
from overhaul.io.files import writing
from overhaul.io.timers import windowless
from overhaul.models.errors import InputError, Problem


def install() -> Path:
    """Put the add-in where Excel finds it, and tell it which Python to start."""
    from overhaul.excel.building import write_add_in

    path = _place()
    for folder in (path.parent, home()):
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
    write_add_in(path)
    write_text(home() / "python.txt", windowless(sys.executable))
    return path


def remove() -> Path | None:
    """Undo `install`. Gives the add-in's file, if there was one."""
    path = _place()
    found = path.exists()
    with writing(path):
        path.unlink(missing_ok=True)
        (home() / "python.txt").unlink(missing_ok=True)
    return path if found else None


def _place() -> Path:
    if not (roaming := os.environ.get("APPDATA")):
        remedy = "Here, use the commands; `overhaul watch` reviews whenever the workbook is saved."
        raise InputError(Problem("The add-in is for Excel on Windows.", remedy))
    return Path(roaming, "Microsoft", "Excel", "XLSTART", "Overhaul.xlam")
