"""Plans written out by hand, so that what is said about them can be checked figure by figure."""

import math
from dataclasses import replace
from datetime import datetime

from overhaul import Clock, Crew, Job, Link, Overhaul, Package, Quote, Settings, Shop
from overhaul.models import results as r
from overhaul.models.checks import UNLIMITED
from overhaul.models.package import Need

MONDAY = Clock(datetime(2027, 1, 4, 8))
MORNING = 1e-5  # past the end of one working day, and so at the opening of the next
MARKUP = "<b>pump</b> [bold]seal[/bold]"
FORMULA = "=1+1"
CHASE = "Chase V-1 for Fri 29 Jan 2027 (96.0%), or take it back (69.0%)."


def package(clock=MONDAY, ships=("Frigate",), fillers=0):
    jobs = (
        Job(
            "H-1",
            "Hull",
            ships[0],
            120,
            30,
            description=MARKUP,
            quotes=(Quote(9000, 80, vendor="Acme"),),
        ),
        Job("H-2", "Hull", ships[0], 60, 20, description=FORMULA, quotes=(Quote(4000.5, 40),)),
        Job("007", "Hull", ships[0], 200, 50, description="Blast and paint the underwater hull"),
        Job("E-1", "Electrical", ships[-1], 90, 30, description="Rewind", quotes=(Quote(700, 8),)),
        *(Job(f"F-{n}", "Electrical", ships[-1], 1, 0.5) for n in range(fillers)),
    )
    return Package(
        tuple(Overhaul(name, 200 + 80 * n) for n, name in enumerate(ships)),
        (Shop("Hull", 2, 0.02, 6), Shop("Electrical", 1)),
        jobs,
        crews=(Crew("Electrical", 40, 80, 3, 1500),),
        settings=Settings(currency="€"),
        clock=clock,
    )


def outlook(ship, probability=0.9532):
    times = tuple(ship.due - 100 + 5.0 * n for n in range(45))

    def rise(at_due):
        shift = math.log(at_due / (1 - at_due))
        return tuple(1 / (1 + math.exp(-shift - (t - ship.due) / 18)) for t in times)

    return r.Outlook(
        *(
            ship.name,
            ship.due,
            ship.target,
            probability,
            (probability - 0.002, probability + 0.002),
        ),
        *(0.53, 0.97, ("predecessors", "growth")),
        *(r.Finish(146, 171, 199), r.Finish(198, 223, math.inf)),
        r.Curve(times, rise(0.53), rise(probability)),
    )


def plan(clock=MONDAY, ships=("Frigate",), fillers=0, probability=0.9532, **changes):
    yard, ship = package(clock, ships, fillers), ships[0]
    made = r.Plan(
        yard,
        "met",
        13000.5,
        False,
        tuple(outlook(overhaul, probability) for overhaul in yard.overhauls),
        orders=(
            r.Order("H-2", "Hull", ship, None, 4000.5, 160, "hold", MORNING + 120, True, 0.9497),
            r.Order("H-1", "Hull", ship, "Acme", 9000, 30.999, "order now", 0, False, 0.61),
        ),
        hires=(),
        shops=(
            r.ShopOutlook(
                "Hull", ship, 0.96, 0.54, r.Finish(140, 170, 196), 200, 180, 0.56, 1.01, 150, 90
            ),
            r.ShopOutlook(
                "Electrical",
                ships[-1],
                1.0,
                1.0,
                r.Finish(88, 110, math.inf),
                90,
                0,
                0.45,
                0.45,
                110,
                0,
            ),
        ),
        work=tuple(
            r.Work(
                job.id,
                job.shop,
                job.overhaul,
                n + 1,
                job.hours,
                0,
                job.hours,
                job.hours / 290,
                job.hours / 290,
            )
            for n, job in enumerate(yard.jobs[2:])
        )
        + (r.Work("H-2", "Hull", ship, 2, 60, math.inf, math.inf, 0, 0),),
        idle=tuple(r.IdleWeek(s.name, 40.0 * n, 7.0 * n) for s in yard.shops for n in range(5)),
        reviews=(
            r.ReviewTime(MORNING + 40, "routine"),
            r.ReviewTime(MORNING + 120, "order", ("H-2",)),
        ),
        method="simulate",
        seed=7,
        runs=50_000,
        rules_of_thumb=(
            r.Scenario("Largest first", 15000.5, (0.96,) * len(ships)),
            r.Scenario("Cheapest per hour", None, (0.9,) * len(ships)),
        ),
        assumptions=("Hours with no spread have an SD of half their mean.",),
        warnings=("The column Colour is not used.",),
    )
    return replace(made, **changes)


def full(clock=MONDAY, ships=("Frigate", "Tanker")):
    """A reviewed and analysed plan with hired hands: every table has rows."""

    def option(label, cost, chance):
        return r.Scenario(label, cost, (chance,) * len(ships))

    def record(at, chance, cost, committed):
        moment, chances = clock.moment(at), dict.fromkeys(ships, chance)
        return r.ReviewRecord(moment, moment, "met", 7, chances, cost, committed, (), None)

    analysis = r.Analysis(
        (
            (0.8, option("80%", 9000, 0.83)),
            (0.95, option("95%", 14500.5, 0.9532)),
            (0.99, option("99%", None, 0.97)),
        ),
        (
            option("Estimates are 10% low", 14500.5, 0.71),
            option("Vendors are a week late", 14500.5, 0.2),
        ),
        (option("One more worker in Hull", 4000.5, 0.96),),
    )
    history = (
        record(-80, 0.96, 21000, 0),
        record(-40, 0.951, 16000, 2500),
        record(24, 0.9532, 14500.5, 2500),
    )
    review = r.Review(("E-1",), ("007",), ("The cost fell by €1,499.50.",), 24, history)
    made = plan(clock, ships, analysis=analysis, review=review, now=24.0, cost=14500.5)
    return replace(made, hires=made.package.crews)


def docking(clock=MONDAY, **changes):
    """Gangs, a crane, an unlimited shop, overtime, and work at two vendors, of whom one is late."""
    ship, both = "Ferry", (Quote(9000, 80, vendor="Acme"), Quote(9871, 40, vendor="Brightside"))

    def job(name, shop, hours, description, **more):
        return Job(name, shop, ship, hours, description=description, **more)

    def ordered(name, description, cost, vendor, back):
        quotes = (Quote(cost, 80, vendor=vendor),)
        at_vendor = {"status": "ordered", "ordered_on": -16, "expected_back": back}
        return job(name, "Hull", 50, description, quotes=quotes, **at_vendor)

    lift = {"workers": 3, "needs": (Need("Crane"), Need("Painters", 2)), "after": (Link("D-1"),)}
    jobs = (
        job("D-1", "Hull", 32, "Set blocks", workers=2, status="in progress", hours_done=8),
        job("D-2", "Hull", 120, "Draw the shaft", **lift),
        job("D-3", "Painters", 24, "Paint cures", workers=0, after=(Link("D-2", 8, "SS"),)),
        job("D-4", "Hull", 16, "Fit anodes", not_before=40),
        job("D-5", "Hull", 64, "Refit the shaft", workers=2, after=(Link("D-2"),), due=184),
        job("S-1", "Hull", 90, "Rudder stock", quotes=both),
        job("S-2", "Hull", 40, "Sea valves", quotes=(Quote(4321, 40, vendor="Brightside"),)),
        ordered("V-1", "Propeller", 7654, "Acme", 176),
        ordered("V-2", "Anchor chain", 1234, "Brightside", 64),
    )
    overtime = Crew("Hull", 40, 80, 4, 1500, hours_per_day=10, working_days=(0, 1, 2, 3, 4, 5))
    yard = Package(
        (Overhaul(ship, 200),),
        (Shop("Hull", 4), Shop("Crane", 1), Shop("Painters", UNLIMITED)),
        jobs,
        crews=(overtime,),
        settings=Settings(currency="EUR"),
        clock=clock,
    )
    times = {"D-1": (0, 12), "D-2": (12, 52), "D-4": (52, 68), "D-5": (120, 152), "D-3": (20, 44)}
    known, chain = {job.id: job for job in jobs}, {"D-1": 0.9, "D-2": 0.9, "D-5": 0.8}
    work = tuple(
        r.Work(name, known[name].shop, ship, n % 4 + 1, known[name].hours, start, end, 0, 0)
        for n, (name, (start, end)) in enumerate(times.items())
    )
    finish, unlimited = r.Finish(152, 171, 199), 200.0 * UNLIMITED
    steps = (("As things stand", 0, 0.42), ("A better work order", 0, 0.71))
    steps += (("Overtime", 1500, 0.8), ("Sending jobs out", 14821, 0.9532))
    made = r.Plan(
        *(yard, "met", 14821, False),
        (replace(outlook(yard.overhauls[0]), growth=0.19, stressed_probability=0.79),),
        orders=(
            r.Order("S-1", "Hull", ship, "Acme", 9000, 24, "order now", 0, False, 0.6, 0, 104),
            r.Order(
                *("S-2", "Hull", ship, "Brightside", 4321, 128, "hold", MORNING + 120),
                *(False, 0.9, 0, 168),
            ),
        ),
        hires=(overtime,),
        shops=(
            r.ShopOutlook("Hull", ship, 0.96, 0.5, finish, 224, 130, 0.6, 0.9, 150, 0),
            r.ShopOutlook("Painters", ship, 1.0, 1.0, finish, 24, 0, 1e-7, 1e-7, unlimited, 0),
        ),
        work=tuple(
            replace(w, finish_p80=w.finish + 16, on_last_path=chain.get(w.job, 0)) for w in work
        ),
        idle=tuple(
            r.IdleWeek(shop.name, 40.0 * n, 40.0 * shop.workers - busy, busy)
            for shop in yard.shops
            for n, busy in enumerate((40, 30, 20, 10, 0))
        ),
        reviews=(r.ReviewTime(MORNING + 40, "last chance", ("S-2",)),),
        **{"method": "simulate", "seed": 7, "runs": 50_000},
        sequence=("D-1", "D-2", "D-3", "D-4", "D-5"),
        reserve=("D-2",),
        levers=tuple(r.Scenario(label, cost, (chance,)) for label, cost, chance in steps),
        at_vendors=(
            r.AtVendor("V-2", "Hull", ship, "Brightside", 1234, 64, 200),
            r.AtVendor("V-1", "Hull", ship, "Acme", 7654, 176, 160, CHASE, 0.96, 0.69),
        ),
        enquiries=(r.Enquiry("D-4", "Hull", ship, 16, 2149.7, 100, 0.031),),
        learnt=(
            "Work is taking 22% longer than estimated (48 jobs). The rest is planned at +19%.",
        ),
    )
    return replace(made, **changes)


def large(jobs=1500, shops=10, orders=60):
    """Equal queues of jobs over thirty weeks. Every tenth job of the first shop sets the finish."""
    names, each = [f"Shop {n + 1}" for n in range(shops)], jobs // shops
    quotes = [(Quote(1000 + n, 120, vendor=f"Vendor {n % 4 + 1}"),) for n in range(jobs + orders)]
    listed = tuple(
        Job(f"J-{n}", names[n % shops], "Liner", 40, description=f"Renew part {n}", quotes=quote)
        for n, quote in enumerate(quotes)
    )
    yard = Package((Overhaul("Liner", 1300),), [Shop(n, 6) for n in names], listed, clock=MONDAY)

    def work(n, job):
        start, share = 1160 * (n // shops) / each, 0.8 * (n % (10 * shops) == 0)
        place = job.id, job.shop, "Liner", n // shops + 1
        return r.Work(*place, 40, start, start + 40, share, share, 0, start + 60)

    def order(n, job):
        by, quote = 10.0 * n, job.quotes[0]
        about = job.id, job.shop, "Liner", quote.vendor, quote.cost
        return r.Order(*about, by, "hold", by // 40 * 40, False, 0.9, 0, by + 120)

    finish = r.Finish(1210, 1250, 1290)
    return r.Plan(
        *(yard, "met", sum(job.quotes[0].cost for job in listed[jobs:]), False),
        (outlook(yard.overhauls[0]),),
        tuple(order(n, job) for n, job in enumerate(listed[jobs:])),
        (),
        tuple(r.ShopOutlook(n, "Liner", 0.99, 0.9, finish, 9, 9, 0.8, 0.9, 9, 0) for n in names),
        tuple(work(n, job) for n, job in enumerate(listed[:jobs])),
        tuple(r.IdleWeek(n, 40.0 * w, 6.0 * w, 240 - 6.0 * w) for n in names for w in range(32)),
        *((), "simulate", 7, 50_000),
        sequence=tuple(job.id for job in listed[:jobs]),
    )


def out_of_reach():
    reason = "Job 007 cannot go out and is too long."
    shortfall = r.Shortfall("Frigate", 0.9497, ("Hull",), ("007",), 240, reason)
    return plan(probability=0.9497, status="unreachable", shortfalls=(shortfall,))


def nothing_to_order():
    return plan(orders=(), cost=0.0, reviews=(), rules_of_thumb=(), warnings=())


def replay():
    def policy(on_time, cost):
        spread = (on_time - 0.02, on_time + 0.02)
        return r.Policy(on_time, spread, cost, (cost - 50, cost + 50), 9.4, {"Frigate": on_time})

    return r.Replay(policy(0.97, 750.0), policy(0.955, 1000.0), 200, 0)


EVERY_KIND = {
    "dated": plan,
    "plain hours": lambda: full(Clock(100.0), ("Frigate",)),
    "two ships": full,
    "docking": docking,
    "docking in hours": lambda: docking(Clock()),
    "out of reach": out_of_reach,
    "nothing to order": nothing_to_order,
}
