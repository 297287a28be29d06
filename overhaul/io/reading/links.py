"""Which rows are summaries of others, and which jobs each job comes after."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from overhaul.io.reading.quantities import LONGEST, Misread, duration, is_nothing, quoted, text
from overhaul.io.reading.table import Cell, Row, Table
from overhaul.io.reading.values import Values
from overhaul.io.reading.vocabulary import key
from overhaul.models.package import Link

_YES = ("yes", "y", "true", "1", "x")
_NOT_WORK = ("wbssummary", "ttwbs", "levelofeffort", "ttloe")
_KINDS = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}
_TYPED = re.compile(r"(.+?)[ :]*(FS|SS|FF|SF) *(?:([+-]?) *(\d.*))?", re.IGNORECASE)
_LAGGED = re.compile(r"(.+)()([+-]) *(\d.*)")
_SEPARATORS = (r"[\r\n]+", ";", r",(?!\d+ ?[a-eg-rt-z%])|,(?=\d+[a-z]*\d)", ",", r"\s+")


class Ids:
    """Finds the job that an id refers to, though Excel made 7 of 007 or the case differs."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = set(ids)
        self._loose = defaultdict(set)
        for job in self._exact:
            self._loose[self._loosely(job)].add(job)

    @staticmethod
    def _loosely(job: str) -> str:
        return re.sub(r"^0*(\d+)(\.0)?$", r"\1", job.casefold()) if len(job) < LONGEST else job

    def find(self, typed: str) -> str | None:
        if typed in self._exact:
            return typed
        near = self._loose.get(self._loosely(typed), ())
        return next(iter(near)) if len(near) == 1 else None


def summaries(table: Table) -> dict[Row, list[Row]]:
    """Each summary row, with the rows beneath it as far as the table shows them."""
    beneath = _outline(table)
    found = {}
    for row in table.rows:
        marked = key(row.label("Summary")) in _YES or key(row.label("Activity type")) in _NOT_WORK
        if marked or row in beneath or _is_band(row, table):
            found[row] = beneath.get(row, [])
    return found


def _is_band(row: Row, table: Table) -> bool:
    """P6 puts the name of a group where the id would be, and gives it no name or status."""
    named = table.system == "Primavera P6" and "Description" in table.used
    return named and not {"Description", "Status"} & row.cells.keys()


def _outline(table: Table) -> dict[Row, list[Row]]:
    beneath = defaultdict(list)
    above: list[tuple[float | str, Row]] = []
    for row, level in _levels(table):
        while above and not _is_under(level, above[-1][0]):
            above.pop()
        for _, parent in above:
            beneath[parent].append(row)
        above = [*above[:30], (level, row)]
    if "Outline level" in table.used:
        return dict(beneath)
    return {row: rows for row, rows in beneath.items() if _may_be_summary(row)}


def _may_be_summary(row: Row) -> bool:
    """A code or an indent is weaker evidence than a level: a row with a shop is still work."""
    return "Hours" not in row.cells or "Shop" not in row.cells


def _is_under(level: float | str, parent: float | str) -> bool:
    if isinstance(level, str) or isinstance(parent, str):
        return str(level).startswith(f"{parent}.")
    return level > parent


def _levels(table: Table) -> list[tuple[Row, float | str]]:
    """Each row's outline level, its WBS code where each has its own, or its indent."""
    if "Outline level" in table.used:
        levels = [(row, row.label("Outline level")) for row in table.rows]
        return [(row, float(level)) for row, level in levels if re.fullmatch(r"\d+(\.0)?", level)]
    codes = [(row, row.label("WBS")) for row in table.rows if "WBS" in row.cells]
    if codes and len({code for _, code in codes}) == len(codes) and table.system != "Primavera P6":
        return list(codes)
    if table.system == "MS Project":
        names = [(row, str(c.value)) for row in table.rows if (c := row.get("Description"))]
        return [(row, (len(name) - len(name.lstrip())) // 3) for row, name in names]
    return []


def read_links(cell: Cell | None, ids: Ids, values: Values) -> list[Link]:
    """The links in `12`, `12FS+2d` or `A; B`. An unknown id is left for the package's checks."""
    links = []
    if cell is not None and (ids.find(values.text(cell)) or not is_nothing(cell.value)):
        with values.reading(cell):
            for piece in _pieces(text(cell.value), ids, _SEPARATORS):
                links.append(_link(piece, cell, ids, values))
    return links


def _pieces(typed: str, ids: Ids, separators: tuple[str, ...]) -> Iterator[str]:
    """Split no further than needed, since an id may itself hold a comma or a space."""
    typed = typed.strip()
    parts = _parts(typed, ids)
    if parts and (not parts[3] or _is_duration(parts[3])):
        yield typed
    elif not separators or (
        len(separators) == 1 and not all(_parts(w, ids) for w in typed.split())
    ):
        yield from filter(None, [typed])
    else:
        for piece in re.split(separators[0], typed):
            yield from _pieces(piece, ids, separators[1:])


def _is_duration(lag: str) -> bool:
    try:
        terms = duration(lag, ".")
    except Misread:
        return False
    return "," not in lag or terms[0][1] is not None


def _parts(typed: str, ids: Ids) -> tuple[str, str, str, str] | None:
    """The job, kind of link, sign and lag, if the text is a link to a known job."""
    if job := ids.find(" ".join(typed.split())):
        return job, "FS", "", ""
    for pattern in (_TYPED, _LAGGED) if len(typed) < 2 * LONGEST else ():
        found = pattern.fullmatch(typed)
        if found and (job := ids.find(found[1].strip())):
            is_another_id = pattern is _LAGGED and found[3] == "-" and found[4].isdigit()
            if not is_another_id:
                return job, found[2].upper() or "FS", found[3] or "", found[4] or ""
    return None


def _link(typed: str, cell: Cell, ids: Ids, values: Values) -> Link:
    parts = _parts(typed, ids)
    if parts is None:
        found = _TYPED.fullmatch(typed[:LONGEST])
        return Link(found[1] if found else typed)
    job, kind, sign, lag = parts
    if kind in _KINDS:
        raise Misread(
            f"has {quoted(typed)}, a {_KINDS[kind]} ({kind}) link, which is not modelled",
            "Only finish-to-start (FS) links are. Make it one, splitting a job if need be, "
            "or remove it.",
        )
    if "%" in lag:
        raise Misread(f"has {quoted(typed)}, a lag in percent", "Give it in hours or days.")
    hours = values.work(cell._replace(value=lag, name="The lag")) if lag else None
    if hours and sign == "-":
        message = f"has {quoted(typed)}, a negative lag, which is not modelled"
        raise Misread(message, "Remove the lag, or split the earlier job in two.")
    if hours and not re.search("[a-zA-Z:]", lag):
        if cell.column.meaning and key(cell.column.header) != "after":
            remedy = "Give the lag its unit, as in 12FS+2d or 12FS+4h."
            raise Misread(f"has {quoted(typed)}, a lag whose unit is ambiguous", remedy)
        values.log.warn(cell.place, "A lag with no unit is read as working hours.")
    return Link(job, hours or 0.0)


def without_summaries(
    links: dict[Row, list[Link]], names: dict[Row, str], beneath: dict[Row, list[Row]]
) -> dict[Row, list[Link]]:
    """A summary's links pass to the jobs beneath it, and a link to it waits for all of them."""
    members = {
        names[summary]: [names[row] for row in rows if row not in beneath]
        for summary, rows in beneath.items()
        if rows
    }
    inherited = {row: list(own) for row, own in links.items() if row not in beneath}
    for summary, rows in beneath.items():
        for row in rows:
            if row in inherited:
                inherited[row] += links[summary]
    return {
        row: [Link(job, link.lag) for link in own for job in members.get(link.job, [link.job])]
        for row, own in inherited.items()
    }
