"""What changed between two runs, and why."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Literal, NamedTuple

import orjson
from pydantic import BaseModel

from followup.errors import NotFound
from followup.plant.results.groups import GroupInFull
from followup.plant.results.sifs import SifInFull
from followup.plant.wording import counted, listed
from followup.services.context import Service, in_bulk
from followup.services.listing import Listing
from followup.services.results.runs import about, find_run, reading_run, stored_groups, stored_sifs
from followup.store.engine.database import Transaction
from followup.store.records import failures
from followup.store.records.failures import ChangedBy, StoredFailure
from followup.store.results import runs
from followup.store.results.runs import StoredRun

Why = Literal[
    "new_failures", "more_hours", "fewer_hours", "review", "design_change", "interval_change", "withdrawal", "policy"
]

_WHY_AND_VERB: dict[ChangedBy, tuple[Why, str]] = {
    "import": ("new_failures", "uploaded"),
    "review": ("review", "reviewed"),
    "register": ("design_change", "classed anew after a register upload"),
    "withdrawal": ("withdrawal", "withdrawn"),
    "policy": ("policy", "classed anew under another policy"),
}
_COMPARED_FIELDS = {
    "group": (
        "du_failures",
        "awaiting_review",
        "exposure_hours",
        "doubted_hours",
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
    """One group, SIF or flag that differs. `before` is null for what is new, and `after` for what is gone."""

    subject_type: Literal["group", "sif", "flag"]
    subject: str
    before: dict[str, object] | None
    after: dict[str, object] | None
    reasons: list[Reason]


class _Side(NamedTuple):
    """What one of the two runs holds that the other may not."""

    groups: dict[str, GroupInFull]
    sifs: dict[str, SifInFull]
    flags: dict[str, str]  # JSON, by the flag's key
    failures: dict[str | None, dict[int, StoredFailure]]  # by group and id


def compare(
    service: Service, site_name: str, run_id: int | None = None, since: int | None = None
) -> Listing[Difference]:
    """Compare a run with the run `since`, or else with the one before it."""
    with in_bulk(), reading_run(service, site_name, run_id) as (tx, site, run):
        earlier = runs.run_before(tx, run) if since is None else find_run(tx, site, since)
        if earlier is None:
            raise NotFound(f"Run {run.id} is the site's first: there is nothing to compare it with.")
        before, after = _side(tx, earlier, run), _side(tx, run, earlier)
    same_program = (earlier.policy, earlier.version) == (run.policy, run.version)
    of_all = [] if same_program else [Reason(why="policy", text="The policy or the program changed.")]
    of_groups = {name: list(_group_reasons(name, before, after)) for name in after.groups | before.groups}
    differences = [
        _difference("group", name, before.groups.get(name), after.groups.get(name), reasons=reasons + of_all)
        for name, reasons in of_groups.items()
    ]
    for name in after.sifs | before.sifs:
        was, now = before.sifs.get(name), after.sifs.get(name)
        differences.append(_difference("sif", name, was, now, reasons=[*_sif_reasons(was, now, of_groups), *of_all]))
    changed = [d for d in differences if d.before != d.after or any(r.why == "interval_change" for r in d.reasons)]
    flags = _flag_differences(before.flags, after.flags)
    return Listing.of(Difference, [*flags, *changed], about=about(run, site) | {"since": earlier.id})


def _side(tx: Transaction, run: StoredRun, other: StoredRun) -> _Side:
    rows: dict[str | None, dict[int, StoredFailure]] = defaultdict(dict)
    for row in failures.only_at(tx, run.site_id, run.data_version, other.data_version):
        rows[row.failure.group][row.id] = row
    return _Side(
        groups={group.group: group for group in stored_groups(tx, run)} if run.groups_set != other.groups_set else {},
        sifs={sif.sif: sif for sif in stored_sifs(tx, run)} if run.sifs_set != other.sifs_set else {},
        flags={texts.detail: texts.summary for texts in runs.details(tx, run.flags_set)},
        failures=rows,
    )


def _difference(
    kind: Literal["group", "sif"],
    name: str,
    before: BaseModel | None,
    after: BaseModel | None,
    *,
    reasons: list[Reason],
) -> Difference:
    def compared(result: BaseModel | None) -> dict[str, object] | None:
        if result is None:
            return None
        return {field: value for field in _COMPARED_FIELDS[kind] if (value := getattr(result, field)) is not None}

    return Difference(subject_type=kind, subject=name, before=compared(before), after=compared(after), reasons=reasons)


def _new_or_gone(is_new: bool) -> Reason:
    return Reason(why="design_change", text="It is new in the register." if is_new else "It is retired or withdrawn.")


def _design_change(before: Mapping[str, object], after: Mapping[str, object]) -> Iterator[Reason]:
    if changed := [name for name in {**before, **after} if before.get(name) != after.get(name)]:
        yield Reason(why="design_change", text=f"The register changed {listed(changed, 6)}.")


def _group_reasons(name: str, earlier: _Side, later: _Side) -> Iterator[Reason]:
    before, after = earlier.groups.get(name), later.groups.get(name)
    if not before or not after:
        yield _new_or_gone(is_new=bool(after))
        return
    yield from _design_change(asdict(before.design), asdict(after.design))
    newly_counted = set(after.du_failure_ids) - set(before.du_failure_ids)
    yield from _record_reasons(earlier.failures[name], later.failures[name], newly_counted)
    hours, noun = after.exposure_hours - before.exposure_hours, "hours of exposure"
    if not hours:
        hours, noun = after.credited_hours - before.credited_hours, "credited hours"
    if hours > 0:
        yield Reason(why="more_hours", text=f"{hours:,.0f} more {noun}.")
    elif hours < 0:
        yield Reason(why="fewer_hours", text=f"{-hours:,.0f} fewer {noun}.")
    if doubted := after.doubted_hours - before.doubted_hours:
        yield Reason(
            why="fewer_hours" if doubted > 0 else "more_hours",
            text=f"{abs(doubted):,.0f} {'more' if doubted > 0 else 'fewer'} hours are in doubt.",
        )
    was, now = ({(c.design_months, c.current_months) for c in group.cohorts} for group in (before, after))
    if was != now:
        yield Reason(why="interval_change", text="Its test intervals changed.")


def _record_reasons(
    before: dict[int, StoredFailure], after: dict[int, StoredFailure], newly_counted: set[int]
) -> Iterator[Reason]:
    def effect_on_rates(row: StoredFailure | None) -> object:
        if not row:
            return False, 0
        failure = row.failure
        return failure.failure_class == "DU" and (failure.ccf_id, failure.detected_at[:10]), failure.awaiting

    ids_by_cause: dict[ChangedBy, list[int]] = defaultdict(list)
    for failure_id in sorted(before | after):
        if effect_on_rates(before.get(failure_id)) != effect_on_rates(after.get(failure_id)):
            ids_by_cause[after[failure_id].changed_by if failure_id in after else "withdrawal"].append(failure_id)
    if unexplained := newly_counted.difference(*ids_by_cause.values()):  # their days have come to be covered
        ids_by_cause["import"] += sorted(unexplained)
    for cause, ids in ids_by_cause.items():
        why, verb = _WHY_AND_VERB[cause]
        yield Reason(why=why, text=f"{counted(len(ids), 'dangerous or unreviewed record')} {verb}.", failure_ids=ids)


def _sif_reasons(
    before: SifInFull | None, after: SifInFull | None, of_groups: dict[str, list[Reason]]
) -> Iterator[Reason]:
    if not before or not after:
        yield _new_or_gone(is_new=bool(after))
        return
    yield from _design_change(before.design, after.design)
    earlier = {schedule.tag: schedule for schedule in before.tags}
    if moved := [schedule.tag for schedule in after.tags if earlier.get(schedule.tag, schedule) != schedule]:
        yield Reason(why="interval_change", text=f"The schedule or group of {listed(moved)} changed.")
    for group in dict.fromkeys(schedule.group for schedule in after.tags):
        for reason in of_groups.get(group, ()):
            if reason.why != "interval_change":
                yield Reason(why=reason.why, text=f"{group}: {reason.text}")


def _flag_differences(before: dict[str, str], after: dict[str, str]) -> Iterator[Difference]:
    """The flags that were raised, then those that were resolved."""
    for flag_key in [*(k for k in after if k not in before), *(k for k in before if k not in after)]:
        flag, is_new = orjson.loads(after.get(flag_key) or before[flag_key]), flag_key in after
        if flag["kind"] == "question":
            continue
        shown = {name: flag[name] for name in ("id", "kind", "severity", "message")}
        yield Difference(
            subject_type="flag",
            subject=flag["subject"],
            before=None if is_new else shown,
            after=shown if is_new else None,
            reasons=[],
        )
