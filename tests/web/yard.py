"""A yard whose answers can be worked out in the head.

One worker has 100 fixed hours of work and 80 hours to do it in, so 20 or more must go out. The
cheapest way is B to Slowco for 300; without B it is C and D for 450; without C as well, A for 900.
"""

from datetime import datetime

from overhaul import Clock, Crew, Job, Link, Overhaul, Package, Quote, Settings, Shop
from overhaul.models.checks import UNLIMITED


def yard(crews=()):
    def job(name, hours, description, *quotes):
        return Job(name, "Hull", "Tug", hours, 0.0, description=description, quotes=quotes)

    return Package(
        (Overhaul("Tug", 80),),
        (Shop("Hull", 1),),
        (
            job("A", 40, "<b>pump</b>", Quote(900, 16)),
            job("B", 25, "=1+1", Quote(500, 8, vendor="Fastco"), Quote(300, 40, vendor="Slowco")),
            job("C", 15, "Rudder", Quote(200, 16)),
            job("D", 12, "Winch", Quote(250, 16)),
            job("E", 8, "Trials"),
        ),
        crews=crews,
        settings=Settings(currency="$"),
        clock=Clock(datetime(2027, 1, 4, 8)),
    )


def linked():
    """Two workers. Started as listed, the long chain of C and D ends at hour 90; first, at 60."""
    jobs = (
        Job("A", "Hull", "Tug", 30, 0.0, rank=1, quotes=(Quote(900, 8),)),
        Job("B", "Hull", "Tug", 30, 0.0, rank=2),
        Job("C", "Hull", "Tug", 10, 0.0, rank=3),
        Job("D", "Paint", "Tug", 50, 0.0, rank=4, after=(Link("C"),)),
    )
    return yard().replace(shops=(Shop("Hull", 2), Shop("Paint", UNLIMITED)), jobs=jobs)


HANDS = Crew("Hull", 0, 40, 2, cost=100)
