"""What a plan assumed, and what it warns of."""

from overhaul.models.clock import INSTANT
from overhaul.models.hours import overran
from overhaul.models.model import Model
from overhaul.models.wording import count, listing
from overhaul.planner.problem import Market


def assumptions(model: Model) -> tuple[str, ...]:
    """What the chance takes for granted, and how the package was read."""
    package, settings, jobs = model.package, model.package.settings, model.jobs.values()
    own = [job for job in jobs if job.status != "ordered"]
    guessed = sum(job.sd is None and job.three_points is None and job.hours > 0 for job in own)
    troubled = [shop for shop in package.shops if shop.emergency_rate]
    bursts = " or in bursts" * any(shop.burstiness > 1 for shop in troubled)
    unlimited = [shop.name for shop in package.shops if shop.unlimited]
    spread, vendors = settings.lead_time_spread, any(job.quotes for job in jobs)
    gangs = any(job.workers > 1 or job.needs for job in own)
    cases = {
        f"No spread was given for {count(guessed, 'job')}, so the SD was assumed to be "
        f"{settings.default_spread:g} times the hours.": guessed,
        "The chance and the finish dates are for orders placed at their order-by times.": vendors,
        "Jobs are started in the plan's work order. Another order has another chance.": (
            settings.sequence == "planned"
        ),
        f"Emergencies come at random{bursts}, and take a worker from a planned job at once.": (
            troubled
        ),
        "There are no emergencies.": not troubled,
        "A job starts once its whole gang and all that it needs are free. It holds them to its "
        "end, and slows down while an emergency borrows one of them.": gangs,
        f"No job ever waits for a worker of {listing(unlimited)}.": unlimited,
        "A job advances only while its calendar, or its shop's, is open. Orders and reviews keep "
        "to the yard's hours.": package.clock.off_hours,
        "On time means that each job with a Due of its own meets it too.": any(
            job.due is not None for job in jobs
        ),
        f"A lead time with no SD, and what is left of an order placed, varies by {spread or 0:.0%} "
        "(Lead time spread).": spread and vendors,
        "Estimates err independently of each other. Growth SD allows for errors that go "
        "together.": not model.correlated,
        "Nothing is learnt from the jobs done: Learn from progress is off.": not settings.learn,
        "A Status date without a time means that morning, before work starts.": (
            package.clock.dated and any(job.status != "waiting" for job in package.jobs)
        ),
    }
    return (*(text for text, applies in cases.items() if applies), *package.notes)


def warnings(market: Market) -> list[str]:
    """What is odd in the package, each with its remedy."""
    model = market.model
    jobs, spread = list(model.jobs.values()), model.package.settings.default_spread
    ordered = [job for job in jobs if job.status == "ordered"]
    unsure = [job for job in ordered if job.expected_back is None and job.ordered_on is None]
    free = [j for j in jobs if j.status == "waiting" and j.quotes and j.decision is None]
    unbegun = {o.name for o in model.package.overhauls if o.start >= 0}
    cases = {
        "Marked 'subcontract', but no lead time fits or no vendor has room any more, so counted "
        "in-house: {}. Get a faster quote, or clear the Decision.": market.too_late,
        "The lead time no longer fits, so these cannot go out: {}.": [
            job.id for job in free if job.id not in market.offers and not market.live(job)
        ],
        "Ordered with no Expected back, so the whole lead time is counted from the status date: "
        "{}. Fill in Expected back.": [job.id for job in unsure if job.quotes],
        "Ordered with no Expected back and no lead time, so taken to be back in time: {}. "
        "Fill in Expected back.": [
            j.id for j in ordered if j.expected_back is None and not j.quotes
        ],
        "Overdue from the vendor, and counted as back now: {}. Give a new Expected back, or mark "
        "them done.": [job.id for job in ordered if (job.expected_back or 0) < -INSTANT],
        "Expected back after the due date: {}.": [
            job.id for job in ordered if (job.expected_back or 0) > max(model.due(job), 0) + INSTANT
        ],
        "Hours are booked on {}, though by the Status date the overhaul has not begun. Bring the "
        "Status date up to date, or give the real Start.": [
            job.id for job in model.package.jobs if job.hours_done and job.overhaul in unbegun
        ],
        "More hours are done than the estimate allows, so the default spread was used for what is "
        "left: {}. Fill in Hours left.": [job.id for job in jobs if overran(job, spread)],
    }
    cases[
        "Overtime or hands on offer whose period has begun are not counted: {}. If taken, "
        "clear the Cost in Crews."
    ] = [
        c.shop
        for i, c in enumerate(model.package.crews)
        if c.cost is not None and i not in market.hires and c.end > market.now
    ]
    return [text.format(listing(names)) for text, names in cases.items() if names]
