"""Gaps and doubts in the data itself. Each cause is one finding on the site."""

from collections.abc import Iterator, Sequence
from typing import Any

from followup.assessment.standing import Standing
from followup.plant.flags import Finding, Severity
from followup.plant.periods import day_of, iso
from followup.plant.registers import Document
from followup.plant.snapshot import Observed, Snapshot
from followup.plant.wording import counted, listed


def stale_groups(standing: Standing) -> list[str]:
    oldest = standing.snapshot.as_of - standing.policy.evidence.stale_after_days
    return [
        name for name, evidence in standing.evidence.items() if evidence.in_service and evidence.covered.last < oldest
    ]


def data_findings(standing: Standing) -> Iterator[Finding]:
    snapshot = standing.snapshot
    yield from _stale(standing)
    if queued := sorted(r.id for r in snapshot.failures if r.queued and day_of(r.detected_at) <= snapshot.as_of):
        message = (
            f"{counted(len(queued), 'record awaits', 'records await')} an engineer's review, and the cautious rates "
            "count those in doubt as failures. Work through the review queue."
        )
        facts = {"records": len(queued), "failure_ids": queued[:1000]}
        yield Finding(
            "review_backlog", "site", snapshot.site, "medium", message, facts, count=len(queued), records=queued[-1000:]
        )
    yield from _imports(snapshot)
    yield from _dates(standing)
    retired = {tag for tag in snapshot.sifs_of if snapshot.tags[tag].last_day < snapshot.as_of}
    if retired:
        sifs = sorted(sif.sif for sif in standing.touched(list(retired)))
        message = (
            f"{listed(sifs)} still {'counts' if len(sifs) == 1 else 'count'} on {listed(sorted(retired))}, no "
            "longer in "
            "service. Import the present structure, or a retired_on date."
        )
        yield quality_finding(
            snapshot, "retired_tags", message, {"tags": sorted(retired), "affected_sifs": sifs}, sorted(retired)
        )


def quality_finding(
    snapshot: Snapshot, cause: str, message: str, facts: Document, records: Sequence[Any], severity: Severity = "medium"
) -> Finding:
    return Finding(
        "data_quality",
        "site",
        snapshot.site,
        severity,
        message,
        {"cause": cause} | facts,
        cause=cause,
        records=list(records),
    )


def _stale(standing: Standing) -> Iterator[Finding]:
    if not (stale := stale_groups(standing)):
        return
    ends = {name: iso(e.covered.last) if (e := standing.evidence[name]).covered else None for name in stale}
    whose = "this site" if len(stale) == sum(bool(e.in_service) for e in standing.evidence.values()) else listed(stale)
    latest = max(filter(None, ends.values()), default=None)
    state = f"The failure records of {whose} end on {latest}" if latest else f"No failure records cover {whose}"
    message = f"{state}, so the figures may be out of date and nothing is extended. Upload a recent export."
    yield Finding(
        "stale_data", "site", standing.snapshot.site, "medium", message, {"covered_until": ends}, records=list(stale)
    )


def _imports(snapshot: Snapshot) -> Iterator[Finding]:
    if rows := snapshot.rejected_rows:
        message = (
            f"{counted(len(rows), 'rejected row')} may hide a failure, and nothing is extended meanwhile. "
            "Upload the corrected rows, or dismiss them."
        )
        yield quality_finding(snapshot, "rejected_rows", message, {"rejected_rows": len(rows)}, rows[-1000:], "high")
    provisional = [
        cover.import_id
        for cover in snapshot.covers
        if not cover.stated
        and any(cover.periods - snapshot.ever_covered(cover.kind, g, stated_only=True) for g in cover.groups or [None])
    ]
    if provisional:
        message = (
            f"The covered period of import {listed(list(map(str, provisional)))} is provisional, guessed from the "
            "records' dates, and earns no credit. State the period that it really covers."
        )
        yield quality_finding(snapshot, "provisional_period", message, {"imports": provisional}, provisional)


def _dates(standing: Standing) -> Iterator[Finding]:
    snapshot = standing.snapshot
    uncovered: list[Observed] = []
    out_of_service: list[Observed] = []
    for name, evidence in standing.evidence.items():
        ever = snapshot.ever_covered("failures", name)
        for record, day in zip(evidence.records, evidence.days, strict=True):
            if day not in ever:
                uncovered.append(record)
            elif not snapshot.tags[record.tag].in_service(day) and day <= snapshot.as_of:
                out_of_service.append(record)
    for cause, records, fault in (
        (
            "outside_covered_period",
            uncovered,
            "outside the covered days, and not counted. Correct the dates, or upload those days",
        ),
        (
            "outside_service_period",
            out_of_service,
            "outside the tag's time in service, yet counted. Correct the dates or the register",
        ),
    ):
        if records:
            dangerous = sum(record.failure_class == "DU" for record in records)
            ids = sorted(record.id for record in records)
            message = (
                f"{counted(len(ids), 'record')} ({dangerous} DU) {'is' if len(ids) == 1 else 'are'} dated {fault}."
            )
            facts = {"records": len(ids), "du_failures": dangerous, "failure_ids": ids[:1000]}
            yield quality_finding(snapshot, cause, message, facts, ids[-1000:], "medium" if dangerous else "low")
