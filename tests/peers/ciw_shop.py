"""One shop in Ciw, with independent gamma jobs that start longest first.

Ciw interrupts the job that started last, where the engine picks one at random. The two agree
exactly with one worker, or with identical exponential jobs.
"""

import ciw
import numpy as np


class Once(ciw.dists.Distribution):
    """A single arrival, at `time`."""

    def __init__(self, time):
        self.times = [time]

    def sample(self, t=None, ind=None):
        return self.times.pop() if self.times else float("inf")


class ByJob(ciw.dists.Distribution):
    """The next job's hours. Ciw asks when a job first starts, and jobs start in order."""

    def __init__(self, distributions):
        self.distributions, self.started = distributions, 0

    def sample(self, t=None, ind=None):
        self.started += 1
        return self.distributions[self.started - 1].sample()

    def __deepcopy__(self, memo):
        return ByJob(self.distributions)  # each simulation copies its network


def finish_times(package, runs, seed=0):
    """When the package's only shop finishes its jobs, one value a run."""
    ciw.seed(seed)
    network = network_of(package)
    return np.array([live(network, len(package.jobs)) for _ in range(runs)])


def gamma(mean, sd):
    if sd == 0:
        return ciw.dists.Deterministic(mean)
    return ciw.dists.Gamma((mean / sd) ** 2, sd**2 / mean)


def network_of(package):
    (shop,) = package.shops
    spread = package.settings.default_spread
    jobs = sorted(package.jobs, key=lambda job: -job.hours)
    planned = ByJob([gamma(j.hours, spread * j.hours if j.sd is None else j.sd) for j in jobs])
    sd = shop.emergency_hours if shop.emergency_sd is None else shop.emergency_sd
    emergency = gamma(shop.emergency_hours, sd)
    rate, one = shop.emergency_rate, ciw.dists.Deterministic(1)
    return ciw.create_network(
        arrival_distributions={
            "at hand": [Once(0.0) if shop.emergencies_now else None],
            "emergency": [ciw.dists.Exponential(rate) if rate else None],
            "planned": [Once(1e-9)],
        },
        batching_distributions={
            "at hand": [ciw.dists.Deterministic(shop.emergencies_now)],
            "emergency": [one],
            "planned": [ciw.dists.Deterministic(len(jobs))],
        },
        service_distributions={
            "at hand": [emergency],
            "emergency": [emergency],
            "planned": [planned],
        },
        priority_classes=({"at hand": 0, "emergency": 0, "planned": 1}, ["resume"]),
        number_of_servers=[shop.workers],
    )


def live(network, jobs):
    """Step through the events, so that no time is spent past the last planned job."""
    simulation = ciw.Simulation(network)
    gone = simulation.nodes[-1].all_individuals
    node = simulation.find_next_active_node()
    seen = 0
    while jobs:
        simulation.current_time = node.next_event_date
        node = simulation.event_and_return_nextnode(node)
        jobs -= sum(individual.customer_class == "planned" for individual in gone[seen:])
        seen = len(gone)
    return simulation.current_time
