"""Recalculate a site: assess one snapshot, then store the run whole."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from followup import __version__
from followup.assessment.assess import Assessment, assess
from followup.errors import Refused
from followup.plant.flags import Finding
from followup.plant.names import key
from followup.plant.periods import iso
from followup.plant.registers import Document
from followup.services.context import Caller, Change, Progress, Service, in_bulk, now, silently, today
from followup.services.derivation import follow_policy, rules_digest
from followup.services.flag_keeping import keep_flags, passing_flags
from followup.services.results import run_document
from followup.services.snapshots import fingerprint, load_snapshot
from followup.store import runs
from followup.store.database import Transaction
from followup.store.runs import ResultRow, Run
from followup.store.sites import Site
from followup.store.sql import dumps


@dataclass
class _Computed:
    data_version: int
    fingerprint: str
    summary: Document
    rows: dict[str, list[ResultRow]]
    findings: list[Finding]


@in_bulk()
def recalculate(
    service: Service,
    site_name: str,
    caller: Caller,
    as_of: date | None = None,
    progress: Progress = silently,
    along: Callable[[Change, Run], None] | None = None,
) -> Document:
    """`along` stores something more in the run's own transaction."""
    as_of = as_of or today()
    if not date(1900, 1, 1) <= as_of <= today():
        raise Refused(f"The as-of date {as_of} lies in the future or before 1900. Give today's date or an earlier one.")
    progress("Calculating", 0, 0)
    with service.reading(site_name) as (tx, site):  # without a lock, so that uploads and reviews go on meanwhile
        computed = _compute(service, tx, site, as_of) if site.rules == rules_digest(service.policy) else None
    progress("Storing the run", 0, 0)
    with service.changing(site_name, caller) as change:
        follow_policy(change)
        site = change.site._replace(data_version=change.site.data_version + change.touched)
        if not computed or computed.data_version != site.data_version:
            computed = _compute(service, change.tx, site, as_of)
        run = _store(change, computed, as_of.isoformat())
        if along:
            along(change, run)
        return run_document(run, site)


def _compute(service: Service, tx: Transaction, site: Site, as_of: date) -> _Computed:
    snapshot = load_snapshot(tx, site, as_of, service.policy)
    found = assess(snapshot)
    return _Computed(site.data_version, fingerprint(snapshot), _summary(found), _rows(found), found.findings)


def _summary(found: Assessment) -> Document:
    snapshot, evidence = found.standing.snapshot, found.standing.evidence.values()
    ends = [each.covered.last for each in evidence if each.covered and each.in_service]
    return {
        "groups": len(found.groups),
        "tags": sum(group.tags for group in found.groups),
        "sifs": len(found.sifs),
        "sif_statuses": Counter(sif.status for sif in found.sifs),
        "du_failures": sum(group.du_failures for group in found.groups),
        "flags": len(found.findings),
        "covered_until": iso(min(ends)) if ends else None,
        "last_import": max((cover.import_id for cover in snapshot.covers), default=None),
        "covered": {kind: snapshot.periods(kind, None).dates() for kind in ("tests", "demands", "bypasses")},
    }


def _rows(found: Assessment) -> dict[str, list[ResultRow]]:
    snapshot = found.standing.snapshot
    groups = [
        ResultRow(
            key(g.group),
            g.rate_status,
            g.equipment_class,
            g.lambda_operational / g.lambda_design,
            g.model_dump_json(),
            basis.model_dump_json(),
        )
        for g, basis in zip(found.groups, found.group_bases, strict=True)
    ]
    sifs = []
    for design, result in zip(snapshot.sifs, found.sifs, strict=True):
        tags = [
            (t.tag, t.group, t.design_months, t.current_months, t.offset_months)
            for t in map(snapshot.tags.__getitem__, design.structure.tags)
        ]
        ratio, detail = found.standing.value(design) / design.target, dumps({"design": design.document(), "tags": tags})
        sifs.append(
            ResultRow(key(result.sif), result.status, result.demand_mode, ratio, result.model_dump_json(), detail)
        )
    deviations = [
        ResultRow(key(d.subject), d.status, d.benchmark, d.ratio or 0.0, d.model_dump_json()) for d in found.deviations
    ]
    return {"groups": groups, "sifs": sifs, "deviations": deviations}


def _store(change: Change, computed: _Computed, as_of: str) -> Run:
    tx, site_id = change.tx, change.site.id
    current = runs.find_run(tx, site_id)
    if current and as_of < current.as_of:
        flags = passing_flags(computed.findings, as_of)
    else:
        flags = keep_flags(change, computed.findings, as_of, current)
    sets = {f"{kind}_set": runs.add_set(tx, site_id, rows) for kind, rows in (computed.rows | {"flags": flags}).items()}
    return runs.add_run(
        tx, site_id=site_id, as_of=as_of, created_at=now(), author=change.author, version=__version__,
        policy=change.service.policy.model_dump_json(), fingerprint=computed.fingerprint,
        summary=dumps(computed.summary), data_version=computed.data_version, **sets,
    )  # fmt: skip
