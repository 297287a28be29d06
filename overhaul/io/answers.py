"""Answers as JSON. The schemas in `overhaul/schemas` say what each field means."""

import math
from dataclasses import asdict
from datetime import datetime
from typing import Any

from overhaul.models.errors import InputError
from overhaul.models.frames import Record, moment, records
from overhaul.models.results import Analysis, Plan, Replay, Review
from overhaul.version import __version__

FORMAT = 1


def to_json(answer: Plan | Replay | InputError) -> dict[str, Any]:
    """Plain data that `json.dumps` takes as it is: no dates, tuples, NaN or infinity."""
    if isinstance(answer, Plan):
        body = _plan(answer)
    elif isinstance(answer, Replay):
        body = _replay(answer)
    elif isinstance(answer, InputError):
        body = {"status": "error", "errors": [asdict(problem) for problem in answer.problems]}
    else:
        raise TypeError(f"to_json takes a Plan, Replay or InputError, not {type(answer).__name__}.")
    return _plain({"format": FORMAT, **body})


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return _plain(value.item()) if hasattr(value, "item") else value  # a NumPy scalar


def _plan(plan: Plan) -> Record:
    clock = plan.package.clock
    return {
        "status": plan.status,
        "proven_cheapest": plan.proven_cheapest,
        "cost": plan.cost,
        "currency": plan.package.settings.currency or None,
        "overhauls": [_overhaul(row) for row in records(plan, "overhauls")],
        "subcontract": records(plan, "orders"),
        "hires": records(plan, "hires"),
        "order_now": plan.order_now,
        "sequence": plan.sequence,
        "reserve": plan.reserve,
        "levers": [vars(lever) for lever in plan.levers],
        "learnt": plan.learnt,
        **{table: records(plan, table) for table in ("at_vendors", "enquiries")},
        "next_review": moment(clock, plan.next_review),
        "shortfalls": [
            vars(shortfall) | {"earliest_due": moment(clock, shortfall.earliest_due)}
            for shortfall in plan.shortfalls
        ],
        "warnings": plan.warnings,
        "review": plan.review and _review(plan.review),
        "reviews": records(plan, "reviews"),
        "shops": records(plan, "shops"),
        "rules_of_thumb": [vars(rule) for rule in plan.rules_of_thumb],
        "analysis": plan.analysis and _analysis(plan.analysis),
        "assumptions": plan.assumptions,
        "status_date": clock.origin,
        "budget": plan.budget,
        "stopped": plan.stopped,
        "method": plan.method,
        "seed": plan.seed,
        "runs": plan.runs,
        "version": __version__,
        **{table: records(plan, table) for table in ("work", "idle", "curve")},
    }


def _overhaul(row: Record) -> Record:
    interval = [row.pop("interval_low"), row.pop("interval_high")]
    return {name: row[name] for name in ("name", "target", "probability")} | {
        "interval": interval,
        **row,
    }


def _review(review: Review) -> Record:
    kept = ("as_of", "status_date", "status", "probabilities", "cost", "committed")
    history = [{name: getattr(record, name) for name in kept} for record in review.history]
    return vars(review) | {"history": history}


def _analysis(analysis: Analysis) -> Record:
    return {
        "tradeoff": [{"target": target, **vars(option)} for target, option in analysis.tradeoff],
        "fragility": [vars(scenario) for scenario in analysis.fragility],
        "alternatives": [vars(scenario) for scenario in analysis.alternatives],
    }


def _replay(replay: Replay) -> Record:
    return {
        "policies": {"wait": vars(replay.wait), "order_at_start": vars(replay.order_at_start)},
        "runs": replay.runs,
        "seed": replay.seed,
        "warnings": replay.warnings,
        "version": __version__,
    }
