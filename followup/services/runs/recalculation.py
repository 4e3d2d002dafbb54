"""Recalculate a site: assess one snapshot, then store the run whole."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import orjson

from followup import __version__
from followup.assessment.assess import Assessment, assess
from followup.assessment.results.scorecard import scorecard
from followup.errors import Refused
from followup.plant.coverage.periods import iso
from followup.plant.names import key
from followup.plant.results.flags import Finding
from followup.plant.results.site import RunSummary, YearScore
from followup.plant.snapshot import Snapshot
from followup.services.classing.policy_changes import rules_digest
from followup.services.context import Caller, Change, Progress, Service, in_bulk, now, silently, today
from followup.services.imports.earlier.upgrade import bring_up_to_date
from followup.services.results.runs import Run, shown_run
from followup.services.runs.flag_keeping import flags_of_earlier_date, ids_of, keep_flags
from followup.services.snapshots import fingerprint, load_snapshot
from followup.store.engine.sql import dumps
from followup.store.operations import audit
from followup.store.operations.sites import StoredSite
from followup.store.results import runs
from followup.store.results.flags import question_ids
from followup.store.results.runs import ResultKind, ResultRow, StoredRun

_FIRST_DUE = 6


@dataclass
class _Computed:
    """A run that is ready to be stored, and the data version that it was computed from."""

    data_version: int
    fingerprint: str
    summary: RunSummary
    scorecard: list[YearScore]
    rows: dict[ResultKind, list[ResultRow]]
    findings: list[Finding]
    question_keys: dict[ResultKind, list[list[str]]]  # of the open questions of each group and SIF, in their order


@in_bulk()
def recalculate(
    service: Service,
    site_name: str,
    caller: Caller,
    as_of: date | None = None,
    progress: Progress = silently,
    also_store: Callable[[Change, StoredRun], None] | None = None,
    others_finished_before: str | None = None,
) -> Run:
    """Make a run as of today, or of an earlier date. `also_store` writes something more in the same transaction.

    With `others_finished_before`, it heeds only the runs that the other sites had by that time.
    """
    as_of = as_of or today()
    if not date(1900, 1, 1) <= as_of <= today():
        raise Refused(f"The as-of date {as_of} lies in the future or before 1900. Give today's date or an earlier one.")
    progress("Calculating", 0, 0)
    with service.reading(site_name) as (tx, site):  # without a lock, so that uploads and reviews go on meanwhile
        computed = None
        if site.rules == rules_digest(service.policy):
            computed = _compute(load_snapshot(tx, site, as_of, service.policy, others_finished_before), site)
    progress("Storing the run", 0, 0)
    with service.changing(site_name, caller) as change:
        bring_up_to_date(change, progress)
        site = change.site._replace(data_version=change.site.data_version + change.data_changed)
        if not computed or computed.data_version != site.data_version:
            computed = _compute(load_snapshot(change.tx, site, as_of, service.policy, others_finished_before), site)
        run = _store(change, computed, as_of.isoformat())
        if also_store:
            also_store(change, run)
        return shown_run(run, site)


def _compute(snapshot: Snapshot, site: StoredSite) -> _Computed:
    assessment = assess(snapshot)
    return _Computed(
        data_version=site.data_version,
        fingerprint=fingerprint(snapshot),
        summary=_summary(assessment),
        scorecard=scorecard(assessment.state),
        rows=_rows(assessment),
        findings=assessment.findings,
        question_keys=_question_keys(assessment),
    )


def _question_keys(assessment: Assessment) -> dict[ResultKind, list[list[str]]]:
    questions, snapshot = assessment.state.questions, assessment.state.snapshot
    return {
        "groups": [questions.keys(questions.open.of_group(group)) for group in snapshot.groups],
        "sifs": [questions.keys(questions.open.of_sif(sif)) for sif in snapshot.sifs],
    }


def _with_open_questions(computed: _Computed, kind: ResultKind, ids: Mapping[str, int]) -> Iterator[ResultRow]:
    for row, keys in zip(computed.rows[kind], computed.question_keys[kind], strict=True):
        yield (
            row._replace(summary=dumps(orjson.loads(row.summary) | {"open_questions": ids_of(keys, ids)}))
            if keys
            else row
        )


def _summary(assessment: Assessment) -> RunSummary:
    snapshot, evidence = assessment.state.snapshot, assessment.state.evidence.values()
    ends = [each.covered.last for each in evidence if each.covered and each.in_service]
    return {
        "groups": len(assessment.groups),
        "tags": sum(group.tags for group in assessment.groups),
        "sifs": len(assessment.sifs),
        "sif_statuses": Counter(sif.status for sif in assessment.sifs),
        "du_failures": sum(group.du_failures for group in assessment.groups),
        "flags": sum(finding.kind != "question" for finding in assessment.findings),
        "covered_until": iso(min(ends)) if ends else None,
        "last_import": max((cover.import_id for cover in snapshot.covers), default=None),
        "covered": {kind: snapshot.periods(kind).dates() for kind in ("tests", "demands", "bypasses")},
        "due_statuses": _due_statuses(assessment),
        "assumed_groups": sum(group.assumed for group in assessment.groups),
        "first_due": _first_due(assessment),
    }


def _due_statuses(assessment: Assessment) -> dict[str, int]:
    tests, snapshot = assessment.state.tests, assessment.state.snapshot
    tested = (snapshot.tags[name] for name in tests.last_tests)
    counts = Counter[str](tests.status(tag) for tag in tested if tag.in_service(snapshot.as_of))
    return {**counts, "unknown": sum(group.tags for group in assessment.groups) - counts.total()}


def _first_due(assessment: Assessment) -> dict[str, str]:
    tests, snapshot = assessment.state.tests, assessment.state.snapshot
    tested = (snapshot.tags[name] for name in tests.last_tests)
    pressing = (tag for tag in tested if tag.in_service(snapshot.as_of) and tests.status(tag) in ("overdue", "soon"))
    return {tag: iso(day) for day, tag in heapq.nsmallest(_FIRST_DUE, ((tests.due(t) or 0, t.tag) for t in pressing))}


def _rows(assessment: Assessment) -> dict[ResultKind, list[ResultRow]]:
    groups = [
        ResultRow(
            key=key(group.group),
            status=group.rate_status,
            category=group.equipment_class,
            ratio=group.lambda_operational / group.lambda_design,
            summary=group.model_dump_json(),
            detail=basis.model_dump_json(),
        )
        for group, basis in zip(assessment.groups, assessment.group_bases, strict=True)
    ]
    sifs = [
        ResultRow(
            key=key(sif.sif),
            status=sif.status,
            category=sif.demand_mode,
            ratio=sif.value_operational / sif.target,
            summary=sif.model_dump_json(),
            detail=basis.model_dump_json(),
        )
        for sif, basis in zip(assessment.sifs, assessment.sif_bases, strict=True)
    ]
    deviations = [
        ResultRow(
            key=key(deviation.subject),
            status=deviation.status,
            category=deviation.benchmark,
            ratio=deviation.ratio or 0.0,
            summary=deviation.model_dump_json(),
        )
        for deviation in assessment.deviations
    ]
    return {"groups": groups, "sifs": sifs, "deviations": deviations}


def _store(change: Change, computed: _Computed, as_of: str) -> StoredRun:
    tx, site_id = change.tx, change.site.id
    current = runs.find_run(tx, site_id)
    if current and as_of < current.as_of:
        flags = flags_of_earlier_date(change, computed.findings, as_of)
    else:
        flags = keep_flags(change, computed.findings, as_of, current)
    ids = question_ids(tx, site_id)
    run = StoredRun(
        id=0,
        site_id=site_id,
        as_of=as_of,
        created_at=now(),
        author=change.author,
        version=__version__,
        policy=change.service.policy.model_dump_json(),
        fingerprint=computed.fingerprint,
        summary=dumps(computed.summary),
        data_version=computed.data_version,
        groups_set=runs.add_set(tx, site_id, list(_with_open_questions(computed, "groups", ids))),
        sifs_set=runs.add_set(tx, site_id, list(_with_open_questions(computed, "sifs", ids))),
        deviations_set=runs.add_set(tx, site_id, computed.rows["deviations"]),
        flags_set=runs.add_set(tx, site_id, flags),
        scorecard=dumps([score.model_dump() for score in computed.scorecard]),
        revision=audit.revision(tx, change.site.name),
    )
    return runs.add_run(tx, run)
