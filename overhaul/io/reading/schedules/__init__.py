"""Schedules of Primavera P6 (`.xer`) and MS Project (`.xml`), read as the sheets of a workbook.

`xer` and `markup` parse the text into records. `primavera` and `project` give those their meaning
as a `Schedule`. `tabulating` turns that into our own tables, so that flags, a setup workbook and
every check apply as they do to any file. `comparing` sets our dates beside the file's.
"""

import re

from overhaul.io.reading.grid import Sheet, refusal
from overhaul.io.reading.schedules.primavera import read_xer
from overhaul.io.reading.schedules.project import read_project
from overhaul.io.reading.schedules.tabulating import sheets_of


def schedule_sheets(content: bytes, file: str, encoding: str | None) -> list[Sheet] | None:
    """None if the file is no schedule."""
    start = content[:5000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start.startswith(b"ERMHDR"):
        return sheets_of(read_xer(content, file, encoding), file)
    is_xml = re.match(rb"<\?xml|<!DOCTYPE\s+Project|<(\w+:)?Project\b", start)
    if is_xml and b"<html" not in start.lower():
        return sheets_of(read_project(content, file, encoding), file)
    if file.lower().endswith(".xer"):
        remedy = "Export it from P6 again, as Primavera PM (XER)."
        raise refusal(file, "This is not an XER file: it does not begin with ERMHDR.", remedy)
    return None
