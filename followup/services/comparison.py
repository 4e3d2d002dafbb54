"""What changed between two runs, and why."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Literal

import orjson
from pydantic import BaseModel

from followup.errors import NotFound
from followup.plant.registers import Document
from followup.plant.wording import counted, listed
from followup.services.context import Service, in_bulk
from followup.services.listing import Listing
from followup.services.results import about, find_run, reading_run
from followup.store import failures, runs
from followup.store.database import Transaction

Why = Literal[
    "new_failures", "more_hours", "fewer_hours", "review", "design_change", "interval_change", "withdrawal", "policy"
]

_WHY_BY_CAUSE: dict[str, tuple[Why, str]] = {
    "import": ("new_failures", "uploaded"),
    "review": ("review", "reviewed"),
    "register": ("design_change", "classed anew after a register upload"),
    "withdrawal": ("withdrawal", "withdrawn"),
    "policy": ("policy", "classed anew under another policy"),
}
_WATCHED = {
    "group": (
        "du_failures",
        "awaiting_review",
        "exposure_hours",
        "lambda_design",
        "lambda_operational",
        "lambda_operational_70",
        "beta_operational",
        "rate_status",
    ),
    "sif": ("target", "pfd_operational", "pfd_operational_70", "pfh_operational", "pfh_operational_70", "status"),
}


class Reason(BaseModel):
    why: Why
    text: str
    failure_ids: list[int] = []


class Difference(BaseModel):
    """`before` is null for what is new, and `after` for what is gone."""

    subject_type: Literal["group", "sif", "flag"]
    subject: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    reasons: list[Reason]


_Pair = tuple[Document | None, Document | None]


def compare(service: Service, site_name: str, run_id: int | None = None, since: int | None = None) -> Listing:
    """Without `since`, against the run before."""
    with in_bulk(), reading_run(service, site_name, run_id) as (tx, site, run):
        earlier = runs.run_before(tx, run) if since is None else find_run(tx, site, since)
        if earlier is None:
            raise NotFound(f"Run {run.id} is the site's first: there is nothing to compare it with.")
        rows: dict[str, list[Document]] = defaultdict(list)
        for row in failures.changed_between(tx, site.id, earlier.data_version, run.data_version):
            rows[row["group"]].append(row)
        groups = _pairs(tx, earlier.groups_set, run.groups_set, "group")
        sifs = _pairs(tx, earlier.sifs_set, run.sifs_set, "sif")
        flags = list(_flags(tx, earlier.flags_set, run.flags_set))
    settings = [Reason(why="policy", text="The policy or the program changed.")] * (
        (earlier.policy, earlier.version) != (run.policy, run.version)
    )
    why = {name: list(_group_reasons(*pair, rows[name])) for name, pair in groups.items()}
    found = [_difference("group", name, pair, why[name] + settings) for name, pair in groups.items()]
    found += [_difference("sif", name, pair, list(_sif_reasons(*pair, why)) + settings) for name, pair in sifs.items()]
    changed = [d for d in found if d.before != d.after or any(r.why == "interval_change" for r in d.reasons)]
    return Listing.of((each.model_dump() for each in flags + changed), about=about(run, site) | {"since": earlier.id})


def _pairs(tx: Transaction, earlier: int, later: int, name_field: str) -> dict[str, _Pair]:
    if earlier == later:
        return {}
    before, after = (
        {
            document[name_field]: document
            for document in (orjson.loads(s) | orjson.loads(d) for s, d in runs.details(tx, number))
        }
        for number in (earlier, later)
    )
    return {name: (before.get(name), after.get(name)) for name in after | before}


def _difference(kind: Literal["group", "sif"], name: str, pair: _Pair, reasons: list[Reason]) -> Difference:
    before, after = (side and {f: side[f] for f in _WATCHED[kind] if side[f] is not None} for side in pair)
    return Difference(subject_type=kind, subject=name, before=before, after=after, reasons=reasons)


def _design_change(before: Document | None, after: Document | None) -> Iterator[Reason]:
    if not before or not after:
        yield Reason(why="design_change", text="It is new in the register." if after else "It is retired or withdrawn.")
    elif changed := [
        name for name in before["design"] | after["design"] if before["design"].get(name) != after["design"].get(name)
    ]:
        yield Reason(why="design_change", text=f"The register changed {listed(changed, 6)}.")


def _group_reasons(before: Document | None, after: Document | None, rows: list[Document]) -> Iterator[Reason]:
    yield from _design_change(before, after)
    if not before or not after:
        return
    was, now = ({row["id"]: row for row in rows if bool(row["is_later"]) == side} for side in (False, True))
    by_cause: dict[str, list[int]] = defaultdict(list)
    for number in sorted(was | now):
        states = [
            (r["failure_class"] == "DU" and (r["ccf_id"], r["detected_at"][:10]), r["awaiting"]) if r else (False, 0)
            for r in (was.get(number), now.get(number))
        ]
        if states[0] != states[1]:
            by_cause[now[number]["changed_by"] if number in now else "withdrawal"].append(number)
    explained = {number for numbers in by_cause.values() for number in numbers}
    if newly_counted := set(after["du_failure_ids"]) - set(before["du_failure_ids"]) - explained:
        by_cause["import"] += sorted(newly_counted)
    for cause, numbers in by_cause.items():
        why, verb = _WHY_BY_CAUSE[cause]
        yield Reason(
            why=why, text=f"{counted(len(numbers), 'dangerous or doubtful record')} {verb}.", failure_ids=numbers
        )
    for field, noun in (("exposure_hours", "hours of exposure"), ("credited_hours", "credited hours")):
        if hours := after[field] - before[field]:
            more = hours > 0
            yield Reason(
                why="more_hours" if more else "fewer_hours",
                text=f"{abs(hours):,.0f} {'more' if more else 'fewer'} {noun}.",
            )
            break
    if (
        len({frozenset((c["design_months"], c["current_months"]) for c in side["cohorts"]) for side in (before, after)})
        > 1
    ):
        yield Reason(why="interval_change", text="Its test intervals changed.")


def _sif_reasons(
    before: Document | None, after: Document | None, of_groups: dict[str, list[Reason]]
) -> Iterator[Reason]:
    yield from _design_change(before, after)
    if not before or not after:
        return
    earlier = {tag[0]: tag for tag in before["tags"]}
    if moved := [tag[0] for tag in after["tags"] if earlier.get(tag[0], tag) != tag]:
        yield Reason(why="interval_change", text=f"The schedule or group of {listed(moved)} changed.")
    for group in dict.fromkeys(tag[1] for tag in after["tags"]):
        for reason in of_groups.get(group, ()):
            if reason.why != "interval_change":
                yield Reason(why=reason.why, text=f"{group}: {reason.text}")


def _flags(tx: Transaction, earlier: int, later: int) -> Iterator[Difference]:
    before, after = ({own: text for text, own in runs.details(tx, number)} for number in (earlier, later))
    for own in [*(k for k in after if k not in before), *(k for k in before if k not in after)]:
        flag = orjson.loads(after.get(own) or before[own])
        shown = {name: flag[name] for name in ("id", "kind", "severity", "message")}
        sides = {"before": None, "after": shown} if own in after else {"before": shown, "after": None}
        yield Difference(subject_type="flag", subject=flag["subject"], reasons=[], **sides)
