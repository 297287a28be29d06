"""Lines that make cron, systemd or Windows Task Scheduler run a command every few minutes."""

import os
import re
import shlex
import zlib
from collections.abc import Sequence
from pathlib import Path
from subprocess import list2cmdline
from xml.sax.saxutils import escape

from overhaul.models.errors import InputError, Problem

MINUTES = 15
LINGERING = (
    "A user's timers stop when the user logs out, unless lingering is on: "
    "run `loginctl enable-linger` once."
)
WITHOUT_DATES = (
    "This package counts plain hours, so the real clock means nothing to it. A timer reviews it "
    "only when its Status date reaches a review time. Give Start and Due as dates to change that."
)

# Left to its defaults, a task neither starts on battery nor catches up after sleep.
_TASK = """\
<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo><Description>{description}</Description></RegistrationInfo>
  <Triggers>
    <TimeTrigger>
      <Repetition><Interval>PT{minutes}M</Interval></Repetition>
      <StartBoundary>2020-01-01T00:00:00</StartBoundary>
    </TimeTrigger>
  </Triggers>
  <Principals>
    <Principal id="Author">
      <LogonType>InteractiveToken</LogonType>
      <RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <ExecutionTimeLimit>PT2H</ExecutionTimeLimit>
  </Settings>
  <Actions Context="Author">
    <Exec><Command>{program}</Command><Arguments>{arguments}</Arguments></Exec>
  </Actions>
</Task>
"""


def name_for(file: Path) -> str:
    """The name of a file's timer. It tells like-named files in two folders apart."""
    words = re.findall(r"[A-Za-z0-9]+", file.stem)
    checksum = zlib.crc32(os.fsencode(os.path.normcase(file)))
    return "-".join(["overhaul", *words, f"{checksum:08x}"[:4]])


def windowless(python: str) -> str:
    """The twin of a python.exe that opens no console."""
    return re.sub(r"(?i)\bpython(?=[\d.]*\.exe$)", "pythonw", python)


def windows_task(file: Path, command: Sequence[str]) -> bytes:
    """The task as a file for `schtasks /XML`, which alone can give all of its settings."""
    return _TASK.format(
        description=escape(f"Reviews {file} whenever a review is due."),
        minutes=MINUTES,
        program=escape(list2cmdline([windowless(command[0])])),
        arguments=escape(list2cmdline(command[1:])),
    ).encode("utf-16")


def timers(file: Path, command: Sequence[str]) -> dict[str, str]:
    """The text for each scheduler, and the timer's name."""
    if any(re.search(r"[\x00-\x1f]", word) for word in command):
        message = "A timer cannot run a command with a line break or other control character in it."
        raise InputError(Problem(message, "Rename the file or folder."))
    name = name_for(file)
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
    return "\n\n".join(
        [
            "To have the reviews run by themselves, add --install. Or set one of these by hand.",
            f"# cron: add this line with `crontab -e`\n{lines['cron']}",
            f"# systemd: save as ~/.config/systemd/user/{name}.service\n{lines['systemd_service']}",
            f"# and this as ~/.config/systemd/user/{name}.timer\n{lines['systemd_timer']}",
            f"# then run\nsystemctl --user enable --now {name}.timer\n# {LINGERING}",
            f"# Windows Task Scheduler: run this in PowerShell\n{lines['windows']}",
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
    program = _powershell_text(windowless(command[0]))
    arguments = _powershell_text(list2cmdline(command[1:]))
    return (
        f"Register-ScheduledTask -Force -TaskName {name} "
        f"-Action (New-ScheduledTaskAction -Execute {program} -Argument {arguments}) "
        "-Trigger (New-ScheduledTaskTrigger -Once -At (Get-Date) "
        f"-RepetitionInterval (New-TimeSpan -Minutes {MINUTES})) "
        "-Settings (New-ScheduledTaskSettingsSet -AllowStartIfOnBatteries "
        "-DontStopIfGoingOnBatteries -StartWhenAvailable "
        "-ExecutionTimeLimit (New-TimeSpan -Hours 2))"
    )


def _powershell_text(text: str) -> str:
    return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", text) + "'"
