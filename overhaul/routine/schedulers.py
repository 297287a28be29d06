"""Handing a timer to this computer's scheduler, and taking it back. Needs no administrator."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from overhaul.io import timers
from overhaul.io.files import write_atomically, writing
from overhaul.models.errors import InputError, Problem

_BY_HAND = "Run `overhaul schedule` without --install for lines to set by hand, or use `watch`."


def install(file: Path, command: Sequence[str]) -> str:
    """Have `command` run every few minutes, in place of any timer for `file`, and say so."""
    lines = timers.timers(file, command)
    name = lines["name"]
    if _on_windows():
        with tempfile.TemporaryDirectory() as folder:
            task = Path(folder, "task.xml")
            task.write_bytes(timers.windows_task(file, command))
            _must("schtasks", "/Create", "/TN", name, "/XML", str(task), "/F")
        return f"Task Scheduler now runs the task {name}, whenever you are signed in."
    if _has_systemd():
        with writing(_units()):
            _units().mkdir(parents=True, exist_ok=True)
        for kind in ("service", "timer"):
            text = f"{lines[f'systemd_{kind}']}\n"
            write_atomically(_units() / f"{name}.{kind}", os.fsencode(text))
        _must("systemctl", "--user", "daemon-reload")
        _must("systemctl", "--user", "enable", "--now", f"{name}.timer")
        return f"systemd now runs {name}.timer. {timers.LINGERING}"
    if not shutil.which("crontab"):
        raise InputError(Problem("This computer has neither systemd nor cron.", _BY_HAND))
    _set_crontab([*_without(name, _crontab()), f"{lines['cron']} # {name}"])
    return f"cron now runs the line marked {name}."


def remove(file: Path) -> bool:
    """Take away the timer for `file`. Gives whether there was one."""
    name = timers.name_for(file)
    if _on_windows():
        found = _run("schtasks", "/Query", "/TN", name).returncode == 0
        if found:
            _must("schtasks", "/Delete", "/TN", name, "/F")
        return found
    units = [
        path for kind in ("timer", "service") if (path := _units() / f"{name}.{kind}").exists()
    ]
    running = bool(units) and _has_systemd()
    if running:
        _run("systemctl", "--user", "disable", "--now", f"{name}.timer")
    for unit in units:
        unit.unlink()
    if running:
        _must("systemctl", "--user", "daemon-reload")
    lines = _crontab() if shutil.which("crontab") else []
    if (others := _without(name, lines)) != lines:
        _set_crontab(others)
    return bool(units) or others != lines


def _on_windows() -> bool:
    return sys.platform == "win32"


def _has_systemd() -> bool:
    found = shutil.which("systemctl") is not None
    return found and _run("systemctl", "--user", "show-environment").returncode == 0


def _units() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "systemd", "user")


def _crontab() -> list[str]:
    """A table that could not be listed must never pass for an empty one, and be replaced."""
    done = _run("crontab", "-l")
    complaint = done.stderr.strip().lower()
    if (
        done.returncode
        and complaint
        and not (b"no crontab" in complaint or b"no such" in complaint)
    ):
        raise _refusal(done)
    return [] if done.returncode else [os.fsdecode(line) for line in done.stdout.splitlines()]


def _without(name: str, lines: list[str]) -> list[str]:
    return [line for line in lines if not line.endswith(f" # {name}")]


def _set_crontab(lines: list[str]) -> None:
    _must("crontab", "-", stdin=os.fsencode("".join(f"{line}\n" for line in lines)))


def _must(*words: str, stdin: bytes = b"") -> None:
    if (done := _run(*words, stdin=stdin)).returncode:
        raise _refusal(done)


def _run(*words: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    """Output goes to files: a service that the program starts could hold a pipe open for ever."""
    english = os.environ | {"LC_MESSAGES": "C", "LANGUAGE": "C"}
    try:
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            done = subprocess.run(
                words, input=stdin, stdout=out, stderr=err, timeout=60, env=english
            )
            out.seek(0)
            err.seek(0)
            return subprocess.CompletedProcess(words, done.returncode, out.read(), err.read())
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(Problem(f"{words[0]} could not be run: {error}.", _BY_HAND)) from error


def _refusal(done: subprocess.CompletedProcess[bytes]) -> InputError:
    encoding = "oem" if sys.platform == "win32" else "utf-8"
    said = " ".join((done.stderr or done.stdout).decode(encoding, "replace").split()).rstrip(".")
    return InputError(Problem(f"{done.args[0]} refused: {said or done.returncode}.", _BY_HAND))
