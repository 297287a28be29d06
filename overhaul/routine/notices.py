"""Messages for whoever has to act, kept in an outbox until every address has taken them."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from overhaul.io.files import write_atomically
from overhaul.models import wording
from overhaul.models.errors import InputError, Problem
from overhaul.models.results import Order, Plan
from overhaul.routine.record import When

if TYPE_CHECKING:
    from apprise import Apprise

FORMAT = 1
REMEMBERED = 200  # messages that are not sent a second time


@dataclass(frozen=True)
class Notice:
    """The title names the day, so a matter that stays open is raised again on a later one."""

    title: str
    body: str


def notice_of(plan: Plan, name: str, when: When) -> Notice | None:
    """What someone must hear about a review, if anything."""
    matters: list[str] = []
    lines: list[str] = []
    if plan.review and plan.review.corrections:
        matters.append("progress to correct")
        lines += plan.review.corrections
    if plan.status != "met":
        matters.append("target out of reach")
        lines += [wording.prospects(plan, outlook) for outlook in plan.overhauls]
        lines += [shortfall.reason for shortfall in plan.shortfalls]
    if plan.review and plan.review.missed:
        matters.append("order missed")
        lines.append(f"Advised, not ordered, and now too late: {', '.join(plan.review.missed)}.")
    if late := [order.advice for order in plan.at_vendors if order.advice]:
        matters.append("vendor to chase")
        lines += late
    if plan.order_now:
        matters.append("order now")
        lines += [_order(plan, order) for order in plan.orders if order.action == "order now"]
    if not matters:
        return None
    return Notice(f"{name}, {_day(when)}: {', '.join(matters)}", "\n".join(lines))


def notice_of_failure(error: Exception, name: str, when: When) -> Notice:
    """What someone must hear when a review that nobody watches fails."""
    return Notice(f"{name}, {_day(when)}: review failed", str(error) or type(error).__name__)


def _order(plan: Plan, order: Order) -> str:
    vendor = f" from {order.vendor}" if order.vendor else ""
    deadline = wording.when(plan.package.clock, order.order_by)
    cost = wording.money(order.cost, plan.package.settings.currency)
    return f"Order {order.job}{vendor} by {deadline}, for {cost}."


def _day(when: When) -> str:
    return f"{when:%Y-%m-%d}" if isinstance(when, date) else f"hour {when:g}"


def check_addresses(urls: Sequence[str]) -> None:
    """Refuse now what could never be delivered."""
    for url in urls:
        _sender(url)


class Outbox:
    """A record's unsent messages. Addresses hold passwords, so only their hashes are kept."""

    def __init__(self, folder: Path, urls: Sequence[str]) -> None:
        self._path, self._urls = folder / "outbox.json", urls
        self._waiting: list[dict[str, Any]] = []
        self._posted: list[str] = []
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._path.read_bytes())
            self._waiting, self._posted = stored["waiting"], stored["posted"]

    @property
    def pending(self) -> bool:
        """Whether there is anything to deliver."""
        return bool(self._urls and self._waiting)

    def post(self, notice: Notice | None) -> None:
        """Add a message, unless the same one was added before."""
        if notice is None or not self._urls:
            return
        key = _hash(repr((notice.title, notice.body, sorted(self._urls))))
        if key not in self._posted:
            self._posted = [*self._posted, key][-REMEMBERED:]
            self._waiting.append({"title": notice.title, "body": notice.body, "sent": []})
            self._save()

    def deliver(self) -> list[str]:
        """Send what waits, oldest first. Gives a warning for each address that failed."""
        if not self.pending:
            return []
        failed = [url for url in self._urls if not self._deliver_to(url)]
        everyone = {_hash(url) for url in self._urls}
        self._waiting = [m for m in self._waiting if not everyone <= set(m["sent"])]
        self._save()
        return [
            f"A message to {_scheme(url)} could not be sent. It is tried again at the next run."
            for url in failed
        ]

    def _deliver_to(self, url: str) -> bool:
        sender, address = _sender(url), _hash(url)
        for message in self._waiting:
            if address not in message["sent"]:
                if not sender.notify(message["body"], message["title"], body_format="text"):
                    return False
                message["sent"].append(address)
        return True

    def _save(self) -> None:
        stored = {"format": FORMAT, "waiting": self._waiting, "posted": self._posted}
        with suppress(InputError):  # with a full disk, the message must still go out
            write_atomically(self._path, json.dumps(stored).encode())


def _sender(url: str) -> "Apprise":
    try:
        from apprise import Apprise
    except ImportError as error:
        remedy = 'Install overhaul-planner[notify]: in its folder, pip install ".[notify]"'
        raise InputError(Problem("Sending messages needs Apprise.", remedy)) from error
    sender = Apprise()
    with suppress(Exception):  # a plug-in's own error may quote the address
        sender.add(url)
    if not sender:
        raise InputError(
            Problem(
                f"Apprise does not understand {_scheme(url)}.",
                "Write it as Apprise does, such as mailto://user:password@example.com, "
                "or json://host/path for a web hook.",
            )
        )
    return sender


def _scheme(url: str) -> str:
    """Names an address without showing its password."""
    scheme = re.match(r"[A-Za-z][A-Za-z0-9]{0,19}://", url)
    return f"the {scheme[0]} address" if scheme else "the address"


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
