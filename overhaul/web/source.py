"""Where the page's packages come from: the command line, the sample, or an upload."""

from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path, PureWindowsPath
from typing import Any

from overhaul.io.files import PathLike
from overhaul.io.reading import read, read_bytes
from overhaul.models.package import Package
from overhaul.web.desk import Desk

_SAMPLE = "frigate.xlsx"


@dataclass(frozen=True)
class Source:
    """`options` are those of `read`. They go with the file `given`, or else with uploads."""

    given: PathLike | Package | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def start(self) -> Desk | None:
        if isinstance(self.given, Package):
            return Desk(self.given, Path(next(iter(self.given.sources), "package")).name)
        if self.given is None:
            return None
        return Desk(read(self.given, **self.options), Path(self.given).name)

    def sample(self) -> Desk:
        return Desk(read_bytes((files("overhaul.web") / _SAMPLE).read_bytes(), _SAMPLE), _SAMPLE)

    def upload(self, content: bytes, name: str) -> Desk:
        """The name is only a label: nothing is opened by it."""
        name = PureWindowsPath(name).name or "workbook.xlsx"
        return Desk(read_bytes(content, name, **self.options if self.given is None else {}), name)
