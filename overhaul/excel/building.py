"""Making the add-in from its VBA source, without Excel."""

import io
import re
import tempfile
import zipfile
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from pyopenvba import ExcelFile

from overhaul.io.files import PathLike, write_atomically, writing
from overhaul.models.errors import InputError, Problem

_SOURCE = files("overhaul.excel") / "vba"
_RIBBON = "customUI/customUI14.xml"
_LINK = (
    f'<Relationship Id="ribbon" Target="{_RIBBON}" '
    'Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"/>'
)


def modules() -> dict[str, str]:
    """The VBA source of each module, by name."""
    sources = sorted((f for f in _SOURCE.iterdir() if f.name.endswith(".bas")), key=str)
    return {f.name.removesuffix(".bas"): f.read_text(encoding="ascii") for f in sources}


def add_in(source: Mapping[str, str] | None = None) -> bytes:
    """The content of an .xlam file. It holds nothing of this computer, so it can be handed on."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "Overhaul.xlam")
        with ExcelFile.create_new(path) as book:
            project = book.vba_project()
            for name, text in (source or modules()).items():
                project.add_module(name, text.replace("\n", "\r\n"))
            project.delete_module("Module1")
            book.save()
        return _with_ribbon(path.read_bytes())


def write_add_in(path: PathLike) -> None:
    """Write the add-in to a file."""
    if Path(path).suffix.lower() != ".xlam":
        raise InputError(Problem("This is an Excel add-in.", "End its name with .xlam.", str(path)))
    with writing(path):
        content = add_in()
    write_atomically(path, content)


def _with_ribbon(content: bytes) -> bytes:
    """pyOpenVBA writes the macros alone, into a blank file that names somebody else as author."""
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as bare,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as whole,
    ):
        for name in bare.namelist():
            part = bare.read(name)
            if name == "_rels/.rels":
                part = part.replace(b"</Relationships>", f"{_LINK}</Relationships>".encode())
            elif name == "docProps/core.xml":
                part = re.sub(rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1overhaul", part)
            whole.writestr(name, part)
        whole.writestr(_RIBBON, (_SOURCE / "ribbon.xml").read_bytes())
    return result.getvalue()
