"""Reviews as a routine: kept on record, run when due, watched for, and announced.

Nothing here loads the planner until a review is due, and nothing reads the real clock.
"""

from overhaul.routine.record import Entry, Record
from overhaul.routine.reviews import Outcome, Routine
from overhaul.routine.watching import watch

__all__ = ["Entry", "Outcome", "Record", "Routine", "watch"]
