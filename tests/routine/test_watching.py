from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from overhaul import InputError
from overhaul.routine import Routine, watch


class Desk:
    """A clock that moves only in `sleep`, and a person who does one thing at each of its ticks."""

    def __init__(self, *steps):
        self.now, self.steps = datetime(2027, 3, 1, 8), list(steps)

    def sleep(self, seconds):
        self.now += timedelta(seconds=seconds)
        step = self.steps.pop(0)
        if isinstance(step, timedelta):
            self.now += step
        elif step:
            step()

    def watch(self, routine):
        done = lambda: not self.steps  # noqa: E731
        return list(watch(routine, clock=lambda: self.now, sleep=self.sleep, cancel=done))


PAUSE = (None,) * 3


def without_winch(tug):
    return tug.replace(jobs=(*tug.jobs[:2], replace(tug.jobs[2], status="cancelled")))


def test_it_reviews_at_the_start_and_when_due(tug_file):
    first, second = Desk(*PAUSE, timedelta(days=7), *PAUSE).watch(Routine(tug_file))
    assert first.plan.order_now == ("winch",)
    assert second.plan.review.missed == ("winch",)


def test_it_follows_a_save_made_as_excel_makes_it(tug, tug_file, save):
    new = save(without_winch(tug), "A1B2C3.tmp")
    desk = Desk(*PAUSE, tug_file.unlink, lambda: new.rename(tug_file), *PAUSE)
    assert [outcome.plan.cost for outcome in desk.watch(Routine(tug_file))] == [500, 0]


@pytest.mark.slow
def test_it_waits_while_the_file_is_being_written(tug, tug_file, save):
    new = save(without_winch(tug), "new.xlsx").read_bytes()
    parts = [lambda n=n: tug_file.write_bytes(new[:n]) for n in (0, 900, 2000, len(new))]
    outcomes = Desk(*PAUSE, *parts, *PAUSE).watch(Routine(tug_file))
    assert [outcome.plan.cost for outcome in outcomes] == [500, 0]


def test_it_reports_a_broken_file_once_and_carries_on(tug, tug_file, save):
    spoil, mend = lambda: tug_file.write_bytes(b"PK\3\4"), lambda: save(without_winch(tug))
    desk = Desk(*PAUSE, spoil, *PAUSE, timedelta(minutes=5), *PAUSE, mend, *PAUSE)
    _, error, mended = desk.watch(Routine(tug_file))
    assert isinstance(error, InputError)
    assert mended.plan.cost == 0


def test_a_save_that_changes_nothing_is_passed_over(tug_file):
    again = tug_file.read_bytes()
    desk = Desk(*PAUSE, lambda: tug_file.write_bytes(again), *PAUSE)
    assert len(desk.watch(Routine(tug_file))) == 1
