"""What the planner answers: the data of `findings`, and the plan that can show itself."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from overhaul.models import frames
from overhaul.models.findings import (
    Action,
    Advice,
    Analysis,
    AtVendor,
    Curve,
    Enquiry,
    Findings,
    Finish,
    IdleWeek,
    Interval,
    Method,
    Order,
    Outlook,
    Policy,
    Progress,
    Replay,
    Review,
    ReviewRecord,
    ReviewTime,
    Scenario,
    ShopOutlook,
    Shortfall,
    Work,
)

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "Action",
    "Advice",
    "Analysis",
    "AtVendor",
    "Curve",
    "Enquiry",
    "Finish",
    "IdleWeek",
    "Interval",
    "Method",
    "Order",
    "Outlook",
    "Plan",
    "Policy",
    "Progress",
    "Replay",
    "Review",
    "ReviewRecord",
    "ReviewTime",
    "Scenario",
    "ShopOutlook",
    "Shortfall",
    "Work",
]


@dataclass(frozen=True)
class Plan(Findings):
    """The answer of `plan`, `evaluate` and `review`. `Findings` describes its fields."""

    def to_frame(self, table: str = "orders") -> "DataFrame":
        """A table with real dates: `orders`, `overhauls`, `shops`, `hires`, `work`, `idle`,
        `reviews`, `curve`, `at_vendors` or `enquiries`.
        """
        return frames.frame(self, table)

    def _repr_html_(self) -> str:
        return frames.notebook_html(self)
