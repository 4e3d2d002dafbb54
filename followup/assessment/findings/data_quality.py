"""Gaps and faults in the data itself. Each cause is one finding on the site."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from followup.assessment.evidence.plant_state import PlantState
from followup.plant.coverage.covers import WHOLE_SITE, Cover
from followup.plant.coverage.periods import day_of, iso
from followup.plant.registers.devices import tag_of
from followup.plant.results.flags import Facts, Finding, Severity
from followup.plant.snapshot import ObservedFailure, Snapshot
from followup.plant.wording import counted, figure, listed

MOST_LISTED = 1000


def quality_finding(
    site: str,
    cause: str,
    message: str,
    facts: Facts,
    *,
    records: Sequence[int | str],
    severity: Severity = "medium",
) -> Finding:
    return Finding(
        kind="data_quality",
        subject_type="site",
        subject=site,
        severity=severity,
        message=message,
        evidence={"cause": cause, **facts},
        cause=cause,
        records=records,
    )


def stale_data(state: PlantState) -> Iterator[Finding]:
    stale = [name for name, group in state.evidence.items() if group.in_service and state.is_stale(group.covered)]
    if not stale:
        return
    ends = {name: iso(covered.last) if (covered := state.evidence[name].covered) else None for name in stale}
    groups_in_service = sum(bool(evidence.in_service) for evidence in state.evidence.values())
    whose = "this site" if len(stale) == groups_in_service else listed(stale)
    latest = max(filter(None, ends.values()), default=None)
    fault = f"The failure records of {whose} end on {latest}" if latest else f"No failure records cover {whose}"
    yield Finding(
        kind="stale_data",
        subject_type="site",
        subject=state.snapshot.site,
        severity="medium",
        message=f"{fault}, so the figures may be out of date and nothing is extended. Upload a recent export.",
        evidence={"covered_until": ends},
        records=stale,
    )


def review_backlog(state: PlantState) -> Iterator[Finding]:
    snapshot = state.snapshot
    if queued := sorted(r.id for r in snapshot.failures if r.queued and day_of(r.detected_at) <= snapshot.as_of):
        yield Finding(
            kind="review_backlog",
            subject_type="site",
            subject=snapshot.site,
            severity="medium",
            message=f"{counted(len(queued), 'record awaits', 'records await')} an engineer's review, and the cautious "
            "rates count those without a class as failures. Work through the review queue.",
            evidence={"records": len(queued), "failure_ids": queued[:MOST_LISTED]},
            count=len(queued),
            records=queued[-MOST_LISTED:],
        )


def unsettled_imports(state: PlantState) -> Iterator[Finding]:
    """Rejected rows, and periods that nobody has stated."""
    snapshot = state.snapshot
    if rows := snapshot.rejected_rows:
        blocked = "nothing is" if len(rows) > len(snapshot.undated_rows) else "the groups of their tags are not"
        message = (
            f"{counted(len(rows), 'rejected row')} may hide a failure, and {blocked} extended meanwhile. "
            "Upload the corrected rows, or dismiss them."
        )
        facts: Facts = {"rejected_rows": len(rows)}
        yield quality_finding(
            state.snapshot.site, "rejected_rows", message, facts, records=rows[-MOST_LISTED:], severity="high"
        )
    provisional = [
        cover.import_id for cover in snapshot.covers if not cover.stated and _has_unstated_days(snapshot, cover)
    ]
    if provisional:
        message = (
            f"The covered period of import {listed(list(map(str, provisional)))} is provisional, guessed from the "
            "records' dates, and earns no credit. State the period that it really covers."
        )
        yield quality_finding(
            state.snapshot.site, "provisional_period", message, {"imports": provisional}, records=provisional
        )


def _has_unstated_days(snapshot: Snapshot, cover: Cover) -> bool:
    scopes = [WHOLE_SITE]
    if cover.is_limited:
        scopes = [scope for scope in snapshot.by_scope(snapshot.tags.values()) if cover.import_id in scope]
    return any(cover.periods - snapshot.coverage.days(cover.kind, scope, stated_only=True) for scope in scopes)


def misdated_records(state: PlantState) -> Iterator[Finding]:
    """Records dated outside the covered days, or outside their tag's time in service."""
    snapshot = state.snapshot
    uncovered: list[ObservedFailure] = []
    out_of_service: list[ObservedFailure] = []
    for evidence in state.evidence.values():
        for record, day in zip(evidence.records, evidence.record_days, strict=True):
            tag = snapshot.tags[record.tag]
            if day not in (covered := snapshot.coverage.days("failures", snapshot.scope_of(tag))):
                if not (day == snapshot.as_of and day - 1 in covered):  # a pull covers today once it is a whole day
                    uncovered.append(record)
            elif not tag.in_service(day) and day <= snapshot.as_of:
                was_replaced_that_day = tag.in_service(day - 1) and tag_of(tag.tag) != tag.tag
                if not was_replaced_that_day:
                    out_of_service.append(record)
    if uncovered:
        fault = "outside the covered days, and not counted. Correct the dates, or upload those days"
        yield _misdated(state, "outside_covered_period", uncovered, fault)
    if out_of_service:
        fault = "outside the tag's time in service, yet counted. Correct the dates or the register"
        yield _misdated(state, "outside_service_period", out_of_service, fault)


def _misdated(state: PlantState, cause: str, records: list[ObservedFailure], fault: str) -> Finding:
    du_failures = sum(record.failure_class == "DU" for record in records)
    ids = sorted(record.id for record in records)
    return quality_finding(
        state.snapshot.site,
        cause,
        f"{counted(len(ids), 'record')} ({du_failures} DU) {'is' if len(ids) == 1 else 'are'} dated {fault}.",
        {"records": len(ids), "du_failures": du_failures, "failure_ids": ids[:MOST_LISTED]},
        records=ids[-MOST_LISTED:],
        severity="medium" if du_failures else "low",
    )


def mixed_sites(state: PlantState) -> Iterator[Finding]:
    if sources := state.snapshot.mixed_sources:
        mixing = listed([f"{name} ({', '.join(sites)})" for name, sites in sources.items()])
        message = (
            f"The source {mixing} gives the orders of several Maximo sites, so another plant's may count here. Give it "
            "the siteid of this one, and withdraw its earlier imports."
        )
        names = [f"{name} {site}" for name, sites in sources.items() for site in sites]
        facts: Facts = {"sources": dict(sources)}
        yield quality_finding(state.snapshot.site, "mixed_sites", message, facts, records=names, severity="high")


def retired_tags(state: PlantState) -> Iterator[Finding]:
    """SIFs that still count on tags which are out of service."""
    snapshot = state.snapshot
    if retired := sorted(tag for tag in snapshot.sifs_of if snapshot.tags[tag].last_day < snapshot.as_of):
        sifs = sorted(sif.sif for sif in state.sifs_with(retired))
        message = (
            f"{listed(sifs)} still {'counts' if len(sifs) == 1 else 'count'} on {listed(retired)}, no longer in "
            "service. Import the present structure, or a retired_on date."
        )
        yield quality_finding(
            state.snapshot.site, "retired_tags", message, {"tags": retired, "affected_sifs": sifs}, records=retired
        )


def part_removed(state: PlantState) -> Iterator[Finding]:
    if not (parts := [part for of_a_sif in state.missing_parts.values() for part in of_a_sif]):
        return
    lost = [f"{part.sif} lost its {part.subsystem} ({listed(part.tags)})" for part in parts]
    message = (
        f"An upload has left {counted(len(state.missing_parts), 'SIF')} with fewer parts, and so perhaps with far too "
        f"low a PFD: {listed(lost)}. Upload each SIF with all its rows, or reject this flag if the part is gone."
    )
    facts: Facts = {
        "affected_sifs": list(state.missing_parts),
        "tags": [tag for part in parts for tag in part.tags][:MOST_LISTED],
        "imports": sorted({part.import_id for part in parts}),
    }
    names = [part.name for part in parts]
    finding = quality_finding(state.snapshot.site, "part_removed", message, facts, records=names, severity="high")
    yield replace(finding, memory={"removed_parts": names})


def unlike_the_design_report(state: PlantState) -> Iterator[Finding]:
    """SIFs whose design value is far from the figure in their design report, as when one was entered wrongly."""
    values = state.design_values
    if unlike := state.unlike_their_reports:
        first, names = unlike[0], [sif.sif for sif in unlike]
        message = (
            f"The register probably differs from the design of {listed(names)}: it gives {first.sif} a "
            f"{first.measure.upper()} of {figure(values[first.sif])}, where the design report has "
            f"{figure(first.reported)}. Check the tags, votes, rates and intervals."
        )
        figures = {sif.sif: {"computed": values[sif.sif], "reported": sif.reported} for sif in unlike[:MOST_LISTED]}
        yield quality_finding(state.snapshot.site, "design_report", message, {"figures": figures}, records=names)
