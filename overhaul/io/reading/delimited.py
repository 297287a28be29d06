"""The one sheet of a text file: CSV, TSV, or the HTML table that some systems call `.xls`."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from html.parser import HTMLParser
from itertools import islice

from overhaul.io.reading.grid import MAX_ROWS, Grid, Values, refusal
from overhaul.io.reading.vocabulary import is_header_word

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "MS-DOS (cp850)", "mac_roman": "Mac Roman"}
"""Those of Excel's three older kinds of CSV, in western Europe."""


def decode(content: bytes, file: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text of a file, and a remark if its encoding had to be assumed."""
    known = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    head = content[:2000]
    if not known and head.count(0) > len(head) / 4:
        known = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for candidate in [known] if known else ["utf-8", _code_page(head)]:
        try:
            text = content.decode(candidate).rstrip("\x1a\0").lstrip("\ufeff")
        except (UnicodeError, LookupError):
            continue
        if "\0" in text and re.search(r"\A\0|\0[^\0\t\r\n,;|\"]", text):
            break
        text = text.replace("\0", "")  # fixed-width exports pad their values with it
        if known or candidate == "utf-8":
            return text, []
        sample = next(word for word in re.findall(r'[^ \t\r\n,;"]+', text) if not word.isascii())
        return text, [
            f"The file is not UTF-8 and was read as {_CODE_PAGES[candidate]}, giving for example "
            f"'{sample[:40]}'. If that is wrong, save it as CSV UTF-8 or give the setting Encoding."
        ]
    remedy = "Save it as .xlsx or as CSV UTF-8, or name its code page in the setting Encoding."
    raise refusal(file, f"This is not a workbook, nor text in {known or 'UTF-8'}.", remedy)


def _code_page(head: bytes) -> str:
    """The one in which most of the accented words are headers that we know."""

    def headers(code_page: str) -> int:
        words = re.split(r'[\t\r\n,;|"]', head.decode(code_page, "replace"))
        return sum(not word.isascii() and is_header_word(word) for word in words)

    return max(_CODE_PAGES, key=headers)


def delimited_grid(text: str, file: str) -> Grid:
    """The cells of CSV text, within the limits of a sheet."""
    delimiter, records = delimited_records(text, file)
    grid = Grid(file, None, delimiter=delimiter)
    if text.count("\n") > MAX_ROWS and '"' not in text:
        grid.check_size(sum(1 for line in io.StringIO(text) if line.strip(_DELIMITERS + " \r\n")))
    for number, values in enumerate(records, 1):
        grid.add(number, {index: unwrapped(value) for index, value in enumerate(values)})
        if number in grid.rows:
            grid.widths[number] = len(values)
    return grid


def delimited_records(text: str, file: str) -> tuple[str, Iterator[list[str]]]:
    """The delimiter, and the rows one by one as they stand, however many there are."""
    declared = re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _fit(text[:50_000], d))
    return delimiter, _records(text, delimiter, file)


def _records(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    """Strict about quotation marks if any cell spans lines, where a stray one swallows rows."""
    spans_lines = any(line.count('"') % 2 for line in io.StringIO(text, newline=""))
    lines = io.StringIO(text, newline="")
    padded = f'{delimiter} "' in text or '  "' in text  # or else spaces stay, as they may indent
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded, strict=spans_lines)
    number = 1
    try:
        for record in reader:
            yield record
            number += 1
    except csv.Error as error:
        message = f"Row {number} has a quotation mark that is never closed, or a huge cell."
        raise refusal(file, message, "Close the quotation, or export the file again.") from error


def _fit(text: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter splits the text: headers that we know first, then even rows."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, 60) if len(row) > 1]
    known = max((sum(map(is_header_word, row[:100])) for row in rows), default=0)
    return known if known > 1 else 0, max(Counter(map(len, rows)).values(), default=0)


def unwrapped(value: str) -> str:
    """`="007"` is how exports stop Excel from dropping the zeros."""
    return value.lstrip()[2:-1] if value.endswith('"') and value.lstrip()[:2] == '="' else value


def html_grid(text: str, file: str) -> Grid:
    parser = _TableParser(Grid(file, None))
    parser.feed(text)
    parser.close()
    parser.end_row()
    return parser.grid


class _TableParser(HTMLParser):
    def __init__(self, grid: Grid) -> None:
        super().__init__()
        self.grid = grid
        self.values: Values = {}
        self.number = self.next = 0
        self.index: int | None = None
        self.taken_until: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.end_row()
            self.number += 1
        elif tag in ("td", "th"):
            self._start_cell({k: int(v) for k, v in attrs if v and re.fullmatch(r"[1-9]\d?\d?", v)})
        elif tag == "br":
            self.handle_data(" ")

    def _start_cell(self, spans: dict[str, int]) -> None:
        while self.taken_until.get(self.next, -1) >= self.number:
            self.next += 1
        self.index, self.next = self.next, self.next + spans.get("colspan", 1)
        bottom = self.number + spans.get("rowspan", 1) - 1
        if bottom > self.number or self.next > self.index + 1:
            self.grid.merged.append((self.number, self.index, bottom, self.next - 1))
            self.taken_until.update(dict.fromkeys(range(self.index, self.next), bottom))

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr"):
            self.index = None

    def handle_data(self, data: str) -> None:
        if self.index is not None:
            self.values[self.index] = self.values.get(self.index, "") + data

    def end_row(self) -> None:
        self.grid.add(self.number, {i: " ".join(v.split()) for i, v in self.values.items()})
        self.values, self.index, self.next = {}, None, 0
