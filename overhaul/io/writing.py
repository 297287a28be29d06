"""A plan as a file: a workbook, a report or JSON."""

import json
import warnings
from pathlib import Path

from overhaul.io.answers import to_json
from overhaul.io.files import PathLike, check_output, write_atomically, writing
from overhaul.io.plan_file import keep_if_edited
from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Plan

SUFFIXES = (".xlsx", ".html", ".htm", ".json")


def write(plan: Plan, path: PathLike) -> None:
    """Write the plan workbook (.xlsx), the report (.html) or the answer (.json).

    The file is replaced whole or not at all, and never if the plan was read from it. A workbook
    that someone has edited is first copied to a new name, with a warning.
    """
    write_as(plan, path, check_suffix(path))


def write_as(plan: Plan, path: PathLike, suffix: str) -> None:
    """Write the kind of file that `suffix` stands for, whatever `path` is called."""
    check_output(path, plan.package.sources)
    with writing(path):
        content = render(plan, suffix)
    if suffix == ".xlsx" and (kept := keep_if_edited(path)):
        warnings.warn(f"{path} had been edited. It is kept as {kept}.", stacklevel=3)
    write_atomically(path, content, plan.package.sources)


def check_suffix(path: PathLike) -> str:
    """The ending of the name, if a plan can be saved under it."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        remedy = "End the name with .xlsx for a workbook, .html for a report, or .json."
        raise InputError(Problem("A plan cannot be saved under this name.", remedy, str(path)))
    return suffix


def render(plan: Plan, suffix: str) -> bytes:
    """The content of the file. Each kind imports its own libraries, to keep commands quick."""
    if suffix == ".xlsx":
        from overhaul.io.workbook import plan_workbook

        return plan_workbook(plan)
    if suffix == ".json":
        return (json.dumps(to_json(plan), indent=2, allow_nan=False) + "\n").encode()
    from overhaul.io.report.html import report

    return report(plan).encode()
