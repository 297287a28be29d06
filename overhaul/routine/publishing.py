"""Writing a plan's files so that nothing typed is lost, and one that fails stops no other."""

from dataclasses import dataclass, field
from pathlib import Path

from overhaul.io.files import check_output, write_atomically, writing
from overhaul.io.plan_file import content_of, keep_if_edited
from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Plan
from overhaul.routine.dossier import edit_mark
from overhaul.routine.standing import Standing


@dataclass
class Publisher:
    """Writes to `output` and `html`. `standing` is what was planned, if it came from a file.

    Afterwards `written` and `failed` say how each file fared, and `kept` where edited ones went.
    """

    output: Path | None
    html: Path | None = None
    standing: Standing | None = None
    written: dict[Path, None] = field(default_factory=dict)
    failed: dict[Path, InputError] = field(default_factory=dict)
    kept: list[str] = field(default_factory=list)

    def write(self, plan: Plan, *, report: bool = True) -> None:
        """Write the plan. Without `report`, this is the first of two writes, before an analysis."""
        for path, suffix in ((self.output, None), (self.html if report else None, ".html")):
            if path is None:
                continue
            try:
                self._write(plan, path, suffix)
                self.written[path] = None
                self.failed.pop(path, None)
            except InputError as error:
                self.failed[path] = error

    @property
    def remarks(self) -> list[str]:
        """What became of edits: where they are kept, and which were not used."""
        unused = sorted(self.standing.unused) if self.standing else []
        return self.kept + [
            f"{path} has edits that were not used. Make them in the package, or review that file."
            for path in unused
        ]

    def _write(self, plan: Plan, path: Path, suffix: str | None) -> None:
        from overhaul.io.writing import check_suffix, write_as

        suffix = suffix or check_suffix(path)
        if suffix != ".xlsx":
            with writing(path):
                write_as(plan, path, suffix)
            return
        from overhaul.io.workbook import plan_workbook

        standing = self.standing
        inputs = standing.dossier.inputs if standing else plan.package.sources
        check_output(path, inputs)
        with writing(path):
            content = plan_workbook(plan, standing.origin(path) if standing else None)
            self._keep(path)
        write_atomically(path, content, inputs)
        if standing and (known := self._known(path)):
            standing.edits.pop(known, None)

    def _known(self, path: Path) -> Path | None:
        """The name under which the workbook at `path` was looked at for progress, if it was."""
        workbooks = self.standing.dossier.workbooks if self.standing else ()
        return next((known for known in workbooks if known.resolve() == path.resolve()), None)

    def _keep(self, path: Path) -> None:
        standing, known, folder, use = self.standing, self._known(path), None, ""
        if standing and known:
            if edit_mark(content_of(path)) != standing.edits.get(known, ""):
                message = "It was saved while the plan was being made, so it is left as it is."
                raise InputError(Problem(message, "Run this again.", str(path)))
            if known in standing.unused:
                use = " Not all of its edits were used: make them in the package itself."
            elif known in standing.filled_in:
                use = " Its progress was taken up."
                folder = standing.dossier.folder if standing.dossier.folder.is_dir() else None
        if copy := keep_if_edited(path, folder):
            self.kept.append(f"{path} had been edited, and is kept as {copy}.{use}")
            if standing and known:
                standing.unused.discard(known)
