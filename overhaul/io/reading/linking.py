"""Every job's links: from its cells, a sheet of links, the order of operations, and summaries."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from overhaul.io.reading.exports import SCHEDULERS, duration_unit
from overhaul.io.reading.languages import LANGUAGES
from overhaul.io.reading.links import KINDS, Ids, LinkReader, Typed
from overhaul.io.reading.outline import without_summaries
from overhaul.io.reading.quantities import HOUR, is_nothing, quoted
from overhaul.io.reading.setup import Setup
from overhaul.io.reading.shifts import Calendars
from overhaul.io.reading.table import Row, Table
from overhaul.io.reading.words import by_key, key
from overhaul.io.reading.yard import required
from overhaul.models.package import Link

Links = dict[Row, list[Link]]

_KIND_WORDS = by_key(
    {
        "FS": "FS, PR_FS, Finish to start, Finish-start, Finish to start (FS), End to start",
        "SS": "SS, PR_SS, Start to start, Start-start, Start to start (SS)",
        "FF": "FF, PR_FF, Finish to finish, Finish-finish, Finish to finish (FF), End to end",
        "SF": "SF, PR_SF, Start to finish, Start-finish, Start to finish (SF), Start to end",
    }
)


@dataclass
class Linking:
    """`names` has the id of every row, those that are no jobs included."""

    table: Table
    names: dict[Row, str]
    setup: Setup
    calendars: Calendars

    def __post_init__(self) -> None:
        self.values, self.log = self.calendars.values, self.calendars.values.log
        self.rows = {name: row for row, name in self.names.items()}
        self.orders: dict[str, list[Row]] = defaultdict(list)
        for row in self.table.rows:
            if "Operation" in row.cells and "Job" in row.cells:
                self.orders[row.label("Job")].append(row)
        ids, bare = Ids([*self.rows, *self.orders]), duration_unit(self.table)
        self.reader = LinkReader(ids, self.values, self.calendars, self._codes(), bare)
        asked = self.values.choice(self.setup.get("Unknown links"), {"refuse": "", "ignore": ""})
        self.ignore_unknown = None if asked is None else asked == "ignore"

    def links(
        self,
        sheets: list[Table],
        beneath: dict[Row, list[Row]],
        inactive: list[Row],
        is_open: Callable[[Row], bool],
    ) -> Links:
        """The links of each row that is a job, to rows that are jobs."""
        links = {row: self._typed(row, "After") for row in (*self.table.rows, *beneath, *inactive)}
        self._drop_unlisted(links)
        for sheet in sheets:
            self._add_sheet(sheet, links)
        self._add_successors(links)
        turn = self.values.choice(self.setup.get("Operations"), {"in turn": "", "side by side": ""})
        for rows in self.orders.values() if turn != "side by side" else ():
            self._add_turns([row for row in rows if is_open(row)], links)
        orders = {name: rows for name, rows in self.orders.items() if name not in self.rows}
        links = without_summaries(links, self.names, beneath, orders)
        for row in inactive:
            self._bridge(self.names[row], links.pop(row, []), links)
        gone = self.rows.keys() - {self.names[row] for row in self.table.rows}
        message = "Links to rows that were left out are not used."
        self._drop(links, lambda row, link: link.job in gone, message)
        return links

    def _codes(self) -> dict[str, str]:
        """Our code for each of the file's. Of rival sets, the one that explains most of them."""
        columns = [c for f in ("After", "Successors") for c in self.table.used.get(f, ())]
        typed = " ".join(str(v) for c in columns if key(c.header) != "after" for v in c.values)
        seen = Counter(re.findall(r"\d ?([A-Z]{2})(?![A-Za-z\d]) ?([+-]?)", typed))
        own = self.table.language
        rivals = [
            dict(zip(codes.split(), KINDS, strict=True))
            for language in ([own] if own else LANGUAGES)
            for codes in language.links
        ]

        def merit(codes: dict[str, str]) -> tuple[int, int]:
            """A scheduler writes FS only with a lag, and uses it far more than SF."""
            known = [(codes[code], lag, n) for (code, lag), n in seen.items() if code in codes]
            return sum(n for *_, n in known), sum(n for k, lag, n in known if k == "FS" and lag)

        best = max(rivals, key=merit)
        foreign = sorted({code for code, _ in seen if code in best and code not in KINDS})
        if not own and self.table.system not in SCHEDULERS:
            return KINDS
        if foreign:
            self.log.note(f"Link codes: {', '.join(f'{c} is {best[c]}' for c in foreign)}.")
        return KINDS | best

    def _typed(self, row: Row, field: str) -> list[Link]:
        self.reader.ids.order = row.label("Job") if "Operation" in row.cells else ""
        links = self.reader.read(row.get(field))
        if links and field == "After" and {"Link type", "Lag"} & row.cells.keys():
            return self._with_columns(row, links)
        return links

    def _with_columns(self, row: Row, links: list[Link]) -> list[Link]:
        """Kinds and lags in columns of their own: one for all of a job's links, or one each."""
        parts = [row.cells] * len(links)
        for name in {"Link type", "Lag"} & row.cells.keys() if len(links) > 1 else ():
            typed = re.split("[;,\n]", self.values.text(row.cells[name]))
            if len(typed) == len(links):
                cells = (row.cells[name]._replace(value=each) for each in typed)
                parts = [part | {name: cell} for part, cell in zip(parts, cells, strict=True)]
        return [
            link == Link(link.job) and self._listed(replace(row, cells=part), link.job) or link
            for link, part in zip(links, parts, strict=True)
        ]

    def _drop_unlisted(self, links: Links) -> None:
        """An export that was filtered still names the rows that it left out."""
        numbers = {int(name) for name in self.rows if name.isdecimal() and len(name) < 10}
        numbered = len(numbers) == len(self.rows)
        gaps = numbered and max(numbers, default=0) > len(numbers - {0})

        def filtered_out(row: Row, link: Link) -> bool:
            if link.job in self.rows or link.job in self.orders:
                return False
            if self.ignore_unknown is not None:
                return self.ignore_unknown
            if key(row.cells["After"].column.header) == "after":
                return False
            if numbered:
                return gaps and link.job.isdecimal()
            return self.table.system == "Primavera P6" and bool(re.fullmatch(r"[\w.-]+", link.job))

        message = "Links to rows that the file does not hold are not used, as if those were done."
        self._drop(links, filtered_out, message)

    def _drop(self, links: Links, unwanted: Callable[[Row, Link], bool], message: str) -> None:
        for row, own in links.items():
            for link in [link for link in own if unwanted(row, link)]:
                self.log.warn(self.table.place, message, f"{self.names[row]} after {link.job}")
                own.remove(link)

    def _add_sheet(self, sheet: Table, links: Links) -> None:
        """A sheet of links knows their kinds and lags, so it replaces a plain list's."""
        added: Links = defaultdict(list)
        self.reader.ids.order = ""
        for row in sheet.rows:
            if not row.cells:
                continue
            before, after = (self._end(row, field) for field in ("Predecessor", "Successor"))
            if before and after and (link := self._listed(row, before)):
                for job in [self.rows[after]] if after in self.rows else self.orders[after]:
                    added[job].append(link)
        for job in added.keys() & links.keys():
            plain = {Link(link.job) for link in added[job]}
            links[job] = [*(link for link in links[job] if link not in plain), *added[job]]

    def _end(self, row: Row, field: str) -> str | None:
        typed = self.values.name(required(row, field, self.log))
        job = self.reader.ids.find(typed)
        if typed and not job and self.ignore_unknown:
            self.log.warn(row.place(field), "Links to unlisted jobs are not used.", quoted(typed))
        elif typed and not job:
            remedy = 'Correct it. If the export was filtered, give --set "Unknown links=ignore".'
            self.log.problem(row.place(field), f"{field} {quoted(typed)} is not a job.", remedy)
        return job

    def _listed(self, row: Row, before: str) -> Link | None:
        typed = "FS" if is_nothing(row.label("Link type")) else row.label("Link type") or "FS"
        kind = _KIND_WORDS.get(key(typed)) or self.reader.kinds.get(typed.upper())
        if kind is None:
            message = f"{quoted(typed)} is not a kind of link."
            self.log.problem(row.place("Link type"), message, "Use FS, SS, FF or SF.")
            return None
        cell = row.get("Lag") or row.get("Predecessor") or row.cells["After"]
        if key(cell.column.header) == "laghrcnt" and cell.column.meaning:
            cell.column.meaning = cell.column.meaning._replace(unit=HOUR)
        with self.values.reading(cell):
            lag = self.values.text(row.get("Lag"))
            return self.reader.link(Typed(before, kind, lag), cell)
        return None

    def _add_successors(self, links: Links) -> None:
        for row in [row for row in links if "Successors" in row.cells]:
            name = self.names[row]
            for link in self._typed(row, "Successors"):
                later = links.get(self.rows[link.job]) if link.job in self.rows else None
                if later is not None and all(other.job != name for other in later):
                    later.append(replace(link, job=name))
                elif later is None and "After" not in self.table.used:
                    message = "Successors that the file does not hold are not used."
                    self.log.warn(self.table.place, message, quoted(link.job))

    def _add_turns(self, rows: list[Row], links: Links) -> None:
        """An order's operations run in turn, but for those that links place within the order."""
        steps = defaultdict(list)
        for row in rows:
            steps[row.label("Operation").zfill(8)].append(row)
        within = {self.names[row] for row in rows}
        if any(k.job in within and self._leads(k, row) for row in rows for k in links[row]):
            return
        for before, after in pairwise(sorted(steps)):
            for row in steps[after]:
                if not any(link.job in within for link in links[row]):
                    links[row] += [Link(self.names[earlier]) for earlier in steps[before]]
                    self.log.note(
                        "The operations of an order run in turn, unless links say otherwise. "
                        'To let them overlap, give --set "Operations=side by side".'
                    )

    def _leads(self, link: Link, row: Row) -> bool:
        """Whether a link goes against the numbering, which then says nothing of the order."""
        return self.rows[link.job].label("Operation").zfill(8) > row.label("Operation").zfill(8)

    @staticmethod
    def _bridge(name: str, before: Iterable[Link], links: Links) -> None:
        """What came after a task that is switched off comes after what that task waited for."""
        for own in links.values():
            if any(link.job == name for link in own):
                passed = [Link(link.job) for link in before if link.kind == "FS"]
                through = any(link.job == name and link.kind in ("FS", "SS") for link in own)
                own[:] = [*(link for link in own if link.job != name), *(passed * through)]
