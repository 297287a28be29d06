"""The jobs that are ready: for each shop, a set of the ranks of those that need it."""

from numba.cpython.unsafe.numbers import trailing_zeros

from overhaul.models.kernel.compiling import hot, inner
from overhaul.models.kernel.layout import NO_RANK, READY, Record, Yard


@hot
def unsettle(yard: Yard, index: int) -> None:
    """Note that this shop's workers must choose again once this instant's events are over."""
    run = yard.run[0]
    yard.unsettled[run.unsettled] = index
    run.unsettled += not yard.shops[index].unsettled
    yard.shops[index].unsettled = True


@inner
def clear_queues(yard: Yard) -> None:
    for word in range(len(yard.waiting)):
        yard.waiting[word] = 0
    for index in range(len(yard.shops)):
        shop = yard.shops[index]
        shop.ready, shop.head, shop.barrier = 0, NO_RANK, NO_RANK
        unsettle(yard, index)


@hot
def enqueue(yard: Yard, job: Record) -> None:
    job.state = READY
    for index in range(job.first_need, job.first_need if job.parked else job.last_need):
        shop = yard.shops[yard.needs[index].shop]
        yard.waiting[shop.first_word + (job.rank >> 6)] |= 1 << (job.rank & 63)
        shop.ready += 1
        shop.head = min(shop.head, job.rank)
        if job.reserve:
            shop.barrier = min(shop.barrier, job.rank)


@hot
def next_ready(yard: Yard, shop: Record, rank: int) -> int:
    """The shop's first rank from this one on, or NO_RANK."""
    rank = max(rank, shop.head)
    first = rank == shop.head
    while rank >> 6 < yard.run[0].words:
        ahead = yard.waiting[shop.first_word + (rank >> 6)] >> (rank & 63)
        if ahead:
            rank += trailing_zeros(ahead)
            shop.head = rank if first else shop.head
            return rank
        rank = (rank | 63) + 1
    return NO_RANK


@inner
def _lift_barrier(yard: Yard, index: int) -> None:
    shop = yard.shops[index]
    rank = next_ready(yard, shop, 0)
    while rank < NO_RANK and not yard.jobs[yard.queue[rank]].reserve:
        rank = next_ready(yard, shop, rank + 1)
    shop.barrier = rank
    unsettle(yard, index)


@hot
def dequeue(yard: Yard, job: Record, index: int) -> None:
    """Take the job out of this shop's queue."""
    shop = yard.shops[index]
    yard.waiting[shop.first_word + (job.rank >> 6)] ^= 1 << (job.rank & 63)
    shop.ready -= 1
    if job.reserve:
        _lift_barrier(yard, index)
