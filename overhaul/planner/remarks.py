"""What a plan assumed, and what it warns of."""

from overhaul.models.clock import INSTANT
from overhaul.models.hours import overran
from overhaul.models.model import Model
from overhaul.models.selection import Selection
from overhaul.models.wording import count, listing
from overhaul.planner.market import Market


def assumptions(model: Model) -> tuple[str, ...]:
    package, settings = model.package, model.package.settings
    guessed = [
        job
        for job in model.jobs.values()
        if job.sd is None and job.three_points is None and job.status != "ordered"
    ]
    said = [
        f"No spread was given for {count(len(guessed), 'job')}, so the SD was assumed to be "
        f"{settings.default_spread:g} times the hours."
        if guessed
        else "",
        "The chance holds if every order is placed by its order-by time.",
        "The chance of an earlier date assumes that orders are placed that much earlier.",
        "Emergencies come at random, and take a worker from a planned job at once."
        if any(shop.emergency_rate for shop in package.shops)
        else "There are no emergencies.",
        "Estimates err independently of each other. Growth SD allows for errors that go together."
        if not model.correlated
        else "",
    ]
    return tuple(filter(None, said))


def paper_ignores(model: Model, selection: Selection) -> tuple[str, ...]:
    package = model.package
    features = {
        "overlapping overhauls": len(package.overhauls) > 1,
        "predecessors": bool(model.linked),
        "growth": any(overhaul.growth or overhaul.growth_sd for overhaul in package.overhauls),
        "jobs that may not be needed": any(job.chance < 1 for job in model.jobs.values()),
        "changes of crew": bool(selection.hires) or any(c.cost is None for c in package.crews),
    }
    return tuple(name for name, present in features.items() if present)


def warnings(market: Market) -> list[str]:
    model = market.model
    jobs, spread = list(model.jobs.values()), model.package.settings.default_spread
    ordered = [job for job in jobs if job.status == "ordered"]
    unsure = [job for job in ordered if job.expected_back is None and job.ordered_on is None]
    free = [j for j in jobs if j.status == "waiting" and j.quotes and j.decision is None]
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
        "More hours are done than the estimate allows, so the default spread was used for what is "
        "left: {}. Fill in Hours left.": [job.id for job in jobs if overran(job, spread)],
    }
    cases[
        "Hired hands on offer whose period has begun are not counted: {}. If they were hired, "
        "clear the Cost in Crews."
    ] = [
        c.shop
        for i, c in enumerate(model.package.crews)
        if c.cost is not None and i not in market.hires and c.end > market.now
    ]
    return [text.format(listing(names)) for text, names in cases.items() if names]
