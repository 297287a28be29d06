"""The package as it stands: the user's own file, with all that was typed into plan workbooks.

The amendments travel in each plan workbook, and reviews also keep them in the record. Either is
enough, so no week is lost with a deleted workbook or a record that cannot be written.
"""

import json
import secrets
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import overhaul
from overhaul.io import progress_layout
from overhaul.io.files import write_atomically
from overhaul.io.plan_file import content_of, is_plan_workbook, origin_of
from overhaul.models.errors import InputError, Problem
from overhaul.models.package import Package
from overhaul.models.wording import count
from overhaul.routine import amendments
from overhaul.routine.amendments import PROGRESS, STATUS_DATE, Facts, Week
from overhaul.routine.dossier import Dossier, edit_mark

FORMAT = 1
JOURNAL = "progress.json"

_MALFORMED = (ValueError, KeyError, TypeError, AttributeError)


@dataclass
class Standing:
    """`package` is what to plan, and `weeks` are the amendments that went into it.

    `edits` marks each edited plan workbook as it was read. Of those, `filled_in` had entries on
    their Progress sheet, and `unused` had edits that were not taken up.
    """

    dossier: Dossier
    package: Package
    weeks: list[Week] = field(default_factory=list)
    edits: dict[Path, str] = field(default_factory=dict)
    filled_in: set[Path] = field(default_factory=set)
    unused: set[Path] = field(default_factory=set)
    _warnings: list[str] = field(default_factory=list)
    _read_facts: Facts | None = None

    @classmethod
    def read(cls, dossier: Dossier) -> "Standing":
        """Read the files, and change none. Raises `InputError` for a slip in what was typed."""
        if dossier.alone:
            edits = dossier.edits()
            return cls(dossier, overhaul.read(dossier.package, **dossier.reading), edits=edits)
        self = cls(dossier, overhaul.read(dossier.package, **dossier.reading))
        self._recall()
        for workbook in dossier.workbooks:
            self._take_up(workbook)
        self._amend()
        if self._warnings:
            warnings = dict.fromkeys((*self._warnings, *self.package.warnings))
            self.package = self.package.replace(warnings=tuple(warnings))
        return self

    def origin(self, workbook: Path) -> dict[str, Any]:
        """What the next plan workbook carries."""
        weeks = [week.stored() for week in self.weeks]
        return self.dossier.origin(workbook) | {"id": secrets.token_hex(8), "weeks": weeks}

    def keep(self) -> None:
        """Put the amendments on record. The caller holds the folder's lock."""
        if self.weeks:
            stored = {"format": FORMAT, "weeks": [week.stored() for week in self.weeks]}
            write_atomically(self.dossier.folder / JOURNAL, json.dumps(stored).encode())

    @property
    def _own(self) -> Facts:
        """What the user's own file says."""
        if self._read_facts is None:
            self._read_facts = _facts(self.package)
        return self._read_facts

    def _recall(self) -> None:
        path = self.dossier.folder / JOURNAL
        try:
            if content := content_of(path):
                stored = json.loads(content)
                if stored["format"] > FORMAT:
                    message = f"This is in format {stored['format']}, from a newer version."
                    raise InputError(Problem(message, "Upgrade overhaul-planner.", str(path)))
                self._add(stored["weeks"])
        except InputError:
            raise
        except (OSError, *_MALFORMED):
            self._warnings.append(
                f"{path} is damaged, and was passed over. Earlier weeks' progress is known only "
                "as far as the plan workbook has it."
            )

    def _add(self, stored: Iterable[Mapping[str, Any]]) -> None:
        self.weeks = amendments.in_order([*self.weeks, *map(Week.restored, stored)])

    def _take_up(self, workbook: Path) -> None:
        from overhaul.io.reading.formats import file_content

        content = file_content(workbook) if workbook.is_file() else b""
        if mark := edit_mark(content):
            self.edits[workbook] = mark
        origin = origin_of(content)
        if origin and not self.dossier.owns(workbook, origin):
            return
        orphan = origin is None or not origin.get("package")
        if (orphan and self._took_if_ahead(workbook, content)) or origin is None:
            return
        with suppress(*_MALFORMED):
            self._add(origin.get("weeks", ()))
        if not mark:
            return
        before = amendments.facts_of(origin["tables"])
        if not self._is_this_overhaul(amendments.overhauls_in(before)):
            self.unused.add(workbook)
        elif (typed := self._typed(workbook, content, origin["tables"])) is not None:
            name = str(origin.get("id") or before[STATUS_DATE])
            self.weeks = amendments.with_typed(self.weeks, name, typed, self._own)

    def _took_if_ahead(self, workbook: Path, content: bytes) -> bool:
        """Take the progress of a plan workbook that does not know its package, if it is newer."""
        edited = self._package_in(workbook, content) if is_plan_workbook(content) else None
        if edited is None or not self._is_this_overhaul(o.name for o in edited.overhauls):
            return False
        facts = _facts(edited)
        known = self._own | amendments.standing(self.weeks, self._own)[0]
        if not amendments.is_later(facts[STATUS_DATE], known[STATUS_DATE]):
            if workbook in self.filled_in and origin_of(content) is None:
                self.unused.add(workbook)
            return False
        typed = amendments.progress_among(amendments.differences(known, facts))
        self.weeks = amendments.with_typed(self.weeks, workbook.name, typed, self._own)
        return True

    def _package_in(self, workbook: Path, content: bytes) -> Package | None:
        """A slip stops the work only if the workbook was named, or its Progress is filled in."""
        from overhaul.io.reading import read_bytes

        if _filled_in(workbook, content):
            self.filled_in.add(workbook)
        try:
            return read_bytes(content, str(workbook))
        except InputError:
            if self.dossier.named or workbook in self.filled_in:
                raise
            self.unused.add(workbook)
            return None

    def _typed(self, workbook: Path, content: bytes, written: Mapping[str, Any]) -> Facts | None:
        """What counts of the edits: all in a workbook that was named, and else its progress."""
        named = self.dossier.named
        if (edited := self._package_in(workbook, content)) is None:
            return None
        before = overhaul.from_tables(written)  # through the same reader, so only edits differ
        typed = amendments.differences(_facts(before), _facts(edited))
        if STATUS_DATE in typed and before.clock.hours(edited.clock.origin) < 0:
            self._warnings.append(f"The Status date in {workbook} has gone back. Check it.")
        progress, sheet = amendments.progress_among(typed), f"Sheet {progress_layout.SHEET}"
        self._warnings += [w for w in edited.warnings if sheet in w or named and typed != progress]
        # What a review of this very workbook took up before stays, as long as it is still there.
        taken = [(a.key, a.value) for week in self.weeks for a in week.amendments]
        used = {k: v for k, v in typed.items() if named or k in progress or (k, v) in taken}
        if len(used) < len(typed):
            self.unused.add(workbook)
        return used

    def _is_this_overhaul(self, names: Iterable[str]) -> bool:
        return bool({ship.name for ship in self.package.overhauls} & set(names))

    def _amend(self) -> None:
        weeks = [week for week in self.weeks if self._is_this_overhaul(week.overhauls)]
        if self.weeks and not weeks:
            names = ", ".join(self.weeks[-1].overhauls)
            self._warnings.append(
                f"Progress was typed for {names}, which {self.dossier.package.name} no longer "
                "lists, so it is not used. If the overhaul was only renamed, undo that."
            )
        if not weeks:
            return
        holding, overruled = amendments.standing(weeks, self._own)
        self._warn_of_overruled(overruled)
        if not holding:
            return
        own, name = self.package, self.dossier.package.name
        try:
            amended = overhaul.from_tables(amendments.tables_of(self._own | holding))
        except InputError as error:
            remedy = f"Correct it in {name}, or in {self.dossier.workbook.name} and review that."
            raise InputError(
                Problem(f"With what was typed into its plan: {p.message}", remedy, name, p.sheet)
                for p in error.problems
            ) from None
        notes = (*own.notes, *_notes(holding, name))
        self.package = replace(amended, warnings=own.warnings, sources=own.sources, notes=notes)

    def _warn_of_overruled(self, overruled: Facts) -> None:
        """A package that has moved on is no news. One that takes a job back is."""
        for key, typed in overruled.items():
            said = (typed or {}).get("Status") if key.column == PROGRESS else None
            now = (self._own.get(key) or {}).get("Status", "waiting") if said else None
            if said in ("done", "ordered", "cancelled") and now in ("waiting", "in progress"):
                self._warnings.append(
                    f"{key.row} was marked {said} in a plan workbook, but "
                    f"{self.dossier.package.name} has changed since and says {now}, which counts. "
                    "If that is wrong, mark it again."
                )


def _filled_in(workbook: Path, content: bytes) -> bool:
    from overhaul.io.reading.formats import open_sheets
    from overhaul.io.reading.progress_sheet import typed_on

    with suppress(InputError):
        return bool(typed_on(open_sheets(content, str(workbook))))
    return False


def _facts(package: Package) -> Facts:
    return amendments.facts_of(overhaul.to_tables(package))


def _notes(holding: Facts, name: str) -> list[str]:
    from overhaul.io.reading.log import listed

    jobs = sum(key.column == PROGRESS for key in holding)
    progress = amendments.progress_among(holding)
    others = [key for key in holding if key not in progress]
    what = [count(jobs, "job")] * bool(jobs) + ["the status date"] * (STATUS_DATE in holding)
    notes = [f"Progress typed into plan workbooks is laid over {name}: {' and '.join(what)}."]
    edits = f"These are as edited in a plan workbook, and not as in {name}: "
    return notes * bool(what) + [f"{edits}{listed(list(map(str, others)))}."] * bool(others)
