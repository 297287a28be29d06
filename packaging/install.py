"""What Install.cmd runs: copy the planner among the user's own programs, and add it to Excel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
HOME = Path(os.environ["LOCALAPPDATA"], "Programs", "Overhaul")


def copy_in() -> None:
    """Replace an earlier version whole, or leave it working."""
    new, old = HOME.with_name("Overhaul.new"), HOME.with_name("Overhaul.old")
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    print(f"Copying to {HOME}. This takes a minute or two.", flush=True)
    shutil.copytree(HERE, new, copy_function=shutil.copyfile)
    if HOME.exists():
        HOME.rename(old)
    new.rename(HOME)
    shutil.rmtree(old, ignore_errors=True)


def main() -> int:
    """Install, and give the exit status."""
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        if HOME.resolve() != HERE:
            copy_in()
    except OSError as error:
        print(f"It could not be copied: {error}\nClose Excel, and try again.")
        return 2
    return subprocess.call([HOME / "python" / "python.exe", "-m", "overhaul", "excel", "install"])


if __name__ == "__main__":
    sys.exit(main())
