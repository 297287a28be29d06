from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

import overhaul
from overhaul import Clock, InputError
from overhaul.routine import Record, Routine

MONDAY = datetime(2027, 3, 1, 8)
MINUTE = timedelta(minutes=1)


def kept(routine):
    return Record(routine.folder).entries()


def test_first_review_is_due_and_the_next_only_at_its_time(tug_file):
    routine = Routine(tug_file)
    first = routine.review(MONDAY, if_due=True)
    assert first.plan.order_now == ("winch",)
    quiet = routine.review(first.next_review - MINUTE, if_due=True)
    assert (quiet.plan, quiet.next_review) == (None, first.next_review)
    assert routine.review(first.next_review, if_due=True).plan
    assert routine.review(first.next_review, if_due=True).plan is None
    assert len(kept(routine)) == 2


def test_missed_runs_are_caught_up_in_one_review(tug_file):
    routine = Routine(tug_file)
    routine.review(MONDAY)
    later = MONDAY + timedelta(days=11)
    plan = routine.review(later, if_due=True).plan
    assert plan.review.missed == ("winch",)
    assert [(order.job, order.cost) for order in plan.orders] == [("mast", 700)]
    assert not routine.due(later + MINUTE)


def test_runs_at_once_make_one_review(tug_file):
    routine = Routine(tug_file)
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda _: routine.review(MONDAY, if_due=True), range(4)))
    assert sum(outcome.plan is not None for outcome in outcomes) == len(kept(routine)) == 1


def test_the_same_question_gets_the_same_answer_and_one_entry(tug_file):
    routine = Routine(tug_file)
    first, second = (overhaul.to_json(routine.review(MONDAY).plan) for _ in range(2))
    assert first == second
    assert len(kept(routine)) == 1


@pytest.mark.slow
def test_a_look_ahead_neither_silences_the_timer_nor_joins_the_history(tug_file):
    routine = Routine(tug_file)
    next_review = routine.review(MONDAY).next_review
    routine.review(MONDAY, as_of=date(2027, 3, 19))
    assert routine.review(next_review, if_due=True).plan
    history = routine.review(datetime(2027, 3, 22, 9)).plan.review.history
    assert [record.as_of.day for record in history] == [1, next_review.day, 22]


def test_a_bare_date_reaches_a_review_later_that_day_once(tug_file):
    routine = Routine(tug_file)
    day = routine.review(MONDAY).next_review.date()
    assert routine.review(MONDAY, as_of=day, if_due=True).plan
    assert routine.review(MONDAY, as_of=day, if_due=True).plan is None


def test_before_the_start_only_the_first_run_is_due(tug_file):
    routine, autumn = Routine(tug_file), datetime(2026, 10, 1, 9)
    assert routine.review(autumn, if_due=True).plan
    assert not routine.due(autumn + timedelta(days=30))


def test_without_dates_only_the_status_date_moves_time(tug, save):
    plain = tug.replace(clock=Clock())
    routine = Routine(save(plain))
    first = routine.review(MONDAY, if_due=True)
    assert first.plan.review.history[-1].as_of == 0
    assert not routine.due(MONDAY + timedelta(days=400))
    for hour, due in ((first.next_review - 1, False), (first.next_review, True)):
        ship = replace(tug.overhauls[0], start=-hour, due=160 - hour)
        save(plain.replace(clock=Clock(hour), overhauls=(ship,)))
        assert routine.due(MONDAY) == due


def test_the_next_ship_in_the_same_file_starts_a_new_history(tug, tug_file, save):
    Routine(tug_file).review(MONDAY)
    ship = replace(tug.overhauls[0], name="Ferry")
    jobs = tuple(replace(job, overhaul="Ferry") for job in tug.jobs)
    ferry = save(tug.replace(overhauls=(ship,), jobs=jobs))
    assert len(Routine(ferry).review(MONDAY + MINUTE).plan.review.history) == 1


def test_an_open_output_does_not_hold_up_the_review(tug_file):
    output = tug_file.with_name("out.xlsx")
    output.write_bytes(b"held")
    output.with_name("~$out.xlsx").touch()
    outcome = Routine(tug_file, output=output).review(MONDAY, if_due=True)
    assert outcome.plan.order_now == ("winch",)
    assert "open in Excel" in outcome.warnings[0]
    assert output.read_bytes() == b"held"


def test_a_mistyped_name_leaves_nothing_behind(tmp_path):
    with pytest.raises(InputError, match="tgu.xlsx"):
        Routine(tmp_path / "tgu.xlsx").review(MONDAY)
    assert list(tmp_path.iterdir()) == []
