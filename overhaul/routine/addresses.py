"""Where the addresses for messages come from. They hold passwords, so none is ever shown."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from overhaul.io.files import open_shared, writing
from overhaul.models.errors import InputError, Problem

VARIABLE = "OVERHAUL_NOTIFY"


def addresses(given: Iterable[str], file: Path | None) -> list[str]:
    """Those given and those in `file`; with neither, those in the environment."""
    found = [*given, *(_read(file) if file else ())]
    return list(dict.fromkeys(found or os.environ.get(VARIABLE, "").split()))


def private_file(name: str) -> Path:
    """Where the addresses of the timer with this name are kept, among the user's own settings."""
    from platformdirs import user_config_path

    return user_config_path("overhaul", appauthor=False) / f"{name}.notify"


def save_privately(urls: Sequence[str], path: Path) -> None:
    """Write a file of addresses that only this user can read."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        path.chmod(0o600)
        path.write_text("".join(f"{url}\n" for url in urls), encoding="utf-8")


def _read(file: Path) -> list[str]:
    remedy = "Give --notify-file a text file with one address a line."
    try:
        with open_shared(file) as opened:
            content = opened.read(2**20)
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell writes
        lines = content.decode("utf-16" if wide else "utf-8-sig").splitlines()
    except (OSError, ValueError) as error:
        message = f"It cannot be read: {getattr(error, 'strerror', None) or 'it is not UTF-8'}."
        name = "--notify-file" if "@" in str(file) or ":/" in file.as_posix()[2:] else str(file)
        raise InputError(Problem(message, remedy, name)) from None
    urls = [line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")]
    if not urls:
        raise InputError(Problem("It holds no address.", remedy, str(file)))
    return urls
