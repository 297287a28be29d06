"""XML as records that know their line. A DTD is refused, so no entity is ever expanded."""

import codecs
import re
from xml.parsers import expat

from overhaul.io.reading.schedules.records import Record

MAX_NESTING = 50
"""Levels of elements. MS Project writes nine."""

MAX_RECORDS = 1_000_000
_UNUSED = {"TimephasedData", "Baseline", "ExtendedAttribute", "OutlineCodes", "Views", "Tables"}
_AGAIN = "In MS Project, save it as XML again."


def root_of(content: bytes, file: str, encoding: str | None) -> Record:
    """An element with elements in it becomes a record, and one with text a field of its parent."""
    builder = _Builder(file)
    try:
        builder.parser.Parse(_decoded(content, file, encoding).lstrip("\ufeff \t\r\n"), True)
    except expat.ExpatError as error:
        message = f"This XML is damaged or cut off: {expat.ErrorString(error.code)}."
        raise Record(file, "", error.lineno).refusal(message, _AGAIN) from error
    (roots,) = builder.stack[0].children.values() or ([Record(file, "", 1)],)
    return roots[0]


def _decoded(content: bytes, file: str, encoding: str | None) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""", content[:200])
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    elif content.startswith(codecs.BOM_UTF8) or not (encoding or declared):
        encoding = "utf-8"
    elif declared and not encoding:
        encoding = re.sub("(?i)utf-?16.*", "utf-8", declared[1].decode())  # or it were unreadable
    try:
        text = content.decode(encoding or "utf-8")
        text.encode()  # a lone surrogate would stop the parser
    except (LookupError, ValueError) as error:
        remedy = f"{_AGAIN} Or name its code page in the setting Encoding."
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise Record(file, "", line).refusal(f"This XML is not in {encoding}.", remedy) from error
    return text


class _Builder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.stack = [Record(file, "", 0)]
        self.texts: list[str] = []
        self.unused = self.count = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.texts.append

    def _here(self, tag: str = "") -> Record:
        return Record(self.file, tag, self.parser.CurrentLineNumber)

    def _doctype(self, *_: object) -> None:
        message = "This XML has a DTD, which can define entities. MS Project writes none."
        raise self._here().refusal(message, _AGAIN)

    def _start(self, name: str, _: dict[str, str]) -> None:
        self.texts.clear()
        if len(self.stack) + self.unused > MAX_NESTING:
            message = f"This XML is nested deeper than the limit of {MAX_NESTING}."
            raise self._here().refusal(message, _AGAIN)
        tag = name.rpartition(":")[2]
        if self.unused or (tag in _UNUSED and len(self.stack) > 1):
            self.unused += 1
        else:
            self.stack.append(self._here(tag))

    def _end(self, _: str) -> None:
        if self.unused:
            self.unused -= 1
            return
        record, parent = self.stack.pop(), self.stack[-1]
        if record.fields or record.children:
            parent.children.setdefault(record.kind, []).append(record)
            self.count += 1
        else:
            parent.fields[record.kind] = "".join(self.texts)
        if self.count > MAX_RECORDS:
            message = f"The file has more entries than the limit of {MAX_RECORDS:,}."
            raise self._here().refusal(message, "Save a part of the project.")
