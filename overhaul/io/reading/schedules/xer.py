"""The syntax of Primavera's XER: tab-separated tables, and calendars as nested brackets."""

import codecs
import re
from dataclasses import dataclass, field

from overhaul.io.reading.grid import refusal
from overhaul.io.reading.schedules.records import Record

MAX_NESTING = 20
"""Levels of brackets in a calendar. P6 writes five."""

MAX_RECORDS = 1_000_000
_USED = {
    *("PROJECT", "SCHEDOPTIONS", "CALENDAR", "PROJWBS", "TASK", "TASKPRED", "TASKRSRC"),
    *("RSRC", "RSRCRATE", "ROLES", "ROLELIMIT"),
}
_AGAIN = "Export it from P6 again, and copy the whole file."
_BRACKETS = re.compile(r"\(\s*\d+\|\|([^()]*)\(([^()]*)\)\s*\(|\)\s*\)|\s+")

Tables = dict[str, list[Record]]


def decoded(content: bytes, file: str, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page had to be guessed: an XER does not say which it has."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content.startswith(codecs.BOM_UTF8):
        encoding = "utf-8-sig"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8", "replace" if encoding else "strict"), False
    except (LookupError, ValueError) as error:
        if encoding:
            remedy = "Give the setting Encoding a code page such as cp1251, cp1256 or gbk."
            raise refusal(file, f"'{encoding}' is not a known encoding.", remedy) from error
    return content.decode("cp1252", "backslashreplace"), True


def tables_of(text: str, file: str) -> Tables:
    """The rows of the tables that we use, by table."""
    tables: Tables = {name: [] for name in _USED}
    table, headers, count, ended = "", None, 0, False
    lines = _lines(text)
    last = Record(file, "", lines[-1][0] if lines else 1)
    if not any(line.startswith("%E") for _, line in lines):
        raise last.refusal("The file is cut off: it lacks the %E that ends an XER.", _AGAIN)
    for number, line in lines[1:]:
        mark, *values = line.split("\t")
        if ended and mark.startswith(("%T", "%R", "ERMHDR")):
            raise Record(file, "", number).refusal("There are rows after the file's end.", _AGAIN)
        if mark == "%T":
            table, headers = "".join(values).strip().upper(), None
        elif mark == "%F":
            headers = [value.strip().lower() for value in values]
        elif mark == "%R" and table in _USED:
            tables[table].append(_row(Record(file, table, number), headers, values))
            if (count := count + 1) > MAX_RECORDS:
                message = f"The file has more rows than the limit of {MAX_RECORDS:,}."
                raise last.refusal(message, "Export fewer projects.")
        ended = ended or mark.startswith("%E")
    return tables


def _lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines. A value may hold a line break, and its row then goes on in the next."""
    lines: list[tuple[int, list[str]]] = []
    for number, line in enumerate(re.split(r"\r*\n|\r", text.replace("\0", "")), 1):
        if re.match(r"%[TFR]\t|%E\W*$|ERMHDR", line) or (line and not lines):
            lines.append((number, [line]))
        elif line:
            lines[-1][1].append(line)
    return [(number, " ".join(parts)) for number, parts in lines]


def _row(record: Record, headers: list[str] | None, values: list[str]) -> Record:
    if headers is None:
        raise record.refusal("This row comes before the %F line that names its columns.", _AGAIN)
    if "".join(values[len(headers) :]).strip():
        message = f"This row has {len(values)} values, and its table has {len(headers)} columns."
        raise record.refusal(message, _AGAIN)
    record.fields = {
        name: value.replace('""', '"').replace("\x7f", " ")
        for name, value in zip(headers, values, strict=False)
        if value
    }
    return record


@dataclass
class Node:
    """One `(0||name(key|value|...)(children))` of a calendar."""

    name: str
    values: dict[str, str]
    children: list["Node"] = field(default_factory=list)

    def find(self, name: str) -> "Node | None":
        if self.name == name:
            return self
        return next(filter(None, (child.find(name) for child in self.children)), None)


def nodes_of(record: Record) -> Node:
    """The working times of a CALENDAR row, under a root with no name."""
    text, at = record.text("clndr_data"), 0
    stack = [Node("", {})]
    while at < len(text) and stack and (found := _BRACKETS.match(text, at)):
        at = found.end()
        if found[1] is not None:
            parts = [part.strip() for part in found[2].split("|")]
            node = Node(found[1].strip(), dict(zip(parts[::2], parts[1::2], strict=False)))
            stack[-1].children.append(node)
            stack.append(node)
        elif found[0].strip():
            stack.pop()
        if len(stack) > MAX_NESTING:
            message = f"This calendar's brackets are nested deeper than the limit of {MAX_NESTING}."
            raise record.refusal(message, _AGAIN)
    if at < len(text) or len(stack) != 1:
        message = f"The working times of calendar '{record.text('clndr_name')}' are damaged."
        raise record.refusal(message, _AGAIN)
    return stack[0]
