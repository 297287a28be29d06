"""The files of one overhaul: the user's package, its plan workbook and its record.

Naming either workbook leads to the same three. Finding them loads no spreadsheet library.
"""

import glob
import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from overhaul.io.files import PathLike, open_shared
from overhaul.io.plan_file import content_of, is_plan_workbook, is_untouched, origin_of

PLAN = "-plan.xlsx"
RECORD = ".reviews"


@dataclass(frozen=True)
class Dossier:
    """`package` is read with the options in `reading`, and reviews are kept in `folder`.

    `workbook` is the plan workbook, and `others` are further ones that may have been filled in.
    It is `named` if the user named it and not the package. One that has lost its package, or never
    knew it, is its own.
    """

    package: Path
    reading: Mapping[str, Any]
    folder: Path
    workbook: Path
    named: bool = False
    others: tuple[Path, ...] = field(default=())

    @classmethod
    def of_package(
        cls,
        path: PathLike,
        reading: Mapping[str, Any],
        record: PathLike | None = None,
        output: PathLike | None = None,
    ) -> Self:
        """For a file that is taken as the package, whatever it is."""
        path = Path(path)
        workbook = path.parent / f"{path.stem}{PLAN}"
        outputs = [Path(output)] if output and Path(output).suffix.lower() == ".xlsx" else []
        others = tuple(
            o for o in outputs if o.resolve() not in (workbook.resolve(), path.resolve())
        )
        return cls(path, reading, Path(record or f"{path}{RECORD}"), workbook, others=others)

    @classmethod
    def of(
        cls,
        path: PathLike,
        reading: Mapping[str, Any],
        record: PathLike | None = None,
        output: PathLike | None = None,
    ) -> Self:
        """For a package or its plan workbook. A plan workbook that was renamed is a package."""
        path = Path(path)
        content = _content(path) if path.suffix.lower() == ".xlsx" else b""
        origin = origin_of(content) or {}
        by_name = "name" not in origin and path.name.endswith(PLAN) and is_plan_workbook(content)
        if not by_name and str(origin.get("name")).lower() != path.name.lower():
            return cls.of_package(path, reading, record, output)
        folder = Path(record or _record_of(path, origin))
        package = _from(path, origin.get("package"))
        if package is None or not package.is_file():
            return cls(path, reading, folder, path, named=True)
        stored = dict(origin.get("reading", {}))
        if "setup" in stored:
            stored["setup"] = _from(path, stored["setup"])
        return cls(package, _joined(stored, reading), folder, path, named=True)

    @property
    def alone(self) -> bool:
        """Whether the plan workbook is all the package that there is."""
        return self.package == self.workbook

    @property
    def inputs(self) -> list[Path]:
        """The user's own files, which are never written over."""
        paths = (None if self.alone else self.package, self.reading.get("setup"))
        return [Path(path) for path in paths if path]

    @property
    def workbooks(self) -> tuple[Path, ...]:
        return self.workbook, *self.others

    def origin(self, workbook: Path) -> dict[str, Any]:
        """What a plan workbook at this path must know to find its way back."""
        reading = dict(self.reading)
        if reading.get("setup"):
            reading["setup"] = _relative(reading["setup"], workbook)
        return {
            "name": workbook.name,
            "package": None if self.alone else _relative(self.package, workbook),
            "record": _relative(self.folder, workbook),
            "reading": reading,
        }

    def owns(self, workbook: Path, origin: Mapping[str, Any]) -> bool:
        """Whether a plan workbook was made from this package, or for this record."""
        package, folder = (_from(workbook, origin.get(key)) for key in ("package", "record"))
        if folder and folder.resolve() == self.folder.resolve():
            return True
        if package is None:
            return workbook == self.workbook
        return package.resolve().with_suffix("") == self.package.resolve().with_suffix("")

    def fingerprint(self) -> str:
        """Of the user's own files, and how they are read."""
        flags = sorted(item for item in self.reading.items() if item[0] != "setup")
        digest = hashlib.sha256(ascii(flags).encode())
        for path in self.inputs:
            try:
                with open_shared(path) as file:
                    digest.update(hashlib.sha256(file.read()).digest())
            except OSError:
                return ""  # reading it will say what is wrong
        return digest.hexdigest()

    def edits(self) -> dict[Path, str]:
        """A fingerprint of each plan workbook that someone has edited."""
        return {path: mark for path in self.workbooks if (mark := edit_mark(_content(path)))}


def edit_mark(content: bytes) -> str:
    """Tells one edit of a plan workbook from another. Empty if there was none."""
    return "" if not content or is_untouched(content) else hashlib.sha256(content).hexdigest()


def _content(path: Path) -> bytes:
    with suppress(OSError):  # whoever needs the file will say what is wrong
        return content_of(path)
    return b""


def _record_of(workbook: Path, origin: Mapping[str, Any]) -> Path:
    """The record that a plan workbook names; else one of its own, or that of its namesake."""
    own, named = Path(f"{workbook}{RECORD}"), _from(workbook, origin.get("record"))
    if named:
        return named if named.is_dir() or origin.get("package") and named.parent.is_dir() else own
    pattern = f"{glob.escape(workbook.name.removesuffix(PLAN))}.*{RECORD}"
    namesakes = list(workbook.parent.glob(pattern))
    return namesakes[0] if len(namesakes) == 1 and not own.exists() else own


def _joined(stored: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The options given now win. Those for one shop, column or setting leave the others be."""
    joined = stored | dict(given)
    for name, values in given.items():
        earlier = stored.get(name)
        if isinstance(earlier, list) and isinstance(values, list) and name != "where":
            subjects = {str(value).rpartition("=")[0].lower() for value in values}
            kept = [e for e in earlier if str(e).rpartition("=")[0].lower() not in subjects]
            joined[name] = values if "" in subjects else [*kept, *values]
    return joined


def _relative(path: PathLike, workbook: Path) -> str:
    """So that a folder can be moved, or reached under another drive letter."""
    try:
        return Path(os.path.relpath(Path(path).resolve(), workbook.parent.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(Path(path).absolute())


def _from(workbook: Path, stored: Any) -> Path | None:
    if not isinstance(stored, str) or "\0" in stored:
        return None
    path = workbook.parent / stored
    return path.resolve() if ".." in path.parts else path
