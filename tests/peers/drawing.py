"""How long things take, for the SimPy yard."""

from scipy import special


def gamma(rng, mean, sd):
    if mean <= 0 or sd <= 0:
        return mean
    return rng.gammavariate((mean / sd) ** 2, sd**2 / mean)


def hours_needed(rng, job, default_spread):
    """A draw of the hours that the job still takes, before growth."""
    done = job.hours_done if job.status == "in progress" else 0.0
    if job.three_points:
        low, likely, high = job.three_points
        sd = ((job.hours - low) * (high - job.hours) / 7) ** 0.5
    else:
        sd = default_spread * job.hours if job.sd is None else job.sd
    if job.status == "in progress" and job.hours_left is not None:
        return gamma(rng, job.hours_left, job.hours_left * sd / job.hours if job.hours else 0)
    if sd == 0 or job.hours == 0:
        return max(job.hours - done, 0.0)
    if job.three_points:
        return max(pert_beyond(rng, low, likely, high, done) - done, 0.0)
    if not done:
        return gamma(rng, job.hours, sd)
    shape, scale = (job.hours / sd) ** 2, sd**2 / job.hours
    tail = special.gammaincc(shape, done / scale) * (1 - rng.random())
    return special.gammainccinv(shape, tail) * scale - done


def pert_beyond(rng, low, likely, high, done):
    a = 1 + 4 * (likely - low) / (high - low)
    b = 1 + 4 * (high - likely) / (high - low)
    passed = special.betainc(a, b, min(max((done - low) / (high - low), 0), 1))
    return low + (high - low) * special.betaincinv(a, b, rng.uniform(passed, 1))
