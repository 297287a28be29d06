"""Where the page's packages come from: the command line, the sample, or an upload."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path, PureWindowsPath
from typing import Any

from overhaul.io.files import PathLike
from overhaul.io.reading import read, read_bytes
from overhaul.models.package import Package
from overhaul.web.desk import Desk

Given = PathLike | Package | Callable[[], Package] | None

_SAMPLE = "frigate.xlsx"


@dataclass(frozen=True)
class Source:
    """`options` are those of `read`. They go with the file `given`, or else with uploads."""

    given: Given = None
    options: dict[str, Any] = field(default_factory=dict)

    def start(self) -> Desk | None:
        """The desk for what was named at the start, read afresh."""
        given = self.given() if callable(self.given) else self.given
        if isinstance(given, Package):
            return Desk(given, Path(next(iter(given.sources), "package")).name)
        return None if given is None else Desk(read(given, **self.options), Path(given).name)

    def sample(self) -> Desk:
        return Desk(read_bytes((files("overhaul.web") / _SAMPLE).read_bytes(), _SAMPLE), _SAMPLE)

    def upload(self, content: bytes, name: str) -> Desk:
        """The name is only a label: nothing is opened by it."""
        name = PureWindowsPath(name).name or "workbook.xlsx"
        return Desk(read_bytes(content, name, **self.options if self.given is None else {}), name)
