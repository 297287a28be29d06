"""How far a job has come, from its status code and its hours done and left."""

import re
from typing import Any, NamedTuple, cast

from overhaul.io.reading.languages import LANGUAGES
from overhaul.io.reading.neighbours import is_duration
from overhaul.io.reading.quantities import Misread, Unit, is_nothing, label, quoted, text, tidy
from overhaul.io.reading.setup import Setup
from overhaul.io.reading.table import Cell, Row
from overhaul.io.reading.values import Values
from overhaul.io.reading.words import by_key, key
from overhaul.models.calendars import Calendar
from overhaul.models.checks import STATUSES, suggestion
from overhaul.models.package import Status

_WORDS = {
    "waiting": "Not started, Open, Planned, To do, New, Approved, Future task, TK_NotStart, "
    "WAPPR, APPR, WSCH, WMATL, WPCOND",
    "in progress": "Started, Working, Pending review, Under way, Ongoing, WIP, TK_Active, INPRG",
    "done": "Complete, Completed, Finished, Closed, TK_Complete, COMP, CLOSE",
    "ordered": "Subcontracted, Sent out, On order",
    "cancelled": "Canceled, CAN",
}
_SAP = {
    **dict.fromkeys(("crtd", "rel", "erof", "frei"), "waiting"),
    **dict.fromkeys(("pcnf", "truc"), "in progress"),
    **dict.fromkeys(("cnf", "teco", "clsd", "ruck", "tabg", "abgs"), "done"),
    **dict.fromkeys(("dlfl", "dlt", "lovm", "lokz"), "cancelled"),
    **dict.fromkeys(("prc", "nmat", "manc", "setc", "vokl", "nmvp", "abrv", "fmat"), ""),
}
_PRECEDENCE = ("cancelled", "done", "ordered", "in progress", "waiting", "")


class Progress(NamedTuple):
    status: Status
    done: float
    left: float | None


class Statuses:
    """Our statuses for the codes of other systems, and for those that the user has mapped."""

    def __init__(self, setup: Setup, values: Values) -> None:
        self.values = values
        self.seen: dict[str, str] = {}
        self._own = {
            code: (values.choice(means, _WORDS | {"ignore": ""}) or "").replace("ignore", "")
            for code, (_, means) in setup.statuses.items()
        }
        self._known = {key(w): s for s, words in _WORDS.items() for w in (s, *words.split(","))}
        self._known |= by_key({"": "On schedule, Late"}, *(each.statuses for each in LANGUAGES))

    def read(self, cell: Cell | None) -> str:
        """The status, or nothing where the cell is blank or says nothing of progress."""
        if cell is None or is_nothing(cell.value):
            return ""
        typed = label(cell.value)
        if typed not in self.seen:
            self.seen[typed] = ""
            with self.values.reading(cell):
                self.seen[typed] = self.meaning(cell.value)
        return self.seen[typed]

    def meaning(self, value: Any) -> str:
        whole = key(text(value))
        for codes in (self._own, self._known):
            if whole in codes:
                return codes[whole]
        words = [key(word) for word in re.split(r"[\s,;/]+", text(value)) if key(word)]
        codes = _SAP | self._own
        found = [codes[word] for word in words if word in codes]
        all_codes = all(
            word in codes or (len(word) <= 4 and word not in ("no", "not")) for word in words
        )
        if all_codes and (any(found) or len(found) == len(words)):
            return min(found, key=_PRECEDENCE.index, default="")
        near, code = suggestion(label(value).lower(), STATUSES), label(value)[:40]
        raise Misread(
            f"is {quoted(value)}, which is not a known status",
            f"{near}Use one of: {', '.join(STATUSES)}. Or say which it means, on a Statuses sheet "
            f'or as --status "{code}=waiting".',
        )


def read_progress(
    row: Row,
    said: str,
    hours: float,
    scales: tuple[float, float],
    units: dict[str, Unit | None],
    on: Calendar | None,
    values: Values,
) -> Progress:
    """`said` is the row's status, if it has one. The hours can show that work has begun.

    `scales` turn a column of labour, and one of time on the clock, into the job's own hours.
    """

    def read(name: str) -> float | None:
        amount = values.work(row.get(name), units[name], on)
        scale = scales[is_duration(row.cells[name].column)] if amount else 1
        return tidy(amount * scale) if amount and scale != 1 else amount

    done, left = read("Hours done") or 0.0, read("Hours left")
    share = _share_complete(row.get("% complete"), values)
    status = said or "waiting"
    if share == 1 and status in ("waiting", "in progress"):
        status = "done"
    elif status == "waiting" and (done > 0 or share > 0):
        status = "in progress"
        if said:
            message = "A waiting job with work done on it is taken to be in progress."
            values.log.warn(row.place("Status"), message)
    if status == "in progress" and share:
        done = done or tidy(hours * share)
        left = tidy(hours * (1 - share)) if left is None else left
    if status == "waiting" and left is not None and left >= 0:
        status, left = _unstarted(row, said, hours, left, values)
    elif status == "in progress" and left == 0:
        message = "A job in progress with no hours left takes no more time; clear the 0 if it does."
        values.log.warn(row.place("Hours left"), message)
    return Progress(cast(Status, status), done, left)


def _unstarted(
    row: Row, said: str, hours: float, left: float, values: Values
) -> tuple[str, float | None]:
    """Exports fill in Hours left for jobs not yet begun, with the estimate or with zero."""
    if left in (0, hours):
        return "waiting", None
    if said:
        values.log.warn(row.place("Hours left"), "Hours left is not used for a waiting job.")
        return "waiting", None
    message = "A job with Hours left and no status is taken to be in progress."
    values.log.warn(row.place("Hours left"), message)
    return "in progress", left


def _share_complete(cell: Cell | None, values: Values) -> float:
    """A bare 1 is 1% where its column goes higher, and otherwise all of the job."""
    if cell is None:
        return 0.0
    share = values.share(cell, percent_above=0 if values.counts_in_percent(cell) else 1) or 0.0
    if not 0 <= share <= 1:
        values.log.problem(cell.place, f"% complete is {quoted(cell.value)}.", "Give 0% to 100%.")
        return 0.0
    return share
