"""Reading a file that others have open, and writing one so that it is whole or untouched."""

import errno
import os
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from overhaul.models.errors import InputError, Problem

if sys.platform == "win32":
    from overhaul.io import win32

PathLike = str | os.PathLike[str]

ABANDONED_SECONDS = 600  # no write takes this long, so an older draft has lost its writer

_stand_ins: dict[Path, Path] = {}


def open_shared(path: PathLike) -> BinaryIO:
    """Open for reading, whatever access Excel, OneDrive or a virus scanner holds on the file."""
    if _stand_ins:
        path = _stand_ins.get(Path(path).resolve(), path)
    if sys.platform == "win32":
        return open(path, "rb", opener=win32.open_shared)  # noqa: PTH123
    return Path(path).open("rb")


@contextmanager
def standing_in(path: PathLike, copy: PathLike) -> Iterator[None]:
    """Read `copy` whenever `path` is asked for: a workbook as Excel shows it, saved or not."""
    real = Path(path).resolve()
    _stand_ins[real] = Path(copy)
    try:
        yield
    finally:
        _stand_ins.pop(real, None)


def owner_file(path: Path) -> Path | None:
    """The file by which Excel or LibreOffice shows that it has `path` open."""
    owners = (path.with_name(name) for name in (f"~${path.name}", f".~lock.{path.name}#"))
    return next((owner for owner in owners if owner.exists()), None) if path.exists() else None


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that is an input, has no folder, or is open in Excel."""
    path = Path(path)
    if path.exists() and any(Path(i).exists() and path.samefile(i) for i in inputs):
        raise _refusal(path, "This is an input, and is never written over.", "Name another file.")
    if path.is_dir():
        raise _refusal(path, "This is a folder.", "Name a file.")
    if not path.parent.is_dir():
        raise _refusal(path, "Its folder does not exist.", "Make the folder, or name another.")
    if owner := owner_file(path):
        raise _refusal(
            path,
            "It is open in Excel or LibreOffice.",
            f"Close it, or name another file. If it is closed, delete {owner.name} beside it.",
        )


def write_atomically(path: PathLike, content: bytes, inputs: Iterable[PathLike] = ()) -> None:
    """Replace `path` by `content` in one step, or raise `InputError` and leave it as it was.

    A file that is replaced keeps its permissions, and a link still leads to it.
    """
    check_output(path, inputs)
    target = Path(os.path.realpath(path))
    sweep(target.parent)
    draft = draft_in(target.parent)
    try:
        with writing(path):
            with draft.open("xb") as file:
                _take_permissions(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if sys.platform == "win32":
                win32.replace(draft, target)
            else:
                draft.replace(target)
        _stand_ins.pop(Path(path).resolve(), None)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Blame a failure of the disk on `path`, also where a library's own scratch file met it."""
    try:
        yield
    except PermissionError as error:
        message = "It cannot be written: it may be open in Excel, or its folder may be read-only."
        raise _refusal(Path(path), message, "Close it, or name another file.") from error
    except OSError as error:
        message = f"It cannot be written: {error.strerror or error}."
        remedy = "Make room on the disk, or name another file."
        raise _refusal(Path(path), message, remedy) from error


def draft_in(folder: Path) -> Path:
    """A name for a file in the making. It tells `sweep` whose it is."""
    return folder / f".overhaul-{_computer()}-{os.getpid()}-{secrets.token_hex(4)}.tmp"


def sweep(folder: Path) -> None:
    """Delete the drafts that killed runs left in a folder."""
    with suppress(OSError):
        for draft in folder.glob(".overhaul-*.tmp"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > ABANDONED_SECONDS or _orphaned(draft):
                    draft.unlink()


def _orphaned(draft: Path) -> bool:
    mine = re.fullmatch(rf"\.overhaul-{_computer()}-(\d{{1,9}})-\w+\.tmp", draft.name)
    if mine is None:
        return False
    if sys.platform == "win32":
        return not win32.is_running(int(mine[1]))
    try:
        os.kill(int(mine[1]), 0)
    except OSError as error:
        return error.errno == errno.ESRCH
    return False


def _computer() -> str:
    name = os.environ.get("COMPUTERNAME", "") if sys.platform == "win32" else os.uname().nodename
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def _take_permissions(old: Path, new: Path) -> None:
    """Owner, group, mode and access lists, as far as this user may give them away."""
    if sys.platform != "win32" and old.exists():  # Windows does this as it replaces
        status = old.stat()
        for owner in (-1, status.st_uid):
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
        with suppress(OSError):
            shutil.copystat(old, new)
            os.utime(new)


def _refusal(path: Path, message: str, remedy: str) -> InputError:
    return InputError(Problem(message, remedy, file=str(path)))
