"""The record of reviews: a folder with one JSON file for each, written once and never changed."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from overhaul import __version__
from overhaul.io.files import PathLike, write_atomically
from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Advice, ReviewRecord

if TYPE_CHECKING:
    from overhaul.models.package import Package

FORMAT = 1
When = datetime | date | float


@dataclass(frozen=True)
class Entry:
    """One review, with all that it takes to repeat it.

    `asked` is the time it was asked for, `options` the planner's arguments, `inputs` the
    workbook's tables, and `digest` a fingerprint of the files that they were read from.
    """

    asked: When
    review: ReviewRecord
    options: dict[str, Any]
    digest: str
    inputs: dict[str, Any] = field(repr=False)
    version: str = __version__

    def package(self) -> "Package":
        """The package as this review saw it."""
        from overhaul.io.reading import from_tables

        if not self.inputs:
            message = "This review was recorded without its package, because the disk was full."
            raise InputError(Problem(message, "Use another review of the record."))
        return from_tables(self.inputs)


class Record:
    """The reviews in `folder`. A file that cannot be read is passed over and named in `damaged`."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self.damaged: set[Path] = set()

    def entries(self) -> list[Entry]:
        """Every review, in the order in which they were made."""
        return list(self._newest_first())[::-1]

    def leading_to(self, when: When | None) -> Iterator[Entry]:
        """The reviews that one at `when` builds on, newest first; with None, those of the last.

        A trial with a later date is left out, and stays out once an earlier review follows it.
        Otherwise one look at next month would silence the timer until then.
        """
        for entry in self._newest_first():
            if when is None or _not_after(entry.asked, when):
                when = entry.asked
                yield entry

    def add(self, entry: Entry) -> None:
        """Keep a review. The caller holds the folder's lock."""
        number = max(self._files(), default=0) + 1
        text = json.dumps({"format": FORMAT, **asdict(entry)}, default=_iso)
        write_atomically(self.folder / f"review-{number:04}.json", text.encode())

    def _files(self) -> dict[int, Path]:
        named = {
            path.stem.removeprefix("review-"): path for path in self.folder.glob("review-*.json")
        }
        return {int(number): path for number, path in named.items() if number.isdecimal()}

    def _newest_first(self) -> Iterator[Entry]:
        for _, path in sorted(self._files().items(), reverse=True):
            try:
                entry = _load(path)
            except InputError:
                raise
            except (OSError, ValueError, KeyError, TypeError, AttributeError):
                self.damaged.add(path)
            else:
                yield entry


def _not_after(first: When, second: When) -> bool:
    if isinstance(first, date) and isinstance(second, date):
        return first.toordinal() <= second.toordinal()
    return not isinstance(first, date) and not isinstance(second, date) and first <= second


def _iso(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{value!r} has no place in a review's record.")


def _when(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return datetime.fromisoformat(value) if "T" in value else date.fromisoformat(value)


def _load(path: Path) -> Entry:
    data = json.loads(path.read_bytes())
    if data["format"] > FORMAT:
        message = f"This review is in format {data['format']}, from a newer version."
        raise InputError(Problem(message, "Upgrade overhaul-planner.", file=str(path)))
    review = _known(ReviewRecord, data["review"], times=("as_of", "status_date", "next_review"))
    review["advice"] = tuple(
        Advice(**_known(Advice, advice, times=("order_by",))) for advice in review["advice"]
    )
    for name in ("rehearsed", "sequence", "reserve", "corrections"):
        review[name] = tuple(review.get(name, ()))
    review["hires"] = tuple((shop, _when(start)) for shop, start in review.get("hires", ()))
    for name in ("returns", "dues"):
        review[name] = {key: _when(time) for key, time in review.get(name, {}).items()}
    return Entry(**{**_known(Entry, data, times=("asked",)), "review": ReviewRecord(**review)})


def _known(kind: type, data: dict[str, Any], times: tuple[str, ...]) -> dict[str, Any]:
    """The fields of `kind` in `data`. A later version may add others within the same format."""
    names = {f.name for f in fields(kind)}
    return {k: _when(v) if k in times else v for k, v in data.items() if k in names}
