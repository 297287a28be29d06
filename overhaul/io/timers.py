"""Lines that make cron, systemd or Windows Task Scheduler run a command every few minutes."""

import os
import re
import shlex
import zlib
from collections.abc import Sequence
from pathlib import Path
from subprocess import list2cmdline

from overhaul.models.errors import InputError, Problem

MINUTES = 15
SCHTASKS_LONGEST = 261
WITHOUT_DATES = (
    "This package counts plain hours, so the real clock means nothing to it. A timer reviews it "
    "only when its Status date reaches a review time. Give Start and Due as dates to change that."
)


def timers(file: Path, command: Sequence[str]) -> dict[str, str]:
    """The text for each scheduler. The task's name tells like-named files in two folders apart."""
    if any(re.search(r"[\x00-\x1f]", word) for word in command):
        message = "A timer cannot run a command with a line break or other control character in it."
        raise InputError(Problem(message, "Rename the file or folder."))
    words = re.findall(r"[A-Za-z0-9]+", file.stem)
    name = "-".join(["overhaul", *words, f"{zlib.crc32(os.fsencode(file)):08x}"[:4]])
    return {
        "name": name,
        "cron": _cron(command),
        "systemd_service": _service(command),
        "systemd_timer": _timer(),
        "windows": _windows(name, command),
    }


def instructions(lines: dict[str, str]) -> str:
    """The same for a person, with where each goes."""
    name = lines["name"]
    shell = "Command Prompt" if lines["windows"].startswith("schtasks") else "PowerShell"
    return "\n\n".join(
        [
            "To have the reviews run by themselves, use one of these three.",
            f"# cron: add this line with `crontab -e`\n{lines['cron']}",
            f"# systemd: save as ~/.config/systemd/user/{name}.service\n{lines['systemd_service']}",
            f"# and this as ~/.config/systemd/user/{name}.timer\n{lines['systemd_timer']}",
            f"# then run\nsystemctl --user enable --now {name}.timer",
            f"# Windows Task Scheduler: run this in {shell}\n{lines['windows']}",
        ]
    )


def _cron(command: Sequence[str]) -> str:
    # Cron ends the command at a bare %. Outside quotes, \% means % to cron and to the shell alike.
    words = [r"\%".join(shlex.quote(part) for part in word.split("%")) for word in command]
    return f"*/{MINUTES} * * * * {' '.join(words)}"


def _service(command: Sequence[str]) -> str:
    program, *arguments = command
    words = [program, *(argument.replace("$", "$$") for argument in arguments)]
    line = " ".join(_systemd_word(word) for word in words)
    return f"[Service]\nType=oneshot\nSuccessExitStatus=3\nExecStart={line}"


def _systemd_word(word: str) -> str:
    escaped = word.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    return word if re.fullmatch(r"[\w./=-]+", word) else f'"{escaped}"'


def _timer() -> str:
    return f"[Timer]\nOnCalendar=*:0/{MINUTES}\nPersistent=true\n[Install]\nWantedBy=timers.target"


def _windows(name: str, command: Sequence[str]) -> str:
    """schtasks where the command survives it and the Command Prompt; else PowerShell."""
    line = list2cmdline(command)
    if len(line) <= SCHTASKS_LONGEST and not re.search(r"[&|<>^%!']", line):
        every = ["/SC", "MINUTE", "/MO", str(MINUTES)]
        return list2cmdline(["schtasks", "/Create", "/TN", name, *every, "/TR", line])
    program, arguments = _powershell_text(command[0]), _powershell_text(list2cmdline(command[1:]))
    return (
        f"Register-ScheduledTask -TaskName {name} "
        f"-Action (New-ScheduledTaskAction -Execute {program} -Argument {arguments}) "
        "-Trigger (New-ScheduledTaskTrigger -Once -At (Get-Date) "
        f"-RepetitionInterval (New-TimeSpan -Minutes {MINUTES}))"
    )


def _powershell_text(text: str) -> str:
    return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", text) + "'"
