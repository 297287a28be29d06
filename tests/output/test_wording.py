from dataclasses import replace
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overhaul import Clock
from overhaul.io.report import tables
from overhaul.io.report.summary import summarise
from overhaul.models import realistic, wording
from overhaul.models.results import Review
from tests.output import plans

seeded = settings(derandomize=True, max_examples=200, deadline=None)


def sentences(plan):
    summary = summarise(plan)
    return [summary.headline, *summary.chances, *summary.alerts, *summary.steps]


@pytest.mark.parametrize(
    ("chance", "target", "text"),
    [
        (0.9532, 0.95, "95.3%"),
        (0.9538, 0.95, "95.4%"),
        (0.95, 0.95, "95.0%"),
        (0.94999, 0.95, "94.9%"),
        (0.99949, 0.9995, "99.94%"),
        (0.9996, 0.9995, "99.96%"),
        (0.9997, 0.95, ">99.9%"),
        (1.0, 0.95, ">99.9%"),
        (0.0, 0.95, "<0.1%"),
    ],
)
def test_a_chance_in_words(chance, target, text):
    assert wording.percent(chance, target) == text


def test_only_an_exact_chance_is_called_certain():
    assert wording.percent(1.0, exact=True) == "100%"
    assert wording.percent(0.0, exact=True) == "0%"
    assert wording.percent(1 - 1e-9, exact=True) == ">99.9%"


@pytest.mark.slow
@seeded
@given(st.integers(5_000, 99_999), st.floats(-0.002, 0.002))
def test_a_chance_is_shown_on_its_own_side_of_the_target(parts, gap):
    target = parts / 100_000
    chance = min(target + gap, 1)
    shown = float(wording.percent(chance, target).strip("<>%"))
    assert shown < 100
    assert (shown >= parts / 1000) == (chance >= target)


@seeded
@given(st.floats(0, 2000), st.sampled_from([0.0, 100.25]))
def test_plain_hours_are_never_rounded_later(hours, origin):
    exact = wording.deadline(Clock(origin), hours)
    assert origin + hours - 2e-6 < exact <= origin + hours + 1e-9


@pytest.mark.parametrize(
    ("clock", "hours", "text"),
    [
        (plans.MONDAY, 40, "Fri 8 Jan 2027"),
        (plans.MONDAY, 39.999, "Fri 8 Jan 2027 15:59"),
        (plans.MONDAY, 0, "Mon 4 Jan 2027 08:00"),
        (Clock(datetime(2027, 1, 4), hours_per_day=24), 24, "Mon 4 Jan 2027"),
        (Clock(datetime(2027, 1, 5), hours_per_day=24), 0, "Tue 5 Jan 2027 00:00"),
        (Clock(1000.0), 219.59, "hour 1,219.5"),
    ],
)
def test_a_deadline_drops_its_time_only_at_the_end_of_the_day(clock, hours, text):
    assert wording.when(clock, hours) == text


def test_work_that_starts_after_a_weekend_starts_on_monday():
    assert wording.rough(plans.MONDAY, 40, opening=True) == date(2027, 1, 11)


def test_money_and_lists():
    assert wording.money(17410.0, "€") == "€17,410"
    assert wording.money(-0.5, "EUR") == "-EUR 0.50"
    assert wording.listing(["A"]) == "A"
    assert wording.listing(list("ABCDE"), most=3) == "A, B and 3 more"


def test_the_summary_says_what_when_how_much_and_the_chances():
    assert sentences(plans.plan()) == [
        "Order 1 job now, for €9,000. Hold 1 job, up to €4,000.50.",
        "Chance of finishing Frigate by Fri 5 Feb 2027: 53.0% as things stand, "
        "95.3% with this plan (target 95%).",
        "Order now: H-1, for €9,000, by Thu 7 Jan 2027 14:59.",
        "Hold: H-2, for €4,000.50. Decide on Mon 25 Jan 2027; "
        "if still needed, order it by Fri 29 Jan 2027.",
        "Next review: Mon 11 Jan 2027.",
    ]


@pytest.mark.parametrize(
    ("make", "phrases"),
    [
        (plans.nothing_to_order, ["Nothing needs to go out."]),
        (plans.out_of_reach, ["out of reach", "Job 007", "can buy is 94.9%", "Fri 12 Feb 2027"]),
        (
            plans.full,
            ["TOO LATE to order 007", "3 working days old", "Released", "Book hired hands"],
        ),
        (lambda: plans.plan(stopped="time limit"), ["time limit", "best plan checked so far"]),
        (lambda: plans.plan(method="paper"), ["far too hopeful"]),
        (lambda: plans.plan(status="missed", probability=0.9), ["Sending out 2", "is missed"]),
        (lambda: plans.plan(status="missed", probability=0.9501), ["too close to the target"]),
        (lambda: plans.plan(status="unreachable", budget=14000), ["budget of €14,000"]),
    ],
)
def test_what_must_not_be_overlooked_is_in_the_summary(make, phrases):
    text = " ".join(sentences(make()))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_a_rule_of_thumb_that_wins_is_not_hidden():
    assert (
        "'largest first' came out €999.50 cheaper" in summarise(plans.plan(cost=16000)).remarks[0]
    )


def test_the_formulas_figure_is_kept_apart_with_what_it_ignores():
    (saving,) = summarise(plans.plan()).remarks
    assert "€2,000" in saving
    table = tables.formula(plans.plan())
    assert [cell.text for cell in table.column("Value")] == ["97.0%", "90"]
    assert "ignores predecessors and growth" in table.note


def reviewed(plan, **review):
    return replace(plan, review=replace(Review((), (), (), 0, ()), **review))


def held_only():
    return plans.plan(orders=plans.plan().orders[:1])


@pytest.mark.parametrize(
    ("plan", "headline"),
    [
        (held_only(), "Order nothing today. Hold 1 job, up to €4,000.50."),
        (
            reviewed(held_only(), missed=("H-1",)),
            "The order for H-1 was missed. Order nothing today. Hold 1 job, up to €4,000.50.",
        ),
        (
            plans.docking(),
            "Chase V-1. Order 1 job now, for EUR 9,000. Book overtime, for EUR 1,500. "
            "Hold 1 job, up to EUR 4,321.",
        ),
        (
            plans.docking(orders=(), hires=(), at_vendors=()),
            "Nothing needs to go out, if the work order is followed.",
        ),
        (
            plans.docking(orders=(), hires=(), status="unreachable"),
            "The target is out of reach. Chase V-1.",
        ),
    ],
)
def test_the_headline_is_todays_action(plan, headline):
    assert wording.headline(plan) == headline


def test_progress_that_needs_correcting_gives_no_all_clear():
    summary = summarise(reviewed(plans.nothing_to_order(), corrections=("Move the Status date.",)))
    assert (summary.headline, summary.met) == ("Correct the progress first.", False)
    assert summary.alerts[0] == "Move the Status date."
    assert "met" not in summary.verdict


def test_chasing_comes_first_and_the_aim_stands_beside_the_orders():
    steps = summarise(reviewed(plans.docking(), aim="This review aims at 97%.")).steps
    assert steps[0] == plans.CHASE
    assert [step[:11] for step in steps[1:4]] == ["Order now: ", "Hold: S-2, ", "This review"]


def test_the_stressed_chance_names_only_what_the_package_lacks():
    plan = plans.docking()
    growth = f"Growth SD to {realistic.GROWTH_SD:.0%}"
    spread = f"Lead time spread to {realistic.LEAD_TIME_SPREAD:.0%}"
    _, line = wording.chances(plan)
    assert "79.0%" in line and growth in line and spread in line
    ferry = replace(plan.package.overhauls[0], growth_sd=0.1)
    _, line = wording.chances(replace(plan, package=plan.package.replace(overhauls=(ferry,))))
    assert growth not in line and spread in line
    assert len(wording.chances(plans.plan())) == 1


def test_what_each_measure_gave():
    assert wording.levers(plans.docking()) == (
        "A better work order alone lifts the chance from 42.0% to 71.0%, then overtime to 80.0%, "
        "then sending jobs out to 95.3%."
    )
    assert wording.levers(plans.docking(levers=plans.docking().levers[::3])) == ""


def test_a_measure_that_gave_under_a_point_gets_no_figures_of_its_own():
    start, order, *rest = plans.docking().levers
    plan = plans.docking(levers=(start, replace(order, probabilities=(0.421,)), *rest))
    assert wording.levers(plan) == (
        "A better work order alone changes little; overtime lifts the chance from 42.0% to 80.0%, "
        "then sending jobs out to 95.3%."
    )


def test_how_to_set_a_spread_is_said_once_for_several_overhauls():
    plan = plans.full()
    both = tuple(replace(outlook, stressed_probability=0.5) for outlook in plan.overhauls)
    _, first, _, second = wording.chances(replace(plan, overhauls=both))
    assert first.endswith("the chance for Frigate is 50.0%.")
    assert "Tanker is 50.0%. To plan for that, set Growth SD" in second


def test_a_status_date_is_said_to_be_the_morning():
    assert wording.status_date(plans.MONDAY) == "the morning of Mon 4 Jan 2027"
    assert wording.status_date(Clock(datetime(2027, 1, 4, 12))) == "Mon 4 Jan 2027 12:00"


def test_midnight_ends_the_day_before_where_work_goes_on_at_night():
    midnight, nights = datetime(2027, 1, 9), replace(plans.MONDAY, off_hours=True)
    assert wording.when_moment(midnight, nights) == "Fri 8 Jan 2027"
    assert wording.when_moment(datetime(2027, 1, 8, 22), nights) == "Fri 8 Jan 2027 22:00"


def test_a_schedule_file_has_no_sheet_to_set_a_spread_on():
    def advice(*sources):
        plan = plans.docking(package=replace(plans.docking().package, sources=sources))
        return wording.stressed(plan, plan.overhauls[0])

    assert advice("ferry.xer").endswith("on Settings of a setup workbook.")
    assert advice("ferry.xer", "Setup.XLSX").endswith("on Settings.")


def test_curves_that_would_puzzle_are_explained():
    plain, docking = plans.plan(), plans.docking()
    assert wording.curve_note(plain, plain.overhauls[0]) == ""
    assert "own Due" in wording.curve_note(docking, docking.overhauls[0])
    outlook = plain.overhauls[0]
    later = replace(outlook, finish=outlook.finish_before, finish_before=outlook.finish)
    assert wording.curve_note(plain, later).startswith("An early finish is less likely")


def test_with_no_quotes_the_first_step_is_to_ask_for_some():
    plan = plans.out_of_reach()
    jobs = tuple(replace(job, quotes=()) for job in plan.package.jobs)
    bare = plan.package.replace(jobs=jobs, crews=())
    summary = summarise(replace(plan, package=bare, orders=(), enquiries=plans.docking().enquiries))
    assert summary.headline == "The target is out of reach. Ask for quotes on 1 job."
    assert "No job has a quote yet" in summary.alerts[0] and "money" not in summary.alerts[0]
