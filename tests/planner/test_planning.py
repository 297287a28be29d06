from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from unittest import mock

import highspy
import pulp
import pytest
from scipy import stats

import overhaul
from overhaul import Cancelled, Clock, InputError, Quote, Settings, Shop, Vendor
from tests.planner import brute
from tests.yards import job, ship


def sent(plan):
    return sorted(order.job for order in plan.orders)


def test_nothing_goes_out_if_nothing_needs_to_even_for_free():
    plan = overhaul.plan(ship([job("A", 10, 0, sd=2)], 30))
    assert (plan.status, plan.orders, plan.cost, plan.proven_cheapest) == ("met", (), 0, True)


def test_finishing_on_the_due_date_is_on_time():
    assert overhaul.evaluate(ship([job("A", 0.1), job("B", 0.2)], 0.3)).probability == 1


def test_only_waiting_jobs_whose_lead_time_fits_can_go_out():
    jobs = [
        job("kept", 10, 1, decision="keep"),
        job("begun", 14, 1, status="in progress", hours_done=4),
        job("slow", 10, 1, 41),
        job("unpriced", 10),
        job("done", 99, 1, status="done"),
        job("away", 99, 1, status="ordered", expected_back=40),
        job("pinned", 1, 70, decision="subcontract"),
        job("dear", 10, 900, 40),
    ]
    plan = overhaul.plan(ship(jobs, 40))
    assert (sent(plan), plan.cost, plan.probability) == (["dear", "pinned"], 970, 1)
    assert any("slow" in warning for warning in plan.warnings)


def test_an_open_order_takes_up_a_vendors_room():
    small = (Quote(1, vendor="Small"), Quote(9, vendor="Large"))
    jobs = [job("A", 20, quotes=small), job("B", 15, quotes=small, status="ordered")]
    plan = overhaul.plan(ship(jobs, 10, vendors=(Vendor("Small", 30),)))
    assert [order.vendor for order in plan.orders] == ["Large"]


def test_an_uncertain_lead_time_takes_the_risk_that_is_left():
    plan = overhaul.plan(ship([job("A", 200, quotes=(Quote(1, 40, 10),))], 100))
    lead = stats.gamma(16, scale=2.5)
    assert plan.orders[0].order_by == pytest.approx(100 - lead.ppf(0.95), abs=0.1)
    assert plan.probability == pytest.approx(lead.cdf(100 - plan.orders[0].order_by))
    assert plan.probability >= 0.95


def test_order_by_is_the_last_working_moment():
    jobs = [job("A", 200, quotes=(Quote(1, 5 * 24, elapsed=True),))]
    clock = Clock(datetime(2027, 3, 1, 8))
    (order,) = overhaul.plan(ship(jobs, 80, clock=clock)).orders
    assert clock.moment(order.order_by) == datetime(2027, 3, 5, 16)  # Sunday would have done


def test_out_of_reach_names_the_job_the_best_chance_and_a_date_that_would_do():
    jobs = [job("keel", 50, sd=10), job("mast", 30, 7, sd=5), job("bell", 1, 7, shop="Brass")]
    package = ship(jobs, 55, shops=(Shop("Hull", 1), Shop("Brass", 1)))
    plan, keel = overhaul.plan(package), stats.gamma(25, scale=2)
    (why,) = plan.shortfalls
    assert (plan.status, sent(plan), why.shops, why.jobs) == (
        "unreachable",
        ["mast"],
        ("Hull",),
        ("keel",),
    )
    assert why.best_probability == pytest.approx(keel.cdf(55), abs=0.005)
    assert keel.ppf(0.95) <= why.earliest_due <= keel.ppf(0.96)
    later = package.replace(overhauls=(replace(package.overhauls[0], due=why.earliest_due),))
    assert overhaul.plan(later).status == "met"


def test_the_earliest_due_date_counts_quotes_that_would_fit_again():
    plan = overhaul.plan(ship([job("A", 100, 1, 60)], 50))
    assert plan.shortfalls[0].earliest_due == pytest.approx(60, abs=0.5)


def test_a_late_return_counts_against_the_overhaul():
    plan = overhaul.plan(
        ship([job("A", 5, 1, status="ordered", expected_back=60), job("B", 5, 1)], 50)
    )
    (why,) = plan.shortfalls
    assert (plan.probability, plan.orders, why.jobs, why.earliest_due) == (0, (), ("A",), 60)


def test_each_order_has_its_reason():
    jobs = [job("A", 30, sd=10), job("B", 40, 1), job("C", 20, 1)]
    orders = overhaul.evaluate(ship(jobs, 60), ["B", "C"]).orders
    law = stats.gamma(9, scale=10 / 3)
    reasons = {order.job: order.chance_if_kept for order in orders}
    assert reasons == pytest.approx({"B": law.cdf(20), "C": law.cdf(40)}, abs=0.035)


def test_evaluate_names_all_faults_at_once():
    package = ship([job("A", 5), job("B", 5, 1, 99), job("C", 5, 1, status="done")], 50)
    with pytest.raises(InputError) as caught:
        overhaul.evaluate(package, ["A", "B", "C", "D"])
    assert len(caught.value.problems) == 4


def test_evaluate_overrides_pins_and_takes_a_vendor():
    quotes = (Quote(1, vendor="Slow"), Quote(2, vendor="Quick"))
    package = ship([job("A", 5, quotes=quotes), job("B", 5, 4, decision="subcontract")], 4)
    assert overhaul.evaluate(package, {"A": "Quick"}).cost == 6
    assert overhaul.evaluate(package, ["A"], keep=["B"]).status == "missed"


@pytest.mark.parametrize(
    "option", [{"method": "exact"}, {"budget": -1}, {"threads": 0}, {"target": 1}]
)
def test_options_that_cannot_be_met_are_refused(option):
    with pytest.raises(InputError):
        overhaul.plan(brute.generated(0), **option)


def test_pins_beyond_the_budget_are_refused():
    with pytest.raises(InputError, match="budget"):
        overhaul.plan(ship([job("A", 5, 100, decision="subcontract")], 9), budget=50)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_plan_on_any_threads():
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(lambda n: overhaul.plan(brute.generated(3), threads=n), (1, 3))
    assert one == other


@pytest.mark.slow
@pytest.mark.parametrize("changes", [0, 1, 2], ids=["at once", "searching", "checking"])
def test_a_cancelled_search_still_gives_a_checked_plan(changes):
    steps = []
    plan = overhaul.plan(
        brute.generated(0, jobs=10),
        progress=lambda progress: steps.append(progress.step),
        cancel=lambda: sum(one != other for one, other in pairwise(steps)) >= changes,
    )
    assert (plan.stopped, plan.status, plan.proven_cheapest) == ("cancelled", "met", False)
    assert brute.chances_of(plan)[0] >= plan.overhauls[0].target


def test_a_time_limit_is_reported():
    plan = overhaul.plan(brute.generated(0, jobs=10), time_limit=1e-6)
    assert (plan.stopped, plan.status) == ("time limit", "met")


def test_a_cancelled_what_if_has_no_answer():
    with pytest.raises(Cancelled):
        overhaul.evaluate(brute.generated(0), cancel=lambda: True)


def test_another_solver_is_used_but_not_believed():
    class Idle(pulp.LpSolver):
        calls = 0

        def available(self):
            return True

        def actualSolve(self, problem, **_):
            Idle.calls += 1
            return pulp.HiGHS(msg=False, timeLimit=0).actualSolve(problem)

    package = ship([job(f"J{i}", 10 + i, 30 - i) for i in range(12)], 70)
    plan = overhaul.plan(package, solver=Idle())
    assert Idle.calls
    assert (plan.probability, plan.proven_cheapest) == (1, False)
    assert overhaul.plan(package, solver=pulp.HiGHS(msg=False)).cost == overhaul.plan(package).cost


def test_highs_keeps_to_one_thread_even_after_running_on_more():
    other = pulp.LpProblem("other")
    other += other.add_variable("x", 0, 1, cat="Integer")
    highspy.Highs.resetGlobalScheduler(True)
    other.solve(pulp.HiGHS(msg=False, threads=3))
    package = ship([job(f"J{i}", 10 + i, 30 - i) for i in range(12)], 70)
    with mock.patch.object(pulp, "HiGHS", wraps=pulp.HiGHS) as highs:
        assert overhaul.plan(package, threads=1).proven_cheapest
    assert {call.kwargs["threads"] for call in highs.call_args_list} == {1}


def test_an_enquiry_leaves_room_for_the_spread_of_lead_times():
    jobs = [job("keel", 120, sd=30), job("mast", 100, sd=30)]
    plan = overhaul.plan(ship(jobs, 200, settings=Settings(lead_time_spread=0.2)))
    assert plan.enquiries
    for enquiry in plan.enquiries:
        assert stats.gamma(25, scale=enquiry.lead_time / 25).cdf(200) > 0.98


def test_no_quote_is_asked_for_that_could_gain_nothing():
    plan = overhaul.plan(ship([job("keel", 100, sd=1), job("mast", 90, 500, sd=1)], 160))
    assert (plan.cost, plan.enquiries) == (500, ())


def test_the_analysis_on_fixed_hours():
    jobs = [job("A", 38), job("B", 30, 500, 10)]
    analysis = overhaul.analyse(overhaul.plan(ship(jobs, 40))).analysis
    assert [(s.label, s.probabilities[0]) for s in analysis.fragility] == [
        ("All estimates are 10% low", 0),
        ("Emergencies are 25% more frequent", 1),
        ("Vendors are a week late", 0),
        ("Hull loses a worker", 0),
    ]
    assert [scenario.cost for scenario in analysis.alternatives] == [0, 0]
    assert [(chance, s.cost) for chance, s in analysis.tradeoff] == [
        (c, 500) for c in (0.8, 0.9, 0.95, 0.99)
    ]
