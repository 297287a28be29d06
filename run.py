"""Run the planner from a checkout, with nothing but Python 3.11 or later.

    python run.py plan samples/frigate.xlsx     any command of `overhaul`
    python run.py test                          the tests, side by side
    python run.py test quick                    all but the slow ones
    python run.py test tests/models -k gang     any other words go to pytest

The first run installs what is needed into .venv, beside this file.
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = Path(os.environ.get("OVERHAUL_VENV") or ROOT / ".venv").absolute()
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def extras_for(words):
    if words[:1] == ["test"]:
        return {"test"}
    if words[:2] == ["excel", "install"]:  # the buttons cannot set anything up later
        return {"serve", "notify"}
    wanted = {"serve"} if words[:1] == ["serve"] else set()
    telling = os.environ.get("OVERHAUL_NOTIFY") or any(w.startswith("--notify") for w in words)
    return wanted | {"notify"} if telling else wanted


def prepare(extras):
    """Install the project and these extras, unless that was done for this very checkout."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    stamp = HOME / f"installed-{hashlib.sha256(recipe).hexdigest()[:12]}"
    ready = PYTHON.exists() and stamp.exists()
    have = set(stamp.read_text().split()) if ready else set()
    if ready and extras <= have:
        return
    print(f"Setting up in {HOME}. This takes a minute or two, once.", file=sys.stderr, flush=True)
    if not (PYTHON.exists() and succeeds("-m", "pip", "--version")):
        make_environment()
    project = f".[{','.join(sorted(extras))}]" if extras else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", project], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The set-up failed, as pip says above. Check the network, and run this again.")
    stamp.write_text(" ".join(sorted(have | extras)))


def succeeds(*words):
    return subprocess.run([str(PYTHON), *words], capture_output=True).returncode == 0


def make_environment():
    try:
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"Cannot make a Python environment in {HOME}: {error}\n"
            "Set OVERHAUL_VENV to a folder that you can write to. "
            "On Debian and Ubuntu, python3-venv must be installed."
        )


def hand_over(command):
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches the child, which deals with it
    sys.exit(subprocess.call(command))


def for_pytest(words):
    if words[:1] == ["quick"]:
        return ["-n", "auto", "-m", "not slow", *words[1:]]
    return words or ["-n", "auto", "--dist", "worksteal"]


def main(words):
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run by whatever Python is there
        sys.exit(f"The planner needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    prepare(extras_for(words))
    if words[:1] == ["test"]:
        os.chdir(ROOT)
        hand_over([str(PYTHON), "-m", "pytest", *for_pytest(words[1:])])
    hand_over([str(PYTHON), "-P", "-m", "overhaul", *words])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
