import errno
import json
import os
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest

import overhaul
from overhaul import InputError
from overhaul.routine import Record, Routine

MONDAY = datetime(2027, 3, 1, 8)
TUESDAY = MONDAY + timedelta(days=1)
STORED = Path(__file__).with_name("format-1")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("review-*")}


def test_an_entry_is_enough_to_repeat_the_review(tug, tug_file):
    routine = Routine(tug_file, options={"seed": 7, "target": 0.9})
    routine.review(MONDAY)
    tug_file.unlink()
    (entry,) = Record(routine.folder).entries()
    assert entry.package() == tug
    assert entry.review.seed == 7
    again = overhaul.review(entry.package(), as_of=entry.asked, **entry.options)
    assert again.review.history == (entry.review,)


def test_a_record_in_format_1_opens_for_ever(tug, tug_file):
    """Never regenerate the stored file: it stands for the records that users have."""
    routine = Routine(tug_file)
    shutil.copytree(STORED, routine.folder, copy_function=shutil.copyfile)
    (entry,) = Record(routine.folder).entries()
    assert entry.package() == tug.replace(settings=overhaul.Settings(sequence="longest first"))
    assert [(a.job, a.cost, a.action) for a in entry.review.advice] == [("winch", 500, "order now")]
    assert routine.review(MONDAY + timedelta(days=7)).plan.review.missed == ("winch",)


def test_a_newer_format_is_refused_and_new_fields_are_passed_over(tmp_path):
    stored = json.loads((STORED / "review-0001.json").read_bytes())
    path = tmp_path / "review-0001.json"
    path.write_text(json.dumps(stored | {"weather": "fair"}))
    assert len(Record(tmp_path).entries()) == 1
    path.write_text(json.dumps(stored | {"format": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        Record(tmp_path).entries()


def test_a_damaged_entry_is_named_and_left_alone(tug_file):
    routine = Routine(tug_file)
    routine.review(MONDAY)
    damaged = routine.folder / "review-0002.json"
    damaged.write_text('{"format": 1, "ask')
    outcome = routine.review(TUESDAY)
    assert "review-0002.json is damaged" in outcome.warnings[0]
    assert len(outcome.plan.review.history) == 2
    assert damaged.read_text() == '{"format": 1, "ask'


@pytest.mark.slow
def test_a_full_disk_loses_no_review_and_the_next_run_makes_up(tug_file, monkeypatch):
    routine = Routine(tug_file)
    due = routine.review(MONDAY).next_review
    before = contents(routine.folder)

    def full(descriptor):
        os.ftruncate(descriptor, 100)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(InputError, match="No space left"):
            routine.review(due, if_due=True)
    assert contents(routine.folder) == before
    assert len(routine.review(due, if_due=True).plan.review.history) == 2


# Ends the process with no clean-up, under the lock, at the n-th line of the writing code.
KILLED = """
import os, sys
from dataclasses import replace
from filelock import FileLock
from overhaul.routine import Record

record, lines = Record(sys.argv[1]), int(sys.argv[2])
entry = record.entries()[-1]

def count(frame, event, _):
    global lines
    if frame.f_code.co_name != "write_atomically":
        return None
    lines -= 1
    if lines == 0:
        os._exit(9)
    return count

with FileLock(record.folder / "lock"):
    sys.settrace(count)
    record.add(replace(entry, digest="another"))
"""


@pytest.mark.slow
def test_a_kill_at_any_line_loses_no_review_and_leaves_no_lock(tug_file):
    routine = Routine(tug_file)
    due = routine.review(MONDAY).next_review
    for line in range(1, 50):
        before = contents(routine.folder)
        code = subprocess.call([sys.executable, "-c", KILLED, str(routine.folder), str(line)])
        assert before.items() <= contents(routine.folder).items()
        record = Record(routine.folder)
        assert len(record.entries()) == len(contents(routine.folder))
        if code != 9:
            break
    assert (code, line > 8) == (0, True)
    assert not list(routine.folder.glob("*.tmp"))
    assert routine.review(due, if_due=True).plan
