"""Writing a file so that it is either whole or untouched."""

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from overhaul.models.errors import InputError, Problem

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that is an input, has no folder, or is open in Excel."""
    path = Path(path)
    if path.exists() and any(Path(i).exists() and path.samefile(i) for i in inputs):
        raise _refusal(path, "This is an input, and is never written over.", "Name another file.")
    if path.is_dir():
        raise _refusal(path, "This is a folder.", "Name a file.")
    if not path.parent.is_dir():
        raise _refusal(path, "Its folder does not exist.", "Make the folder, or name another.")
    for owner in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.exists() and path.with_name(owner).exists():
            raise _refusal(
                path,
                "It is open in Excel or LibreOffice.",
                f"Close it, or name another file. If it is closed, delete {owner} beside it.",
            )


def write_atomically(path: PathLike, content: bytes, inputs: Iterable[PathLike] = ()) -> None:
    """Replace `path` by `content` in one step, or raise `InputError` and leave it as it was."""
    path = Path(path)
    check_output(path, inputs)
    draft = path.with_name(f".overhaul-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except PermissionError as error:
        raise _refusal(
            path,
            "It cannot be written: it may be open in Excel, or its folder may be read-only.",
            "Close it, or name another file.",
        ) from error
    except OSError as error:
        raise _refusal(
            path,
            f"It cannot be written: {error.strerror or error}.",
            "Make room on the disk, or name another file.",
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _refusal(path: Path, message: str, remedy: str) -> InputError:
    return InputError(Problem(message, remedy, file=str(path)))
