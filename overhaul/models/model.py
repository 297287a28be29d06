"""A package's open work, split into cells: groups of shops that links and gangs tie together."""

from collections import defaultdict
from functools import cached_property

from overhaul.models.cell import Cell
from overhaul.models.work import OpenWork


class Model(OpenWork):
    """What the simulator and the planner need to know of a package, worked out once."""

    @cached_property
    def cells(self) -> list[Cell]:
        group = {shop: [shop] for shop in self.shops}
        for name, job in self.jobs.items():
            tied = [self.jobs[link.job].shop for link in self.after[name]]
            for shop in (*tied, *(need.shop for need in job.needs)):
                one, other = group[job.shop], group[shop]
                if one is not other:
                    one.extend(other)
                    group.update(dict.fromkeys(other, one))
        jobs = defaultdict(list)
        for job in self.jobs.values():
            if job.status != "ordered" or job.id in self.linked:
                jobs[group[job.shop][0]].append(job)
        leaders = [shop for shop in self.shops if group[shop][0] == shop]
        return [Cell(self, sorted(group[shop]), jobs[shop]) for shop in leaders]

    @cached_property
    def undecided(self) -> set[str]:
        """The jobs for which waiting can change the choice: not pinned, and chance plays a part."""
        unsure = (cell for cell in self.cells if not cell.certain)
        return {job.id for cell in unsure for job in cell.jobs if job.decision is None}

    def joined(self, track_all: bool = False) -> Cell:
        """The whole yard as one cell."""
        jobs = [
            job
            for job in self.jobs.values()
            if track_all or job.status != "ordered" or job.id in self.linked
        ]
        return Cell(self, sorted(self.shops), jobs, track_all)
